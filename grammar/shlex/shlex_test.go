package shlex

import (
	"slices"
	"testing"
)

func TestSplit(t *testing.T) {
	for text, want := range map[string][]string{
		` a  "b c" '' $d&e`: {"a", "b c", "", "$d&e"},
		`a\ b "\"\n" '\'`:   {"a b", `"\n`, `\`},
		`"open`:             nil,
		`end\`:              nil,
	} {
		if got, err := Split(text); !slices.Equal(got, want) || (err != nil) != (want == nil) {
			t.Errorf("%s gives %q, %v; want %q", text, got, err, want)
		}
	}
}
