package basheval

import (
	"maps"
	"slices"
	"strconv"
	"strings"

	"mvdan.cc/sh/v3/expand"
	"mvdan.cc/sh/v3/syntax"
)

// variable is a value, and whether it is doubtful.
// Its slices and maps are never changed in place, since subshells share them.
type variable struct {
	expand.Variable
	doubtful bool
}

func text(value string) expand.Variable {
	return expand.Variable{Set: true, Kind: expand.String, Str: value}
}

// Get returns a variable's value, or an array's first.
func (s *Shell) Get(name string) string { return s.vars[name].String() }

// List returns an array's values, or a plain variable's as a list of one.
func (s *Shell) List(name string) []string {
	v := s.vars[name]
	if v.Kind == expand.String && v.Set {
		return []string{v.Str}
	}
	return v.List
}

// Element returns the value that an array has at an index, or "".
func (s *Shell) Element(name string, index int) string {
	array := indexed(s.vars[name].Variable)
	if at, found := slices.BinarySearch(array.Indexes, index); found {
		return array.List[at]
	}
	return ""
}

// Names returns the names of the variables that are set or doubtful, sorted.
func (s *Shell) Names() []string {
	names := slices.Sorted(maps.Keys(s.vars))
	return slices.DeleteFunc(names, func(name string) bool { return !s.vars[name].Set && !s.vars[name].doubtful })
}

// Set sets a variable.
func (s *Shell) Set(name, value string) { s.store(name, variable{Variable: text(value)}) }

// SetList sets an array.
func (s *Shell) SetList(name string, values ...string) {
	s.store(name, variable{Variable: expand.Variable{Set: true, Kind: expand.Indexed, List: values}})
}

// Pin sets a variable, and makes the shell ignore a script's assignments to it.
func (s *Shell) Pin(name, value string) {
	s.vars[name] = variable{Variable: text(value)}
	s.pinned[name] = true
}

// Doubt makes a variable doubtful.
func (s *Shell) Doubt(name string) { s.store(name, variable{s.vars[name].Variable, true}) }

// Doubtful reports whether a variable's value follows from a refusal.
func (s *Shell) Doubtful(name string) bool { return s.vars[name].doubtful }

func (s *Shell) store(name string, v variable) {
	if s.spend(len(name)+len(v.Str)) && !s.pinned[name] {
		s.vars[name] = v
	}
}

// lookup returns a variable for use in an expansion, and counts its size against MaxText.
func (s *Shell) lookup(name string) expand.Variable {
	v := s.vars[name]
	switch n, err := strconv.Atoi(name); {
	case name == "@" || name == "*":
		v = variable{expand.Variable{Set: true, Kind: expand.Indexed, List: append([]string{}, s.params.List...)}, s.params.doubtful}
	case name == "#":
		v = variable{text(strconv.Itoa(len(s.params.List))), s.params.doubtful}
	case name == "?":
		v = variable{text(strconv.Itoa(s.last)), s.last == statusUnknown}
	case name == "BASH_SOURCE":
		v.Variable = text(s.tree.Path(s.script.name))
	case err == nil && n > 0:
		v.doubtful = s.params.doubtful
		if n <= len(s.params.List) {
			v.Variable = text(s.params.List[n-1])
		}
	case strings.HasPrefix(name, hiddenPrefix):
		v.Variable = s.hiddenExpansion(name[len(hiddenPrefix):])
	case strings.HasPrefix(name, "HOME "): // how expand asks for ~USER before it asks the host
		v.Variable = text("~" + name[len("HOME "):])
	case !v.Set && slices.Contains([]string{"$", "!", "0", "RANDOM", "SECONDS", "PPID", "UID", "EUID", "HOSTNAME"}, name):
		s.Refuse("$%s differs from run to run", name)
	}
	if v.doubtful {
		s.doubts++
	}
	const perElement = 16
	size := len(v.Str) + perElement*(len(v.List)+len(v.Map))
	for _, element := range v.List {
		size += len(element)
	}
	for key, element := range v.Map {
		size += len(key) + len(element)
	}
	if !s.spend(size) {
		return text("")
	}
	return v.Variable
}

