package inspect

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/ipsmk/ipsmk/grammar/ips"
	"github.com/ipsmk/ipsmk/grammar/source"
)

// Waiver lets some versions of a package depend on packages that the repository lacks.
type Waiver struct {
	pkg      ips.FMRI
	min, max ips.Version
	depends  []ips.FMRI
}

// ReadWaivers reads a file of ignored dependencies, as pkgrepo verify -i does. Each line is
//
//	pkg=NAME [min_ver=VERSION] [max_ver=VERSION] depend=FMRI [depend=FMRI]...
func ReadWaivers(path string) ([]Waiver, error) {
	text, err := source.ReadFile(path)
	if err != nil {
		return nil, err
	}
	var waivers []Waiver
	var faults source.ErrorList
	for n, line := range strings.Split(text, "\n") {
		line = strings.TrimSpace(line)
		if line == "" || line[0] == '#' {
			continue
		}
		w, err := parseWaiver(line)
		if err != nil {
			faults.Addf(source.Pos{File: path, Line: n + 1}, "%w", err)
		}
		waivers = append(waivers, w)
	}
	return waivers, faults.Err()
}

func parseWaiver(line string) (w Waiver, err error) {
	const form = "write pkg=NAME [min_ver=VERSION] [max_ver=VERSION] depend=FMRI"
	// The line is a list of attributes, as an action has them.
	a, err := ips.ParseAction("depend fmri=none "+line, source.Pos{})
	if err != nil {
		return w, errors.New("this is not a list of NAME=VALUE; " + form)
	}
	for _, attr := range a.Attrs[1:] {
		switch {
		case attr.Name == "depend":
			var fmri ips.FMRI
			fmri, err = ips.ParseFMRI(attr.Value)
			w.depends = append(w.depends, fmri)
		case len(a.Values(attr.Name)) > 1 && attr.Name != "fmri":
			err = fmt.Errorf("%.40s is given twice; write a line for each", attr.Name)
		case attr.Name == "pkg":
			w.pkg, err = ips.ParseFMRI(attr.Value)
		case attr.Name == "min_ver":
			w.min, err = ips.ParseVersion(attr.Value)
		case attr.Name == "max_ver":
			w.max, err = ips.ParseVersion(attr.Value)
		default:
			err = fmt.Errorf("%.40q is unknown here; %s", attr.Name, form)
		}
		if err != nil {
			return w, err
		}
	}
	if w.pkg.Name == "" || len(w.depends) == 0 {
		return w, errors.New("a line needs both pkg and depend; " + form)
	}
	return w, nil
}

// covers reports whether the waiver is for the dependency of fmri on named. Its
// versions count to the precision that they are written with: max_ver=2 covers 2.1.
func (w Waiver) covers(fmri, named ips.FMRI) bool {
	v := fmri.Version
	switch {
	case fmri.Name != w.pkg.Name, w.pkg.Publisher != "" && w.pkg.Publisher != fmri.Publisher:
		return false
	case v.Compare(w.min) < 0 && !v.Within(w.min), v.Compare(w.max) > 0 && !v.Within(w.max):
		return false
	}
	return slices.ContainsFunc(w.depends, func(d ips.FMRI) bool {
		samePublisher := d.Publisher == "" || named.Publisher == "" || d.Publisher == named.Publisher
		return d.Name == named.Name && samePublisher && named.Version.Within(d.Version)
	})
}
