// Package upstream reads a project's own pages, checks the hashes of its
// releases, and orders its versions by RSPM's rules.
package upstream

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/dlclark/regexp2"

	"github.com/ipsmk/ipsmk/compiler/internal/lazy"
)

// UnknownVersion is the marker of a package that was converted with no version.
const UnknownVersion = `The version is not known: run "ipsmk outdated --update", or write it in version.ips.`

// MatchTime is the limit on one search of a regular expression.
const MatchTime = 5 * time.Second

// ErrSlow says that a search passed MatchTime.
var ErrSlow = fmt.Errorf("takes more than %v to match; simplify it", MatchTime)

// Compile parses a regular expression of Perl's and Python's kind.
func Compile(expr string) (*regexp2.Regexp, error) {
	re, err := regexp2.Compile(expr, regexp2.RE2)
	if err != nil {
		return nil, errors.New(strings.TrimPrefix(err.Error(), "error parsing regexp: "))
	}
	re.MatchTimeout = MatchTime
	return re, nil
}

// FindAll returns each match in text, or its first group if the expression has one.
func FindAll(expr, text string) ([]string, error) {
	return findAll(expr, text, func(m *regexp2.Match) string { return m.GroupByNumber(min(1, m.GroupCount()-1)).String() })
}

func findAll(expr, text string, valueOf func(*regexp2.Match) string) ([]string, error) {
	re, err := Compile(expr)
	if err != nil {
		return nil, err
	}
	var found []string
	start := time.Now()
	m, err := re.FindStringMatch(text)
	for ; m != nil && err == nil && time.Since(start) < MatchTime; m, err = re.FindNextMatch(m) {
		if value := valueOf(m); value != "" {
			found = append(found, value)
		}
	}
	if m != nil || err != nil {
		return nil, tooSlow(re)
	}
	return found, nil
}

func tooSlow(re *regexp2.Regexp) error {
	return fmt.Errorf("the expression %s %w", re, ErrSlow)
}

// Rules split versions into parts, and say in which order those count.
type Rules struct {
	parts *regexp2.Regexp
	order []int
}

// NewRules returns the rules of an expression and the numbers of its groups,
// by weight. With no order the groups count from the left, and with no
// expression the parts are the runs of digits and of letters.
func NewRules(parts string, order []int) (Rules, error) {
	if parts == "" {
		if len(order) > 0 {
			return Rules{}, errors.New("an order needs an expression that splits a version into parts")
		}
		return Rules{}, nil
	}
	re, err := Compile(parts)
	if err != nil {
		return Rules{}, err
	}
	groups := re.GetGroupNumbers()[1:]
	if len(groups) == 0 {
		return Rules{}, fmt.Errorf("%s has no group; put each part of the version in parentheses", parts)
	}
	for _, n := range order {
		if !slices.Contains(groups, n) {
			return Rules{}, fmt.Errorf("%s has no group %d", parts, n)
		}
	}
	if len(order) == 0 {
		order = groups
	}
	return Rules{re, order}, nil
}

// Version is a version with its parts, the weightiest first.
type Version struct {
	Text      string
	parts     []string
	reordered bool
}

var naturalPart = lazy.Regexp(`\d+|\pL+`)

// Parse splits a version.
func (r Rules) Parse(text string) (Version, error) {
	if r.parts == nil {
		return Version{Text: text, parts: naturalPart().FindAllString(text, -1)}, nil
	}
	m, err := r.parts.FindStringMatch(text)
	if err != nil {
		return Version{}, tooSlow(r.parts)
	} else if m == nil {
		return Version{}, fmt.Errorf("version %.60q does not match %s", text, r.parts)
	}
	v := Version{Text: text, reordered: !slices.IsSorted(r.order)}
	for _, n := range r.order {
		v.parts = append(v.parts, m.GroupByNumber(n).String())
	}
	return v, nil
}

// Compare orders versions by their first parts that differ: as integers if both
// are all digits, and otherwise as text. A missing part comes first.
func (v Version) Compare(w Version) int {
	return slices.CompareFunc(v.parts, w.parts, func(a, b string) int {
		if a == "" || b == "" || strings.Trim(a+b, "0123456789") != "" {
			return cmp.Compare(a, b)
		}
		a, b = strings.TrimLeft(a, "0"), strings.TrimLeft(b, "0")
		return cmp.Or(cmp.Compare(len(a), len(b)), cmp.Compare(a, b))
	})
}

// Ordered returns the version written from its weightiest part down, which is how pkg reads one.
func (v Version) Ordered() string {
	if v.reordered {
		return strings.Join(slices.DeleteFunc(slices.Clone(v.parts), func(part string) bool { return part == "" }), ".")
	}
	return v.Text
}
