package pylist

import (
	"slices"
	"testing"
)

// The values are those that Python's ast.literal_eval gives.
func TestParse(t *testing.T) {
	for text, want := range map[string][]string{
		`[]`:                 nil,
		`[ 'a', "it's" , ]`:  {"a", "it's"},
		"['a',\n'b']":        {"a", "b"},
		`['C:\dir', 'a\\b']`: {`C:\dir`, `a\b`},
	} {
		if got, ok := Parse(text); !ok || !slices.Equal(got, want) {
			t.Errorf("Parse(%q) = %q, %v; want %q", text, got, ok, want)
		}
	}
	for _, text := range []string{`a`, `[a]`, `[,]`, `['a]`, `['a\']`, `['a',,'b']`} {
		if got, ok := Parse(text); ok {
			t.Errorf("Parse(%q) = %q, want no list", text, got)
		}
	}
}
