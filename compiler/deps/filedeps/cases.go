package filedeps

import (
	"fmt"
	"slices"
	"strings"

	"github.com/ipsmk/ipsmk/compiler/internal/image"
)

// world is the images that a package is being looked at in: those of its space
// in which some variants have the values of when.
type world struct {
	space image.Space
	when  image.When
	// open is a variant that when does not fix, although an answer depended on it.
	open string
}

// has reports whether the images have what is delivered for some variants.
func (w *world) has(variants image.Space) bool {
	open := ""
	for name, allowed := range variants {
		values := w.space[name]
		if value, fixed := w.when.Value(name); fixed {
			values = []string{value}
		}
		n := 0
		for _, value := range values {
			if slices.Contains(allowed, value) {
				n++
			}
		}
		switch {
		case n == len(values):
		case n == 0:
			return false
		case open == "" || name < open:
			open = name
		}
	}
	if w.open == "" {
		w.open = open
	}
	return true
}

// answers has the result of a question for each combination of the variants that matter to it.
type answers[T any] struct {
	variants image.Space
	when     []image.When
	values   []T
}

// ask puts a question for all images of a space. It starts with no variant fixed,
// and starts again with one more each time that the answer depends on one, so the
// variants that make no difference cost nothing.
func ask[T any](space image.Space, question func(*world) T) (answers[T], error) {
	for variants := (image.Space{}); ; {
		if variants.Size() > image.MaxCombinations {
			return answers[T]{}, fmt.Errorf("the dependencies differ over more than %d combinations of %s, which is the limit",
				image.MaxCombinations, strings.Join(variants.Names(), ", "))
		}
		result := answers[T]{variants: variants, when: variants.Combinations()}
		open := ""
		for i := 0; i < len(result.when) && open == ""; i++ {
			w := world{space: space, when: result.when[i]}
			result.values = append(result.values, question(&w))
			open = w.open
		}
		if open == "" {
			return result, nil
		}
		variants[open] = space[open]
	}
}

// where returns the images whose answer passes a test, in the fewest tags.
func (a answers[T]) where(test func(T) bool) []image.When {
	var passed []image.When
	for i, value := range a.values {
		if test(value) {
			passed = append(passed, a.when[i])
		}
	}
	return a.variants.Simplify(passed)
}
