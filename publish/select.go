package publish

import (
	"errors"
	"fmt"
	"strings"

	"github.com/ipsmk/ipsmk/grammar/ips"
)

// Newest returns the last version of each package of a sorted list.
func Newest(fmris []ips.FMRI) []ips.FMRI {
	var newest []ips.FMRI
	for i, f := range fmris {
		if i+1 == len(fmris) || !fmris[i+1].SamePackage(f) {
			newest = append(newest, f)
		}
	}
	return newest
}

// Select returns the packages of a sorted list that match any of the patterns,
// which are those of [ips.Pattern]. A pattern that is not legal or matches
// nothing is an error, which comes with the matches of the others.
func Select(fmris []ips.FMRI, patterns ...string) ([]ips.FMRI, error) {
	finder, chosen := ips.NewFinder(fmris), make(map[ips.FMRI]bool)
	var errs []error
	for _, text := range patterns {
		p, err := ips.ParsePattern(text)
		if err != nil {
			errs = append(errs, err)
			continue
		}
		found := finder.Find(p)
		if len(found) == 0 {
			errs = append(errs, fmt.Errorf("no package matches %q", text))
		}
		for _, f := range found {
			chosen[f] = true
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
// name, and yet matches several packages of a sorted list. Packages of one name
// from two publishers count as two.
func CheckUnambiguous(fmris []ips.FMRI, patterns ...string) error {
	finder := ips.NewFinder(fmris)
	var errs []error
	for _, text := range patterns {
		p, err := ips.ParsePattern(text)
		if err != nil || p.IsWildcard() {
			continue
		}
		var names []string
		for _, f := range Newest(finder.Find(p)) {
			names = append(names, ips.FMRI{Publisher: f.Publisher, Name: f.Name}.String())
		}
		if len(names) > 1 {
			errs = append(errs, fmt.Errorf("%q matches %s; write the one that you mean in full", text, strings.Join(names, " and ")))
		}
	}
	return errors.Join(errs...)
}

// CheckUnambiguousByPublisher is [CheckUnambiguous] for each publisher apart, as
// pkg5's tools apply it: a name that two publishers have means both packages.
func CheckUnambiguousByPublisher(fmris []ips.FMRI, patterns ...string) (err error) {
	for start, end := 0, 0; start < len(fmris); start = end {
		for end < len(fmris) && fmris[end].Publisher == fmris[start].Publisher {
			end++
		}
		err = errors.Join(err, CheckUnambiguous(fmris[start:end], patterns...))
	}
	return err
}
