package pkglist_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/ipsmk/ipsmk/grammar/ips"
	"github.com/ipsmk/ipsmk/grammar/pkglist"
)

var spellings = []string{
	"A\nB.u\nsys/c\n",
	"A B.u # two\n\tsys/c",
	"#!/bin/ksh\nPKGS=( A B.u sys/c )\n",
	"PKGS=(\n\tA   # first\n\t'B.u'\n#\tD\n\t\"sys/c\"\n)\nexport PKGS\n",
	"PKGS=\"A B.u \\  \n  sys/c\"",
	"export PKGS='A\nB.u\nsys/c'",
	"set -A pkgs A B.u \\\n sys/c\n",
	"typeset -a PKGS=(A B.u); PKGS+=(sys/c)",
	"PKGS=\nPKGS=\"$PKGS A\"\nPKGS=\"${PKGS} B.u sys/c A\"",
	"CORE=(A B.u)\nALL=(\"${CORE[@]}\" sys/c)",
	"PKGS=(old)\nPKGS=(A B.u sys/c)",
}

func TestEverySpellingGivesTheSameList(t *testing.T) {
	for _, text := range spellings {
		entries, err := pkglist.Parse("list", text)
		var names []string
		for _, e := range entries {
			names = append(names, e.Name)
		}
		if got := strings.Join(names, " "); err != nil || got != "A B.u sys/c" {
			t.Errorf("%q: got %q, %v", text, got, err)
		}
	}
}

func TestAnEmptyList(t *testing.T) {
	for _, text := range []string{"", "# none\n", "PKGS=()\n", "PKGS=\"\""} {
		if entries, err := pkglist.Parse("list", text); len(entries) != 0 || err != nil {
			t.Errorf("%q: got %v, %v", text, entries, err)
		}
	}
}

func TestWhatNeedsAShellIsRefused(t *testing.T) {
	for text, want := range map[string]string{
		"PKGS=$(ls)":                "list:1:6: $(ls) would run a command",
		"A\nPKGS=\"`ls`\"":          "list:2:6: \"`ls`\" would run a command",
		"if true; then\nA\nfi":      "list:3:1: \"fi\" is a shell command",
		"PKGS=( A $MORE )":          "$MORE is not set above",
		"PKGS=( SUNW* )":            `"SUNW*" is not legal`,
		"PKGS=( ../up )":            `"../up" is not legal`,
		"PKGS=( A\nB\n":             "the file ends inside a list",
		"PKGS=\"A B\n":              "list:1:6: cannot read",
		"f() { A; }\nB\ng() { C; }": "list:3:2: cannot read",
		"PKGS = A":                  `"=" is not legal`,
	} {
		if _, err := pkglist.Parse("list", text); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %s", text, err, want)
		}
	}
}

func FuzzParse(f *testing.F) {
	for _, text := range spellings {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		entries, _ := pkglist.Parse("list", text)
		for _, e := range entries {
			if err := ips.CheckName(e.Name); err != nil {
				t.Error(err)
			}
		}
	})
}

func ExampleParse() {
	entries, _ := pkglist.Parse("ips.packagelist.ksh", "PKGS=(\n  ACMEd\n  ACMEdoc\n)\n")
	for _, e := range entries {
		fmt.Println(e.Pos, e.Name)
	}
	// Output:
	// ips.packagelist.ksh:2:3 ACMEd
	// ips.packagelist.ksh:3:3 ACMEdoc
}
