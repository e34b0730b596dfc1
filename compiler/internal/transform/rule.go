package transform

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync/atomic"

	"github.com/ipsmk/ipsmk/compiler/internal/transform/pattern"
	"github.com/ipsmk/ipsmk/grammar/ips"
	"github.com/ipsmk/ipsmk/grammar/source"
)

// rule is a compiled <transform>. Jobs share it.
type rule struct {
	text    string
	pos     source.Pos
	last    int // see line
	types   []ips.Type
	tests   []test // in the order that numbers their groups
	operate operation
	used    *atomic.Bool
}

// test requires an attribute, each value of which starts with a match.
type test struct {
	attr    string
	pattern *pattern.Pattern
	offset  int
}

func parseRule(d *ips.Directive) (*rule, error) {
	r := &rule{}
	var errs source.ErrorList
	errs.Add(r.parseCriteria(d.Match))
	var err error
	r.operate, err = parseOperation(d.Operation)
	errs.Add(err)
	return r, errs.Err()
}

func (r *rule) parseCriteria(criteria string) error {
	var pairs []string
	for word := range strings.FieldsSeq(criteria) {
		if strings.Contains(word, "=") {
			pairs = append(pairs, word)
		} else {
			r.types = append(r.types, ips.Type(word))
		}
	}
	if pairs == nil {
		return nil
	}
	wanted, err := ips.Line{Text: "unknown " + strings.Join(pairs, " ")}.Parse()
	if err != nil {
		return errors.New(`before the ->, write each test as ATTRIBUTE=PATTERN, with \s for a blank; hash and data cannot be tested`)
	}
	tested := map[string]bool{}
	for _, attr := range wanted.Attrs {
		if tested[attr.Name] {
			return fmt.Errorf("the transform tests %s twice; join the patterns, as in (?=ONE)TWO", attr.Name)
		}
		tested[attr.Name] = true
		p, err := pattern.Compile(attr.Value)
		if err != nil {
			return err
		}
		r.tests = append(r.tests, test{attr.Name, p, writtenAt(criteria, attr)})
	}
	slices.SortStableFunc(r.tests, func(a, b test) int { return cmp.Compare(a.offset, b.offset) })
	return nil
}

// writtenAt finds a test as pkgmogrify does. One that is written with escaped
// quotes or backslashes is not found, and so its groups count first.
func writtenAt(criteria string, attr ips.Attr) int {
	for _, quote := range []string{"", `"`, "'"} {
		if at := strings.Index(criteria, attr.Name+"="+quote+attr.Value+quote); at >= 0 {
			return at
		}
	}
	return -1
}

func (r *rule) matches(a *Action) (bool, error) {
	for i := range r.tests {
		t, found := &r.tests[i], false
		for k := range a.Attrs {
			if attr := &a.Attrs[k]; attr.Name == t.attr {
				if ok, err := t.pattern.Match(attr.Value); !ok {
					return false, err
				}
				found = true
			}
		}
		if !found {
			return false, nil
		}
	}
	return true, nil
}

// groups returns what %<1> and the rest stand for, in an action that matches.
func (r *rule) groups(a *Action) ([]pattern.Group, error) {
	var all []pattern.Group
	for _, t := range r.tests {
		for _, value := range a.Values(t.attr) {
			groups, err := t.pattern.Groups(value)
			if err != nil {
				return nil, err
			}
			all = append(all, groups...)
		}
	}
	return all, nil
}
