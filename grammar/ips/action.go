// Package ips reads and writes the text of IPS: manifests, actions, FMRIs and
// versions, by the rules of pkg(7).
package ips

import (
	"cmp"
	"slices"

	"github.com/ipsmk/ipsmk/grammar/source"
)

// Attr is one name=value pair.
type Attr struct {
	Name, Value string
}

// Action is one action of a manifest.
type Action struct {
	Type Type
	// Payload is the word after the type, or the hash attribute: a file's name
	// before publication and its SHA-1 after. It may be empty or NOHASH.
	Payload string
	// Attrs are in the order written. A name with several values repeats.
	Attrs []Attr
	Pos   source.Pos
}

// NewAction returns an action with the attributes given as name, value, name,
// value. A last name with no value is ignored.
func NewAction(t Type, pairs ...string) *Action {
	a := &Action{Type: t, Attrs: make([]Attr, 0, len(pairs)/2)}
	for i := 0; i+1 < len(pairs); i += 2 {
		a.Attrs = append(a.Attrs, Attr{pairs[i], pairs[i+1]})
	}
	return a
}

// Lookup returns the first value of an attribute, and whether there is one.
func (a *Action) Lookup(name string) (string, bool) {
	for i := range a.Attrs {
		if a.Attrs[i].Name == name {
			return a.Attrs[i].Value, true
		}
	}
	return "", false
}

// Get returns the first value of an attribute, or "".
func (a *Action) Get(name string) string {
	value, _ := a.Lookup(name)
	return value
}

// Has reports whether the action has an attribute.
func (a *Action) Has(name string) bool {
	_, ok := a.Lookup(name)
	return ok
}

// Values returns all values of an attribute, in order.
func (a *Action) Values(name string) []string {
	var values []string
	for _, attr := range a.Attrs {
		if attr.Name == name {
			values = append(values, attr.Value)
		}
	}
	return values
}

// Add gives an attribute further values.
func (a *Action) Add(name string, values ...string) {
	for _, value := range values {
		a.Attrs = append(a.Attrs, Attr{name, value})
	}
}

// Set replaces the values of an attribute, in its place if it has one.
func (a *Action) Set(name string, values ...string) {
	at := slices.IndexFunc(a.Attrs, func(attr Attr) bool { return attr.Name == name })
	if at < 0 {
		a.Add(name, values...)
		return
	}
	a.Delete(name)
	for i, value := range values {
		a.Attrs = slices.Insert(a.Attrs, at+i, Attr{name, value})
	}
}

// Delete removes an attribute with all its values.
func (a *Action) Delete(name string) {
	a.Attrs = slices.DeleteFunc(a.Attrs, func(attr Attr) bool { return attr.Name == name })
}

// Clone returns a copy that shares nothing with a.
func (a *Action) Clone() *Action {
	b := *a
	b.Attrs = slices.Clone(a.Attrs)
	return &b
}

// Key returns the value that identifies the action among those of its type:
// a file's path, a driver's name.
func (a *Action) Key() string { return a.Get(a.Type.KeyAttr()) }

// Sets reports whether a is a set action with the given name.
func (a *Action) Sets(name string) bool { return a.Type == Set && a.Get("name") == name }

// SetsTrue reports whether a turns on a flag of its package, such as pkg.obsolete.
func (a *Action) SetsTrue(name string) bool {
	return a.Sets(name) && slices.Contains(a.Values("value"), "true")
}

// PayloadName returns the name under which an unpublished action's payload is
// looked for: its Payload, or else its path.
func (a *Action) PayloadName() string {
	if a.Payload != "" && a.Payload != "NOHASH" {
		return a.Payload
	}
	return a.Get("path")
}

// Equal reports whether two actions mean the same. Positions, and the order of
// attributes and of their values, do not count.
func (a *Action) Equal(b *Action) bool {
	if a.Type != b.Type || a.Payload != b.Payload || len(a.Attrs) != len(b.Attrs) {
		return false
	}
	if slices.Equal(a.Attrs, b.Attrs) {
		return true
	}
	order := func(x, y Attr) int { return cmp.Or(cmp.Compare(x.Name, y.Name), cmp.Compare(x.Value, y.Value)) }
	return slices.Equal(slices.SortedFunc(slices.Values(a.Attrs), order), slices.SortedFunc(slices.Values(b.Attrs), order))
}

// Compare orders actions as pkg installs them: by type, then by key.
func Compare(a, b *Action) int {
	if a.Type != b.Type {
		return cmp.Or(cmp.Compare(a.Type.info().order, b.Type.info().order), cmp.Compare(a.Type, b.Type))
	}
	key := a.Type.KeyAttr()
	return cmp.Compare(a.Get(key), b.Get(key))
}
