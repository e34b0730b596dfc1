package publish

import (
	"errors"
	"fmt"
	"path"
	"strings"

	"github.com/ipsmk/ipsmk/grammar/ips"
)

// Newest returns the last version of each package of a sorted list.
func Newest(fmris []ips.FMRI) []ips.FMRI {
	var newest []ips.FMRI
	for i, f := range fmris {
		if i+1 == len(fmris) || fmris[i+1].Name != f.Name || fmris[i+1].Publisher != f.Publisher {
			newest = append(newest, f)
		}
	}
	return newest
}

// Select returns the packages of a sorted list that match any of pkg's
// patterns. A name matches whole or after any slash, unless it opens with / or
// pkg:/, and may hold * and ?. A version matches to the precision that it is
// written with, and may be "latest". A pattern that matches nothing is an
// error, which comes with the matches of the others.
func Select(fmris []ips.FMRI, patterns ...string) ([]ips.FMRI, error) {
	chosen := make(map[ips.FMRI]bool)
	var errs []error
	for _, text := range patterns {
		p, err := parsePattern(text)
		if err != nil {
			errs = append(errs, err)
			continue
		}
		among, found := fmris, false
		if p.latest {
			among = Newest(fmris)
		}
		for _, f := range among {
			if p.matches(f) {
				chosen[f], found = true, true
			}
		}
		if !found {
			errs = append(errs, fmt.Errorf("no package matches %q", text))
		}
	}
	var matches []ips.FMRI
	for _, f := range fmris {
		if chosen[f] {
			matches = append(matches, f)
		}
	}
	return matches, errors.Join(errs...)
}

// CheckUnambiguous returns an error for each pattern that has no * or ? in its
// name, and yet matches several packages of a sorted list.
func CheckUnambiguous(fmris []ips.FMRI, patterns ...string) error {
	var errs []error
	for _, text := range patterns {
		if name, _, _ := strings.Cut(text, "@"); strings.ContainsAny(name, "*?") {
			continue
		}
		matches, _ := Select(fmris, text)
		var names []string
		for _, f := range Newest(matches) {
			names = append(names, ips.FMRI{Publisher: f.Publisher, Name: f.Name}.String())
		}
		if len(names) > 1 {
			errs = append(errs, fmt.Errorf("%q matches %s; write the one that you mean in full", text, strings.Join(names, " and ")))
		}
	}
	return errors.Join(errs...)
}

type pattern struct {
	publisher, name  string
	anchored, latest bool
	version          ips.Version
	versionGlob      string
}

func parsePattern(text string) (pattern, error) {
	var p pattern
	name, version, _ := strings.Cut(text, "@")
	if strings.HasPrefix(name, "pkg:/") {
		name = name[len("pkg:"):]
	}
	if rest, ok := strings.CutPrefix(name, "//"); ok {
		p.publisher, name, _ = strings.Cut(rest, "/")
		name = "/" + name
	}
	p.name, p.anchored = strings.CutPrefix(name, "/")
	var err error
	switch {
	case version == "latest":
		p.latest = true
	case strings.ContainsAny(version, "*?"):
		p.versionGlob = version
	case version != "":
		if p.version, err = ips.ParseVersion(version); err != nil {
			err = fmt.Errorf("pattern %q: %w", text, err)
		}
	}
	return p, err
}

func (p pattern) matches(f ips.FMRI) bool {
	switch {
	case p.publisher != "" && !glob(p.publisher, f.Publisher),
		p.versionGlob != "" && !glob(p.versionGlob, f.Version.String()) && !glob(p.versionGlob, f.Version.Release),
		!p.version.IsZero() && !f.Version.Within(p.version):
		return false
	}
	return glob(p.name, f.Name) || !p.anchored && glob("*/"+p.name, f.Name)
}

// glob is path.Match with a * that crosses slashes.
func glob(pattern, text string) bool {
	ok, _ := path.Match(strings.ReplaceAll(pattern, "/", "\x00"), strings.ReplaceAll(text, "/", "\x00"))
	return ok
}
