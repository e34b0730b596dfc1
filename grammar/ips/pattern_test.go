package ips_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/ipsmk/ipsmk/grammar/ips"
)

func sortedFMRIs(t *testing.T, texts ...string) (fmris []ips.FMRI) {
	for _, text := range texts {
		fmri, err := ips.ParseFMRI("//" + text)
		if err != nil {
			t.Fatal(err)
		}
		fmris = append(fmris, fmri)
	}
	slices.SortFunc(fmris, ips.FMRI.Compare)
	return fmris
}

// The matches are those of pkg5's Catalog.get_matching_fmris.
func TestPatterns(t *testing.T) {
	const stamped = "a/foo@2.0-0.151:20240101T000000Z"
	finder := ips.NewFinder(sortedFMRIs(t, "a/libfoo@1", "a/system/library/c@1", "a/foo@1.0.2", "a/foo@1.20", stamped, "b/foo@1", "b/x/foo@3"))
	for text, want := range map[string]string{
		"lib*":                     "a/libfoo@1",
		"library/*":                "",
		"*/library/?":              "a/system/library/c@1",
		"library/c":                "a/system/library/c@1",
		"brary/c":                  "",
		"/c":                       "",
		"pkg:/lib*":                "a/libfoo@1",
		"//b/foo":                  "b/foo@1",
		"pkg://b/*":                "b/foo@1 b/x/foo@3",
		"pkg://*/foo":              "",
		"/foo@1":                   "a/foo@1.0.2 a/foo@1.20 b/foo@1",
		"foo@1.2":                  "",
		"foo@1.0,5.12":             "a/foo@1.0.2",
		"foo@*-0.151":              stamped,
		"foo@*,*-0:*":              stamped,
		"foo@*:20240101T000000Z":   stamped,
		"foo@2.0-*":                stamped,
		"foo@1.20-*":               "a/foo@1.20",
		"foo@2.0:20240101T000001Z": "",
		"/foo@latest":              stamped + " b/foo@1",
		"c@*":                      "a/system/library/c@1",
	} {
		p, err := ips.ParsePattern(text)
		if got := finder.Find(p); err != nil || !slices.Equal(got, sortedFMRIs(t, strings.Fields(want)...)) {
			t.Errorf("%s picks %v (%v), want %s", text, got, err, want)
		}
	}
}

func TestPatternsThatAreRefused(t *testing.T) {
	for _, text := range []string{
		"", "@1", "foo@", "pkg:///foo", "///*", "pkg://a/", "pkg://a", "foo@1-", "foo@*-", "foo@-1", "foo@*:", "foo@:*", // an unset variable
		"[f]oo", "[f]*", "foo/", "foo@1.*", "foo@1?", "foo@*:2024*", "foo@1@2",
	} {
		if _, err := ips.ParsePattern(text); err == nil {
			t.Errorf("%q is taken", text)
		}
	}
}

func TestPlainNamesAreLookedUp(t *testing.T) {
	var texts []string
	for i := range 20000 {
		texts = append(texts, fmt.Sprintf("a/library/p%d@1", i))
	}
	fmris := sortedFMRIs(t, texts...)
	finder := ips.NewFinder(fmris)
	for _, f := range fmris { // 400 million comparisons, if each name were searched for
		if p, _ := ips.ParsePattern(f.Name); !slices.Equal(finder.Find(p), []ips.FMRI{f}) {
			t.Fatalf("%s is not found", f)
		}
	}
}
