package filedeps

import (
	"cmp"
	"slices"
	"strings"

	"github.com/ipsmk/ipsmk/compiler/internal/image"
	"github.com/ipsmk/ipsmk/grammar/ips"
	"github.com/ipsmk/ipsmk/grammar/source"
)

// merged is the equal dependencies of all combinations of variants.
type merged struct {
	depend
	seen  map[ips.Attr]bool
	cases []int // the combinations that have it
}

// merge returns one action for each dependency, or several if it holds for some variants only.
func (r *resolution) merge(outcomes answers[outcome], file string) []*ips.Action {
	var all []*merged
	byKey := map[string]*merged{}
	for i, o := range outcomes.values {
		for _, d := range o.depends {
			key := string(d.kind) + " " + d.predicate.text + " " + strings.Join(texts(d.targets), " ")
			m := byKey[key]
			if m == nil {
				m = &merged{depend: d, seen: map[ips.Attr]bool{}}
				m.attrs, byKey[key], all = nil, m, append(all, m)
			}
			m.add(d, i)
		}
	}
	slices.SortFunc(all, func(a, b *merged) int {
		return cmp.Or(cmp.Compare(a.kind, b.kind), cmp.Compare(a.predicate.text, b.predicate.text), slices.Compare(texts(a.targets), texts(b.targets)))
	})
	var actions []*ips.Action
	for _, m := range all {
		if narrower := m.narrowerAmong(all); narrower != nil {
			r.warnings.Addf(source.Pos{File: file}, "of %s, only %s would meet every need, so the others are left out",
				strings.Join(texts(m.targets), ", "), strings.Join(texts(narrower.targets), " or "))
			continue
		}
		a := ips.NewAction(ips.Depend, "type", string(m.kind))
		a.Add("fmri", texts(m.targets)...)
		if m.kind == ips.Conditional {
			a.Add("predicate", m.predicate.text)
		}
		a.Attrs = append(a.Attrs, m.attrs...)
		where := make([]image.When, len(m.cases))
		for i, at := range m.cases {
			where[i] = outcomes.when[at]
		}
		actions = append(actions, tagged(a, outcomes.variants.Simplify(where))...)
	}
	return actions
}

func (m *merged) add(d depend, combination int) {
	m.found = m.found && d.found
	if len(m.cases) == 0 || m.cases[len(m.cases)-1] != combination {
		m.cases = append(m.cases, combination)
	}
	for _, attr := range d.attrs {
		if !m.seen[attr] {
			m.seen[attr], m.attrs = true, append(m.attrs, attr)
		}
	}
}

// narrowerAmong returns a choice that makes m needless: one among fewer of the
// same packages, for the same variants. What a person wrote is left alone.
func (m *merged) narrowerAmong(all []*merged) *merged {
	if m.kind != ips.RequireAny || !m.found {
		return nil
	}
	outside := func(t target) bool { return !slices.Contains(m.targets, t) }
	for _, other := range all {
		if other.kind == ips.RequireAny && other.found && len(other.targets) < len(m.targets) &&
			!slices.ContainsFunc(other.targets, outside) && slices.Equal(other.cases, m.cases) {
			return other
		}
	}
	return nil
}
