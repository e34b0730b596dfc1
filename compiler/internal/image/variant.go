package image

import (
	"cmp"
	"slices"
	"strings"

	"github.com/ipsmk/ipsmk/grammar/ips"
)

const (
	variantPrefix = "variant."
	variantArch   = "variant.arch"

	// MaxCases limits the combinations of variants that one question is split into.
	MaxCases = 256
)

// When is the values that an image's variants must have, sorted by name. The
// architecture is not among them, since an Index is for one. Empty means always.
type When []ips.Attr

// whenOf returns the variants of an action, but for its architecture.
func whenOf(a *ips.Action) (w When) {
	for _, tag := range a.Variants() {
		if tag.Name != variantArch {
			w = w.With(tag.Name, tag.Value)
		}
	}
	return w
}

// Value returns what w asks of one variant.
func (w When) Value(name string) (string, bool) {
	for _, attr := range w {
		if attr.Name == name {
			return attr.Value, true
		}
	}
	return "", false
}

// With returns w with one more variant, unless it has that one.
func (w When) With(name, value string) When {
	at, found := slices.BinarySearchFunc(w, name, func(a ips.Attr, name string) int { return cmp.Compare(a.Name, name) })
	if found {
		return w
	}
	return slices.Insert(slices.Clone(w), at, ips.Attr{Name: name, Value: value})
}

// Without returns w less one variant.
func (w When) Without(name string) When {
	return slices.DeleteFunc(slices.Clone(w), func(a ips.Attr) bool { return a.Name == name })
}

// Overlaps reports whether some image meets both.
func (w When) Overlaps(v When) bool {
	for _, attr := range w {
		if value, ok := v.Value(attr.Name); ok && value != attr.Value {
			return false
		}
	}
	return true
}

// Covers reports whether every image that meets v also meets w.
func (w When) Covers(v When) bool {
	for _, attr := range w {
		if !slices.Contains(v, attr) {
			return false
		}
	}
	return true
}

func (w When) String() string {
	parts := make([]string, len(w))
	for i, attr := range w {
		parts[i] = attr.Name + "=" + attr.Value
	}
	return strings.Join(parts, " ")
}

// Domain returns the values that a variant can have.
func (x *Index) Domain(name string) []string {
	if name == "variant.opensolaris.zone" {
		return []string{"global", "nonglobal"}
	}
	values := x.domains[name]
	// To pkg a variant that the image does not set is false.
	if len(values) == 1 && (values[0] == "true" || values[0] == "false") {
		return []string{"false", "true"}
	}
	return values
}

// Case is the images that a question is asked of. The answer holds for all of
// them, unless it depended on a variant to which When gives no value.
type Case struct {
	When When
	open string // such a variant
}

// Has reports whether the images have what is delivered under w.
func (c *Case) Has(w When) bool {
	if !w.Overlaps(c.When) {
		return false
	}
	for _, attr := range w {
		if _, fixed := c.When.Value(attr.Name); !fixed && c.open == "" {
			c.open = attr.Name
		}
	}
	return true
}

// Answer is the result of a question for some images.
type Answer[T any] struct {
	When  When
	Value T
}

// Split asks a question of the images that meet w: once, or where the answer
// rests on further variants, once for each of their values. Past MaxCases, an
// open variant counts as having whichever value is asked for.
func Split[T any](x *Index, w When, ask func(*Case) T) []Answer[T] {
	var answers []Answer[T]
	for queue := []When{w}; len(queue) > 0; queue = queue[1:] {
		c := Case{When: queue[0]}
		value := ask(&c)
		if c.open == "" || len(answers)+len(queue)+len(x.Domain(c.open)) > MaxCases {
			answers = append(answers, Answer[T]{c.When, value})
			continue
		}
		for _, v := range x.Domain(c.open) {
			queue = append(queue, c.When.With(c.open, v))
		}
	}
	return answers
}
