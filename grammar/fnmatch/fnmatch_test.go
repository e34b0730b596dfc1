package fnmatch_test

import (
	"fmt"
	"math/rand/v2"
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
		if fnmatch.Match(c.pattern, c.text) != c.want {
			t.Errorf("Match(%q, %q): want %v", c.pattern, c.text, c.want)
		}
	}
	if _, err := fnmatch.Compile("[z-a]", false); err == nil {
		t.Error("a backward range is accepted")
	}
}

func TestMatchAgreesWithCompile(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	draw := func(letters []rune, most int) string {
		text := make([]rune, random.IntN(most))
		for i := range text {
			text[i] = letters[random.IntN(len(letters))]
		}
		return string(text)
	}
	for range 5000 {
		pattern := draw([]rune(`aé**?[[]]!-^\/`), 8)
		re, err := fnmatch.Compile(pattern, false)
		for i := 0; i < 20 && err == nil; i++ {
			if text := draw([]rune(`abé[]!-^\/`), 4); fnmatch.Match(pattern, text) != re.MatchString(text) {
				t.Fatalf("%q on %q: Compile gives %v", pattern, text, re.MatchString(text))
			}
		}
	}
	if fnmatch.Match("[z-a]", "m") || !fnmatch.Match("[!z-a]", "m") {
		t.Error("a backward range is not empty")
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
