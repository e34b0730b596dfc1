package svr4

import (
	"testing"

	"github.com/google/go-cmp/cmp"
)

var pkginfoValues = map[string]string{
	`N=bare words # and more`:      `bare words # and more`,
	`N="double"`:                   `double`,
	`N='single'`:                   `single`,
	`N=it's a "t"`:                 `it's a "t"`,
	`N="zone="a""`:                 `zone="a"`,
	`N="say \"hi\" to C:\dir"`:     `say "hi" to C:\dir`,
	`N="1.0" # bumped`:             `1.0`,
	"\tN = \"padded\"  ":           `padded`,
	`N=`:                           ``,
	`N=""`:                         ``,
	`N:colon`:                      `colon`,
	"N=one \\\n\ttwo":              `one two`,
	"N=\"one \\  \n  two\"":        `one two`,
	"N=\"one\"\\\n\" two\"":        `one two`,
	"N=last\\":                     `last`,
	"N=first\nN=second":            `first`,
	"# N=no \\\nnot a param\nN=it": `it`,
}

func TestPkginfoValues(t *testing.T) {
	for text, want := range pkginfoValues {
		p, err := ParsePkginfo("i", text)
		if got, ok := p.Lookup("N"); err != nil || !ok || got.Value != want {
			t.Errorf("%q: got %q, %v, want %q", text, got.Value, err, want)
		}
	}
}

func TestPkginfoFaults(t *testing.T) {
	p, err := ParsePkginfo("i", "A=\"open\nB=\\\n fine\nstray words\nC='open\nD=\"a\" b\n")
	checkFaults(t, err, "i:1: the quote in A is never closed", "i:5: the quote in C", "i:6: text follows the closing quote in D")
	if diff := cmp.Diff([]Param{{Name: "B", Value: "fine"}, {Stray: "stray words"}}, p.Lines, ignorePlaces); diff != "" {
		t.Error(diff)
	}
}

func FuzzPkginfo(f *testing.F) {
	for text := range pkginfoValues {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		p, _ := ParsePkginfo("i", text)
		again, err := ParsePkginfo("i", p.String())
		if diff := cmp.Diff(p, again, ignorePlaces); err != nil || diff != "" {
			t.Fatalf("%v\n%s", err, diff)
		}
	})
}
