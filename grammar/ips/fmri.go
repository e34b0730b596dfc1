package ips

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"
	"unicode"

	"github.com/ipsmk/ipsmk/grammar/source"
)

// FMRI names a package: pkg://PUBLISHER/NAME@VERSION. Only Name is required.
type FMRI struct {
	Publisher string
	Name      string
	Version   Version
}

// ParseFMRI parses NAME, /NAME, pkg:/NAME, //PUBLISHER/NAME or
// pkg://PUBLISHER/NAME, each with or without @VERSION.
func ParseFMRI(text string) (FMRI, error) {
	var f FMRI
	name, version, hasVersion := strings.Cut(strings.TrimRightFunc(text, unicode.IsSpace), "@")
	if strings.HasPrefix(name, "pkg:/") {
		name = name[len("pkg:"):]
	}
	if rest, ok := strings.CutPrefix(name, "//"); ok {
		f.Publisher, name, ok = strings.Cut(rest, "/")
		if !ok {
			return FMRI{}, fmt.Errorf("FMRI %.120q has no package after its publisher; write pkg://PUBLISHER/NAME or pkg:/NAME", text)
		}
	} else {
		name = strings.TrimPrefix(name, "/")
	}
	f.Name = name
	err := CheckName(name)
	if err == nil && f.Publisher != "" {
		err = CheckPublisher(f.Publisher)
	}
	if err == nil && hasVersion {
		f.Version, err = ParseVersion(version)
	}
	if err != nil {
		return FMRI{}, err
	}
	return f, nil
}

// ErrNoFMRI is the error of [FMRIOf] for a manifest that does not name its package.
var ErrNoFMRI = errors.New("the manifest does not set pkg.fmri; add: set name=pkg.fmri value=NAME@VERSION")

// SetsFMRI reports whether the action names its package: whether it sets
// pkg.fmri, or fmri as the first manifests called it.
func (a *Action) SetsFMRI() bool { return a.Sets("pkg.fmri") || a.Sets("fmri") }

// FMRIOf returns the FMRI that a manifest gives its package. Of several
// actions that set it, the last counts, as in pkg.
func FMRIOf(actions []*Action) (FMRI, error) {
	for _, a := range slices.Backward(actions) {
		if !a.SetsFMRI() {
			continue
		}
		f, err := ParseFMRI(a.Get("value"))
		if err != nil {
			return f, source.Errorf(a.Pos, "%w", err)
		}
		return f, nil
	}
	return FMRI{}, ErrNoFMRI
}

// Action returns the action that sets pkg.fmri to f.
func (f FMRI) Action() *Action { return NewAction(Set, "name", "pkg.fmri", "value", f.String()) }

// String returns the FMRI with its scheme, and the parts that it has.
func (f FMRI) String() string {
	s := "pkg:/" + f.Name
	if f.Publisher != "" {
		s = "pkg://" + f.Publisher + "/" + f.Name
	}
	if !f.Version.IsZero() {
		s += "@" + f.Version.String()
	}
	return s
}

// MarshalText makes an FMRI a string in JSON.
func (f FMRI) MarshalText() ([]byte, error) { return []byte(f.String()), nil }

// SamePackage reports whether f and g have one publisher and one name, whatever their versions.
func (f FMRI) SamePackage(g FMRI) bool { return f.Name == g.Name && f.Publisher == g.Publisher }

// Compare orders FMRIs by publisher, name and version.
func (f FMRI) Compare(g FMRI) int {
	if c := cmp.Or(cmp.Compare(f.Publisher, g.Publisher), cmp.Compare(f.Name, g.Name)); c != 0 {
		return c
	}
	return f.Version.Compare(g.Version)
}

// CheckName returns an error unless name is a legal package name.
func CheckName(name string) error {
	for part := range strings.SplitSeq(name, "/") {
		if !isName(part, "_-.+") {
			return fmt.Errorf("package name %.120q is not legal: each part between slashes opens with a letter or digit, and holds only those and _ - . +", name)
		}
	}
	return nil
}

// CheckPublisher returns an error unless name is a legal publisher prefix.
func CheckPublisher(name string) error {
	if !isName(name, "-.") {
		return fmt.Errorf("publisher %.120q is not legal: write it like a host name, with letters, digits, dots and hyphens", name)
	}
	return nil
}

// isName reports whether s is a letter or digit, then those or any of others.
func isName(s, others string) bool {
	for i, r := range s {
		alnum := 'a' <= r && r <= 'z' || 'A' <= r && r <= 'Z' || '0' <= r && r <= '9'
		if !alnum && (i == 0 || !strings.ContainsRune(others, r)) {
			return false
		}
	}
	return s != ""
}
