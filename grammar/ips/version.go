package ips

import (
	"cmp"
	"fmt"
	"strings"
	"time"
)

// TimeLayout is the layout of a version's timestamp, which is in UTC.
const TimeLayout = "20060102T150405Z"

// Version is RELEASE[,BUILD][-BRANCH][:TIMESTAMP]. A part that was not written
// is empty, and the zero Version stands for none.
type Version struct {
	Release, Build, Branch string // numbers joined by dots
	Timestamp              string // in TimeLayout
}

// ParseVersion parses a version.
func ParseVersion(text string) (Version, error) {
	var v Version
	var hasTime, hasBranch, hasBuild bool
	rest := text
	rest, v.Timestamp, hasTime = strings.Cut(rest, ":")
	rest, v.Branch, hasBranch = strings.Cut(rest, "-")
	v.Release, v.Build, hasBuild = strings.Cut(rest, ",")
	fault := dotsFault(v.Release)
	if hasBuild {
		fault = cmp.Or(fault, dotsFault(v.Build))
	}
	if hasBranch {
		fault = cmp.Or(fault, dotsFault(v.Branch))
	}
	if hasTime {
		if _, err := time.Parse(TimeLayout, v.Timestamp); err != nil || len(v.Timestamp) != len(TimeLayout) {
			fault = cmp.Or(fault, "the timestamp must read like 20240131T235959Z")
		}
	}
	if fault != "" {
		return Version{}, fmt.Errorf("version %.80q is not legal: %s (the form is 1.2.3[,5.11][-0.1])", text, fault)
	}
	return v, nil
}

func dotsFault(dots string) string {
	for number := range strings.SplitSeq(dots, ".") {
		switch {
		case number == "":
			return "a number is missing"
		case !isDigits(number):
			return fmt.Sprintf("%.40q is not a number", number)
		case number[0] == '0' && strings.Trim(number, "0") != "":
			return fmt.Sprintf("%.40q has a leading zero", number)
		}
	}
	return ""
}

func isDigits(s string) bool {
	return s != "" && !strings.ContainsFunc(s, func(r rune) bool { return r < '0' || r > '9' })
}

// IsZero reports whether there is no version.
func (v Version) IsZero() bool { return v == Version{} }

// Canonical returns v as repositories store it: a missing build is 5.11.
func (v Version) Canonical() Version {
	if v.Release != "" && v.Build == "" {
		v.Build = "5.11"
	}
	return v
}

// String returns the parts that v has.
func (v Version) String() string {
	s := v.Release
	if v.Build != "" {
		s += "," + v.Build
	}
	if v.Branch != "" {
		s += "-" + v.Branch
	}
	if v.Timestamp != "" {
		s += ":" + v.Timestamp
	}
	return s
}

// Compare orders versions as pkg does: by release, branch and timestamp, with
// a missing part first. The build does not count.
func (v Version) Compare(w Version) int {
	if c := compareDots(v.Release, w.Release); c != 0 {
		return c
	}
	return cmp.Or(compareDots(v.Branch, w.Branch), cmp.Compare(v.Timestamp, w.Timestamp))
}

// compareDots compares numbers as text, since pkg puts no limit on their size.
func compareDots(a, b string) int {
	for a != "" && b != "" {
		var x, y string
		x, a, _ = strings.Cut(a, ".")
		y, b, _ = strings.Cut(b, ".")
		x, y = strings.TrimLeft(x, "0"), strings.TrimLeft(y, "0")
		if c := cmp.Or(cmp.Compare(len(x), len(y)), cmp.Compare(x, y)); c != 0 {
			return c
		}
	}
	return cmp.Compare(len(a), len(b))
}

// Within reports whether v lies within w to the precision that w is written
// with, as an incorporate dependency asks: 1.2.3-4 is within 1.2, not 1.2.1.
func (v Version) Within(w Version) bool {
	extends := func(dots, prefix string) bool { return prefix == "" || strings.HasPrefix(dots+".", prefix+".") }
	return extends(v.Release, w.Release) && extends(v.Branch, w.Branch) && (w.Timestamp == "" || v.Timestamp == w.Timestamp)
}
