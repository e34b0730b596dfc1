package pattern

import (
	"encoding/json"
	"errors"
	"os"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
)

// recording is what Python 3.11's re module made of a pattern.
type recording struct {
	Pattern, Subject, Replacement string

	Refused  bool      // by re.compile
	Match    bool      // re.match
	Groups   []*string // its groups
	Search   bool      // re.search
	Replaced *string   // re.sub, unless it refused the replacement
}

func recordings(t testing.TB) []recording {
	t.Helper()
	data, err := os.ReadFile("testdata/python.jsonl")
	if err != nil {
		t.Fatal(err)
	}
	var all []recording
	for line := range strings.Lines(string(data)) {
		var r recording
		if err := json.Unmarshal([]byte(line), &r); err != nil {
			t.Fatal(err)
		}
		all = append(all, r)
	}
	return all
}

func record(r recording, prepare func(*Pattern)) (recording, error) {
	got := recording{Pattern: r.Pattern, Subject: r.Subject, Replacement: r.Replacement}
	p, err := Compile(r.Pattern)
	if got.Refused = err != nil; got.Refused {
		return got, nil
	}
	prepare(p)
	var errs [3]error
	var groups []Group
	got.Match, errs[0] = p.Match(r.Subject)
	got.Search, errs[1] = p.Search(r.Subject)
	groups, errs[2] = p.Groups(r.Subject)
	for _, g := range groups {
		if got.Groups = append(got.Groups, nil); g.Matched {
			got.Groups[len(got.Groups)-1] = &g.Text
		}
	}
	if text, err := p.Replace(r.Subject, r.Replacement); err == nil {
		got.Replaced = &text
	}
	return got, errors.Join(errs[:]...)
}

func asCompiled(*Pattern) {}

func withoutShortCuts(p *Pattern) { p.backtracks, p.prefix, p.literals = true, "", nil }

func TestPatternsMeanWhatTheyDoInPython(t *testing.T) {
	for _, want := range recordings(t) {
		for _, prepare := range []func(*Pattern){asCompiled, withoutShortCuts} {
			got, err := record(want, prepare)
			if diff := cmp.Diff(want, got); diff != "" || err != nil {
				t.Errorf("%s on %q: %v (-Python +ours)\n%s", want.Pattern, want.Subject, err, diff)
			}
		}
	}
}

func TestBacktrackingHasATimeLimit(t *testing.T) {
	p, err := Compile(`(?=(a+)+$)`)
	if err != nil {
		t.Fatal(err)
	}
	p.timeLimit = 10 * time.Millisecond
	if _, err := p.Match(strings.Repeat("a", 80) + "!"); !errors.Is(err, ErrTimeLimit) {
		t.Errorf("got %v, want the time limit", err)
	}
	if _, err := p.Match("a"); !errors.Is(err, ErrTimeLimit) {
		t.Errorf("the next value got %v, want the time limit at once", err)
	}
}

func TestNestedRepeatsWithoutLookaroundNeedNoLimit(t *testing.T) {
	p, err := Compile(`(a+)+$`)
	if err != nil {
		t.Fatal(err)
	}
	if ok, err := p.Match(strings.Repeat("a", 80) + "!"); ok || err != nil {
		t.Errorf("got %v, %v", ok, err)
	}
}

func TestNestingHasALimit(t *testing.T) {
	for depth, refused := range map[int]bool{MaxNesting: false, MaxNesting + 1: true} {
		if _, err := Compile(strings.Repeat("(", depth) + strings.Repeat(")", depth)); (err != nil) != refused {
			t.Errorf("%d deep: %v", depth, err)
		}
	}
}

func FuzzPattern(f *testing.F) {
	for _, r := range recordings(f) {
		f.Add(r.Pattern, r.Subject, r.Replacement)
	}
	f.Fuzz(func(t *testing.T, source, subject, replacement string) {
		r := recording{Pattern: strings.ToValidUTF8(source, ""), Subject: strings.ToValidUTF8(subject, ""), Replacement: replacement}
		full, err := record(r, func(p *Pattern) { p.timeLimit, p.prefix, p.literals = 50*time.Millisecond, "", nil })
		if err != nil {
			return
		}
		quick, err := record(r, func(p *Pattern) { p.timeLimit = 50 * time.Millisecond })
		if err == nil && (quick.Match != full.Match || quick.Search != full.Search) {
			t.Errorf("the test for literals changes the result: %+v, not %+v", quick, full)
		}
	})
}
