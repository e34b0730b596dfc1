package fromrecipe

import (
	"cmp"
	"fmt"
	"maps"
	"reflect"
	"slices"
	"strings"

	"github.com/ipsmk/ipsmk/compiler/internal/distro"
)

// maxTrials bounds how often one definition is read again with another answer.
const maxTrials = 200

// readFunc evaluates a definition with some answers changed.
type readFunc func(trial map[string]string) (*reading, error)

// readWithOptions reads a definition, and turns its questions into options.
//
// A question is shell code, so its effect is found by reading the definition
// again with each other answer. If that changes only flags and dependencies, the
// question becomes an option with those. If it changes more, such as the
// version, the recipe is written for one answer and says so.
func readWithOptions(read readFunc) (*reading, error) {
	r, err := read(nil)
	if err != nil {
		return nil, err
	}
	trials := 0
	try := func(q *question, answer string) *reading {
		trials++
		if trials > maxTrials {
			return nil
		}
		other, _ := read(map[string]string{q.Name: answer}) // an answer that cannot be read is not offered
		return other
	}
	var fixed []*question
	var effects []effect
	for _, q := range r.questions {
		if e, ok := r.effectOf(q, try); ok {
			effects = append(effects, e)
		} else {
			fixed = append(fixed, q)
		}
	}
	for _, e := range effects {
		r.keep(e)
	}
	for _, q := range fixed {
		r.fix(q)
	}
	maps.DeleteFunc(r.env, func(name, value string) bool { return value == "" && strings.HasSuffix(name, flagsVariable) })
	r.recipe.Env = r.env
	return r, nil
}

// effect is what a definition's own code does with the answer to a switch.
type effect struct {
	question      *question
	into, on, off string
	needs         []dependency
}

func (r *reading) effectOf(q *question, try func(*question, string) *reading) (effect, bool) {
	e := effect{question: q, into: q.Into}
	if q.overruled || slices.ContainsFunc(q.needs, func(need dependency) bool { return need.role != toBuildAndRun }) {
		return e, false
	}
	if q.inert {
		return e, true
	}
	if !q.isSwitch() {
		// A recipe would take a free value such as "yes" for a switch.
		return e, (!q.free || distro.YesOrNo(q.Default) == "") && !slices.ContainsFunc(slices.Concat(q.Choices, q.tries), func(answer string) bool {
			if answer == q.Default {
				return false
			}
			other := try(q, answer)
			return !r.sameBut(q, other) || len(changedVariables(r, other)) > 0 || len(extraNeeds(r, other))+len(extraNeeds(other, r)) > 0
		})
	}
	on, off := r, r
	if q.Default == "y" {
		off = try(q, "n")
	} else {
		on = try(q, "y")
	}
	if on == nil || !on.sameBut(q, off) || len(extraNeeds(off, on)) > 0 {
		return e, false
	}
	e.needs = extraNeeds(on, off)
	if slices.ContainsFunc(e.needs, func(need dependency) bool { return need.role != toBuildAndRun }) {
		return e, false
	}
	for _, name := range changedVariables(on, off) {
		switch {
		case strings.HasPrefix(name, distro.ProviderPrefix) && off.env[name] == "":
		case !strings.HasSuffix(name, flagsVariable), q.On+q.Off+e.on+e.off != "" && name != cmp.Or(e.into, flagsVariable):
			return e, false
		default:
			e.into = name
			e.on, e.off = differingWords(on.env[name], off.env[name])
		}
	}
	return e, true
}

// sameBut reports whether two readings agree in all that an option cannot change.
func (r *reading) sameBut(q *question, other *reading) bool {
	return other != nil && r.version == other.version && reflect.DeepEqual(r.recipe, other.recipe) &&
		slices.Equal(r.excludes, other.excludes) && len(r.markers) == len(other.markers) &&
		slices.EqualFunc(r.questions, other.questions, func(a, b *question) bool {
			return a.Name == b.Name && (a.Name == q.Name || reflect.DeepEqual(a.Option, b.Option))
		})
}

func changedVariables(a, b *reading) []string {
	all := maps.Clone(a.env)
	maps.Copy(all, b.env)
	return slices.DeleteFunc(slices.Sorted(maps.Keys(all)), func(name string) bool { return a.env[name] == b.env[name] })
}

// extraNeeds returns the needs of a that b lacks.
func extraNeeds(a, b *reading) []dependency { return withoutNeeds(a.needs, b.needs) }

func withoutNeeds(needs, others []dependency) []dependency {
	return slices.DeleteFunc(slices.Clone(needs), func(need dependency) bool { return slices.ContainsFunc(others, need.equal) })
}

// differingWords returns two texts less the words that they begin and end with alike.
func differingWords(a, b string) (string, string) {
	x, y := strings.Fields(a), strings.Fields(b)
	for len(x) > 0 && len(y) > 0 && x[0] == y[0] {
		x, y = x[1:], y[1:]
	}
	for len(x) > 0 && len(y) > 0 && x[len(x)-1] == y[len(y)-1] {
		x, y = x[:len(x)-1], y[:len(y)-1]
	}
	return joinWords(x...), joinWords(y...)
}

// keep makes a question an option, which takes over its effect from the recipe.
func (r *reading) keep(e effect) {
	q := e.question
	q.Into = e.into
	if q.Into == flagsVariable {
		q.Into = ""
	}
	applied := e.off
	if q.Default == "y" {
		applied, r.needs = e.on, withoutNeeds(r.needs, e.needs)
	}
	if applied != "" {
		r.env[q.into()] = withoutWords(r.env[q.into()], applied)
	}
	q.On, q.Off, q.needs = joinWords(q.On, e.on), joinWords(q.Off, e.off), append(q.needs, e.needs...)
	r.options = append(r.options, q)
}

// fix writes a question's answer into the recipe.
func (r *reading) fix(q *question) {
	if q.variable && !q.overruled {
		r.env[q.Name] = q.Default
	}
	if q.flags() != "" {
		r.env[q.into()] = joinWords(r.env[q.into()], q.flags())
	}
	if q.Default == "y" {
		r.needs = append(r.needs, q.needs...)
	}
	choices := ""
	if len(q.Choices) > 0 {
		choices = " (" + strings.Join(q.Choices, ", ") + ")"
	}
	r.comments = append(r.comments, joinWords(fmt.Sprintf("Settled by convert, and changed with its -D: %s=%s%s.", q.Name, q.Default, choices), q.About))
}
