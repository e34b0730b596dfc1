package fnmatch_test

import (
	"fmt"
	"strings"
	"testing"
	"unicode/utf8"

	"github.com/ipsmk/ipsmk/grammar/fnmatch"
)

func ExampleCompile() {
	re, _ := fnmatch.Compile("*.py[!c]", false)
	fmt.Println(re.MatchString("lib/a.pyo"), re.MatchString("lib/a.pyc"))
	// Output: true false
}

func TestCompile(t *testing.T) {
	for _, c := range []struct {
		pattern, text string
		want          bool
	}{
		{"a?c", "a/c", true}, {"a?c", "aéc", true}, {"a.c", "abc", false}, {"[", "[", true}, {"[!]", "[!]", true},
		{"[]a]", "]", true}, {"[a-c]", "b", true}, {"[^a]", "b", false}, {`a\*`, `a\b`, true}, {"é*", "été", true}, {"a", "A", false},
	} {
		if re, err := fnmatch.Compile(c.pattern, false); err != nil || re.MatchString(c.text) != c.want {
			t.Errorf("%q on %q: want %v, error %v", c.pattern, c.text, c.want, err)
		}
	}
	if _, err := fnmatch.Compile("[z-a]", false); err == nil {
		t.Error("a backward range is accepted")
	}
}

func FuzzCompile(f *testing.F) {
	f.Add("a[!b-c]*?(")
	f.Fuzz(func(t *testing.T, pattern string) {
		re, err := fnmatch.Compile(pattern, false)
		if utf8.ValidString(pattern) && !strings.Contains(pattern, "[") && (err != nil || !re.MatchString(pattern)) {
			t.Errorf("%q does not match itself: %v", pattern, err)
		}
	})
}