// environ is the shell as the expand package sees it.
type environ struct {
	*Shell
	doubtsBefore int
}

func (e environ) Get(name string) expand.Variable { return e.lookup(name) }

func (e environ) Set(name string, v expand.Variable) error {
	e.store(name, variable{v, e.Doubtful(name) || e.doubts != e.doubtsBefore})
	return nil
}

func (e environ) Each(yield func(string, expand.Variable) bool) {
	for name, v := range e.vars {
		if e.spend(len(name)) && v.Set && !yield(name, v.Variable) {
			return
		}
	}
}

func (s *Shell) assign(a *syntax.Assign) {
	name, doubts := a.Name.Value, s.doubts
	v := s.vars[name].Variable
	if a.Append || a.Index != nil || a.Array == nil && (v.Kind == expand.Indexed || v.Kind == expand.Associative) {
		v = s.lookup(name) // some of the old value stays
	}
	switch {
	case a.Array != nil:
		v = s.assignArray(v, a)
	case a.Index != nil || v.Kind == expand.Indexed || v.Kind == expand.Associative:
		v = s.withElement(v, a.Index, s.literal(a.Value), a.Append)
	case a.Append:
		v = text(v.Str + s.literal(a.Value))
	default:
		v = text(s.literal(a.Value))
	}
	s.store(name, variable{v, s.doubts != doubts})
}

func (s *Shell) assignArray(v expand.Variable, a *syntax.Assign) expand.Variable {
	if !a.Append {
		v = expand.Variable{Kind: v.Kind}
	}
	if v.Kind != expand.Associative {
		v = indexed(v)
	}
	for _, element := range a.Array.Elems {
		if element.Index != nil {
			v = s.withElement(v, element.Index, s.literal(element.Value), false)
			continue
		}
		for _, value := range s.fields([]*syntax.Word{element.Value}) {
			v.List, v.Indexes = append(v.List, value), append(v.Indexes, nextIndex(v))
		}
	}
	v.Set = true
	return v
}

// indexed returns a copy of v as an array that lists its indexes.
func indexed(v expand.Variable) expand.Variable {
	array := expand.Variable{Set: true, Kind: expand.Indexed, List: append([]string{}, v.List...), Indexes: slices.Clone(v.Indexes)}
	if v.Kind == expand.String && v.Set {
		array.List = []string{v.Str}
	}
	for i := len(array.Indexes); i < len(array.List); i++ {
		array.Indexes = append(array.Indexes, i)
	}
	return array
}

func nextIndex(v expand.Variable) int {
	if len(v.Indexes) == 0 {
		return 0
	}
	return v.Indexes[len(v.Indexes)-1] + 1
}

func (s *Shell) withElement(v expand.Variable, index syntax.ArithmExpr, value string, appending bool) expand.Variable {
	if !s.spend(len(value) + len(v.List) + len(v.Map)) {
		return v
	}
	if v.Kind == expand.Associative {
		word, ok := index.(*syntax.Word)
		if !ok {
			s.Refuse("the key of an associative array needs quotes")
			return v
		}
		key, elements := s.literal(word), map[string]string{}
		maps.Copy(elements, v.Map)
		if appending {
			value = elements[key] + value
		}
		elements[key] = value
		return expand.Variable{Set: true, Kind: expand.Associative, Map: elements}
	}
	v = indexed(v)
	n := s.arithmetic(index)
	if n < 0 {
		n = max(n+nextIndex(v), 0)
	}
	switch at, found := slices.BinarySearch(v.Indexes, n); {
	case !found:
		v.Indexes, v.List = slices.Insert(v.Indexes, at, n), slices.Insert(v.List, at, value)
	case appending:
		v.List[at] += value
	default:
		v.List[at] = value
	}
	return v
}
