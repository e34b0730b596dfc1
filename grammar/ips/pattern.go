package ips

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/ipsmk/ipsmk/grammar/fnmatch"
)

// Pattern picks packages, as an operand of pkg5's tools does.
//
//	zlib          the name, or its end after a slash: library/zlib too
//	/zlib         the whole name; so is pkg:/zlib
//	//acme/zlib   the whole name, of one publisher; so is pkg://acme/zlib
//	lib*          the whole name: * and ? match slashes too
//	zlib@1.2      1.2, 1.2.3 and 1.2-1, but not 1.20
//	zlib@*-0.151  any release on that branch: * stands for a whole part
//	zlib@latest   the newest version that each publisher has
type Pattern struct {
	// FMRI has the parts that were written. Its version lacks those written as *.
	FMRI   FMRI
	Latest bool

	whole, wildcard bool
}

// ParsePattern parses a pattern. Unlike pkg5 it refuses an empty publisher or
// version, as in pkg:///zlib and zlib@: an unset variable would pick them all.
func ParsePattern(text string) (Pattern, error) {
	var p Pattern
	stem, version, hasVersion := strings.Cut(text, "@")
	err := p.setStem(strings.TrimRight(stem, " \t"))
	if err == nil && hasVersion {
		err = p.setVersion(version)
	}
	if err != nil {
		return Pattern{}, fmt.Errorf("pattern %.200q: %w", text, err)
	}
	return p, nil
}

func (p *Pattern) setStem(stem string) error {
	if strings.HasPrefix(stem, "pkg:/") {
		stem = stem[len("pkg:"):]
	}
	name, whole := strings.CutPrefix(stem, "/")
	if rest, ok := strings.CutPrefix(stem, "//"); ok {
		p.FMRI.Publisher, name, _ = strings.Cut(rest, "/")
		if p.FMRI.Publisher == "" {
			return errors.New("the publisher is empty; write pkg://PUBLISHER/NAME or pkg:/NAME")
		}
	}
	p.FMRI.Name, p.whole, p.wildcard = name, whole, strings.ContainsAny(name, "*?")
	switch {
	case name == "":
		return errors.New("the package name is empty; * matches every package")
	case !p.wildcard:
		return CheckName(name)
	case !isName("x"+name, "_-.+/*?"):
		return errors.New("it may hold only letters, digits, _ - . + / and the wildcards * and ?")
	}
	return nil
}

func (p *Pattern) setVersion(text string) (err error) {
	if text == "latest" {
		p.Latest = true
		return nil
	}
	if text == "" {
		return errors.New("the version is empty; leave out the @ to match every version")
	}
	// The parts are checked as a version, with a stand-in for each *.
	rest, anyTime := strings.CutSuffix(text, ":*")
	rest, timestamp, hasTime := strings.Cut(rest, ":")
	parts := strings.FieldsFunc(rest, func(r rune) bool { return r == ',' || r == '-' })
	if anyTime && hasTime || slices.ContainsFunc(parts, func(part string) bool { return part != "*" && strings.ContainsAny(part, "*?") }) {
		return errors.New("in a version, * stands only for the whole release, branch or timestamp; @1.2 matches 1.2.3 as it is")
	}
	filled := strings.ReplaceAll(rest, "*", "0")
	if hasTime {
		filled += ":" + timestamp
	}
	p.FMRI.Version, err = ParseVersion(filled)
	if strings.HasPrefix(rest, "*") {
		p.FMRI.Version.Release = ""
	}
	if strings.Contains(rest, ",*") {
		p.FMRI.Version.Build = ""
	}
	if strings.HasSuffix(rest, "-*") {
		p.FMRI.Version.Branch = ""
	}
	return err
}

// IsWildcard reports whether the name holds * or ?, and so may mean several packages.
func (p Pattern) IsWildcard() bool { return p.wildcard }

// matches reports whether f fits the pattern. Every version fits "latest":
// only a [Finder] knows which is the newest.
func (p Pattern) matches(f FMRI) bool {
	switch {
	case p.FMRI.Publisher != "" && p.FMRI.Publisher != f.Publisher, !f.Version.Within(p.FMRI.Version):
		return false
	case p.wildcard:
		return fnmatch.Match(p.FMRI.Name, f.Name)
	}
	return f.Name == p.FMRI.Name || !p.whole && strings.HasSuffix(f.Name, "/"+p.FMRI.Name)
}

// Finder answers many patterns from one list of packages. It looks a plain name
// up, so only a wildcard costs a pass over the list.
type Finder struct {
	all    []FMRI
	byLeaf map[string][]FMRI // by the last part of the name
}

// NewFinder takes a list in the order of [FMRI.Compare], and keeps it.
func NewFinder(sorted []FMRI) *Finder {
	x := &Finder{all: sorted, byLeaf: map[string][]FMRI{}}
	for _, f := range sorted {
		x.byLeaf[leaf(f.Name)] = append(x.byLeaf[leaf(f.Name)], f)
	}
	return x
}

func leaf(name string) string { return name[strings.LastIndexByte(name, '/')+1:] }

// Find returns the packages that a pattern picks, in order.
func (x *Finder) Find(p Pattern) []FMRI {
	among := x.all
	if !p.IsWildcard() {
		among = x.byLeaf[leaf(p.FMRI.Name)]
	}
	var found []FMRI
	for i, f := range among {
		superseded := i+1 < len(among) && among[i+1].SamePackage(f)
		if !(p.Latest && superseded) && p.matches(f) {
			found = append(found, f)
		}
	}
	return found
}
