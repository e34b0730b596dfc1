package rspm_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"github.com/ipsmk/ipsmk/grammar/rspm"
	"github.com/ipsmk/ipsmk/grammar/source"
)

const sample = `# The first.
--- package RBhello ---
title Hello, world
# Three numbers.
version_regex (\d+)\.(\d+)\.(\d+)
version_rules 1 2 3
version_check_url http://example.org/
version_check_regex hello ([\d.]+)
download_link_url http://example.org/get
download_link_regex href="(.*?)"
last_check 0
basedir hello
--- build ---
# not a comment
  make

--- end other ---
--- end build ---
# Closing.
--- end package RBhello ---
# The end.
`

func ExampleParse() {
	file, _ := rspm.Parse("packages.dat", "--- package RBdummy ---\ntitle A dummy\nbuild make\n")
	for _, p := range file.Packages {
		fmt.Println(p.Name, "is", p.Field("title").Value)
		fmt.Println(p.Err)
	}
	// Output:
	// RBdummy is A dummy
	// packages.dat:1: package RBdummy is not closed by "--- end package RBdummy ---"
	// packages.dat:1: package RBdummy lacks required fields: version_regex, version_rules, version_check_url, version_check_regex, download_link_url, download_link_regex, last_check, basedir
	// packages.dat:3: build is a multi-line field: put it between "--- build ---" and "--- end build ---"
}

func faults(text string) (*rspm.File, string) {
	file, err := rspm.Parse("p", text)
	var all source.ErrorList
	all.Add(err)
	for _, p := range file.Packages {
		all.Add(p.Err)
	}
	return file, all.Error()
}

func TestParse(t *testing.T) {
	for name, text := range map[string]string{
		"plain":           sample,
		"trailing blanks": strings.ReplaceAll(sample, "\n", " \t\n"),
		"tabs":            strings.NewReplacer("title ", "\ttitle\t", "--- package ", "\n---\tpackage\t").Replace(sample),
		"no last newline": strings.TrimSuffix(sample, "\n"),
	} {
		file, errs := faults(text)
		if diff := cmp.Diff(sample, file.String()); diff != "" || errs != "" {
			t.Errorf("%s: %s\n%s", name, errs, diff)
		}
	}
	file, _ := faults(sample)
	want := rspm.Field{Pos: source.Pos{File: "p", Line: 13}, Name: "build", Multiline: true, Value: "# not a comment\n  make\n\n--- end other ---\n"}
	if diff := cmp.Diff(want, file.Packages[0].Field("build")); diff != "" {
		t.Error(diff)
	}
}

func TestFaults(t *testing.T) {
	for _, c := range []struct{ old, with, want string }{
		{"# The first.", "stray", `p:1: "stray" stands outside a package`},
		{"basedir hello", "basedir", "p:12: basedir is required, and is empty"},
		{"basedir hello", "basedir\u00a0hello", `p:12: "basedir\u00a0hello" is not basedir`},
		{"basedir hello", "title Again", "p:12: title is also given at line 3"},
		{"basedir hello", "--- basedir ---\nx\n--- end basedir ---", "p:12: basedir is a single-line field"},
		{"--- end build ---", "", `p:13: build is not closed by "--- end build ---"`},
		{"# Closing.", "--- end build ---", `p:19: "--- end build ---" opens or closes nothing`},
		{"end package RBhello", "end package RBother", "p:2: package RBhello is not closed"},
		{"# The end.\n", sample, "p:22: package RBhello is also defined at line 2"},
	} {
		if _, got := faults(strings.Replace(sample, c.old, c.with, 1)); !strings.Contains(got, c.want) {
			t.Errorf("with %q: got %q, want %q", c.with, got, c.want)
		}
	}
}

func FuzzParse(f *testing.F) {
	f.Add(sample)
	f.Add("--- package a ---\n--- b ---\n--- package c ---\n--- end package d ---\n--- end e ---")
	f.Fuzz(func(t *testing.T, text string) {
		file, errs := faults(text)
		if errs != "" {
			return
		}
		again, errs := faults(file.String())
		if diff := cmp.Diff(file, again, cmpopts.IgnoreTypes(source.Pos{})); diff != "" || errs != "" {
			t.Errorf("printed and parsed again: %s\n%s", errs, diff)
		}
	})
}
