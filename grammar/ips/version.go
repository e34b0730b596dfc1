package ips

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"time"
	"unicode"
)

// TimeLayout is the layout of a version's timestamp, which is in UTC.
const TimeLayout = "20060102T150405Z"

// Version is RELEASE[,BUILD][-BRANCH][:TIMESTAMP]. A part that was not written
// is empty, and the zero Version stands for none.
type Version struct {
	Release, Build, Branch string // numbers joined by dots
	Timestamp              string // in TimeLayout
}

// ParseVersion parses a version. Like pkg, it takes any number that Python
// takes, so 1.23_01 is legal and equal to 1.2301. See [Version.CheckPlain].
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
	if hasTime && !isTimestamp(v.Timestamp) {
		fault = cmp.Or(fault, "the timestamp must read like 20240131T235959Z")
	}
	if fault != "" {
		return Version{}, fmt.Errorf("version %.80q is not legal: %s (the form is 1.2.3[,5.11][-0.1])", text, fault)
	}
	return v, nil
}

// CheckPlain returns an error unless all the numbers of v are plain digits. It
// is for versions that someone chooses, where pkg's reading of 1.23_01 would be a trap.
func (v Version) CheckPlain() error {
	for _, dots := range []string{v.Release, v.Build, v.Branch} {
		for number := range strings.SplitSeq(dots, ".") {
			if dots != "" && !isDigits(number) {
				return fmt.Errorf("version %.80q is not plain: pkg would read %.40q as the number %.40s; write only digits between the dots",
					v, number, digitsOf(number))
			}
		}
	}
	return nil
}

func isTimestamp(text string) bool {
	t, err := time.Parse(TimeLayout, text)
	return err == nil && len(text) == len(TimeLayout) && t.Year() > 0 // time.Parse alone takes a fraction of a second
}

// dotsFault says what is wrong with numbers joined by dots, or returns "".
func dotsFault(dots string) string {
	for number := range strings.SplitSeq(dots, ".") {
		switch digits := digitsOf(number); {
		case number == "":
			return "a number is missing"
		case digits == "":
			return fmt.Sprintf("%.40q is not a number", number)
		case number[0] == '0' && digits != "0":
			return fmt.Sprintf("%.40q has a leading zero", number)
		}
	}
	return ""
}

func isDigits(s string) bool {
	for i := range len(s) {
		if s[i] < '0' || s[i] > '9' {
			return false
		}
	}
	return s != ""
}

// digitsOf returns a number as ASCII digits with no leading zeros, or "" if it
// is no number. As Python's int does, it allows blanks around the number, a plus
// sign, single underscores between digits, and the digits of any script.
func digitsOf(number string) string {
	if !isDigits(number) {
		groups := strings.Split(strings.TrimPrefix(strings.TrimSpace(number), "+"), "_")
		number = strings.Map(asciiDigit, strings.Join(groups, ""))
		if slices.Contains(groups, "") || !isDigits(number) {
			return ""
		}
	}
	return cmp.Or(strings.TrimLeft(number, "0"), "0")
}

// asciiDigit converts a digit of any script to ASCII. It relies on Unicode's having each
// script's digits in a run from 0 to 9.
func asciiDigit(r rune) rune {
	if !unicode.IsDigit(r) {
		return r
	}
	first := r
	for unicode.IsDigit(first - 1) {
		first--
	}
	return '0' + (r-first)%10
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
		x, y = digitsOf(x), digitsOf(y)
		if c := cmp.Or(cmp.Compare(len(x), len(y)), cmp.Compare(x, y)); c != 0 {
			return c
		}
	}
	return cmp.Compare(len(a), len(b))
}

// Within reports whether v matches w in all the numbers that w has, as an
// incorporate dependency asks: 1.2.3-4 is within 1.2, but not within 1.2.1.
func (v Version) Within(w Version) bool {
	return extends(v.Release, w.Release) && extends(v.Branch, w.Branch) && (w.Timestamp == "" || v.Timestamp == w.Timestamp)
}

// extends reports whether dots opens with the numbers of prefix.
func extends(dots, prefix string) bool {
	for prefix != "" {
		var x, y string
		x, dots, _ = strings.Cut(dots, ".")
		y, prefix, _ = strings.Cut(prefix, ".")
		if x != y && digitsOf(x) != digitsOf(y) {
			return false
		}
	}
	return true
}
