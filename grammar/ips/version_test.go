package ips_test

import (
	"cmp"
	"strings"
	"testing"

	"github.com/ipsmk/ipsmk/grammar/ips"
)

func mustVersion(t *testing.T, text string) ips.Version {
	t.Helper()
	v, err := ips.ParseVersion(text)
	if err != nil || v.String() != text {
		t.Fatalf("%s parses as %s, %v", text, v, err)
	}
	return v
}

func TestVersionsOrderAsInPkg(t *testing.T) {
	ascending := []string{
		"0", "0.5.11", "1", "1:20240101T000000Z", "1-0", "1,5.12-0.9", "1,5.10-0.10", "1-0.10:20230101T000000Z",
		"1-0.10:20240101T000000Z", "1.0", "1.2", "1.10", "2", "99999999999999999999999",
	}
	for i, a := range ascending {
		for j, b := range ascending {
			if got := mustVersion(t, a).Compare(mustVersion(t, b)); got != cmp.Compare(i, j) {
				t.Errorf("%s against %s: %d", a, b, got)
			}
		}
	}
	if mustVersion(t, "1,5.10").Compare(mustVersion(t, "1,5.11")) != 0 {
		t.Error("the build counts")
	}
}

func TestIllegalVersions(t *testing.T) {
	for _, text := range []string{"", "1.", ".1", "1.02", "1a", "1-", "1,", "1-2,3", "1-2-3", "-1", "1:2024", "1:20241301T000000Z", "1_", "_1", "1__0", "0_1", "1.+", "1:00000101T000000Z", "1:20240101T000000.5Z"} {
		if v, err := ips.ParseVersion(text); err == nil {
			t.Errorf("%q parses as %v", text, v)
		}
	}
}

func TestVersionsWithPythonsNumbers(t *testing.T) {
	for odd, plain := range map[string]string{"1.23_01": "1.2301", "1-+02": "1-2", "1. 2": "1.2", "1.٤٢": "1.42", "1.0_0": "1.0"} {
		v, w := mustVersion(t, odd), mustVersion(t, plain)
		if v.Compare(w) != 0 || !v.Within(w) || !w.Within(v) || v.CheckPlain() == nil || w.CheckPlain() != nil {
			t.Errorf("%s is not read as an odd spelling of %s", odd, plain)
		}
	}
}

func TestFMRIOf(t *testing.T) {
	for text, want := range map[string]string{
		"set name=pkg.fmri value=a@1\nset name=pkg.fmri value=b@2": "pkg:/b@2",
		"set name=pkg.fmri value=a@1\nset fmri=c":                  "pkg:/c",
		"depend fmri=a type=require":                               ips.ErrNoFMRI.Error(),
		"set name=pkg.fmri value=a@":                               "m:1: version",
	} {
		actions, _ := ips.ParseActions("m", text)
		f, err := ips.FMRIOf(actions)
		got := f.String()
		if err != nil {
			got = err.Error()
		}
		if !strings.HasPrefix(got, want) {
			t.Errorf("%q: got %s, want %s", text, got, want)
		}
	}
}

func TestWithin(t *testing.T) {
	for prefix, want := range map[string]bool{"1": true, "1.2.3": true, "1.2-4": true, "1.2.3.0": false, "1.2-4.6": false, "1.23": false} {
		if got := mustVersion(t, "1.2.3-4.5").Within(mustVersion(t, prefix)); got != want {
			t.Errorf("within %s: %v", prefix, got)
		}
	}
}

func TestParseFMRI(t *testing.T) {
	for text, want := range map[string]string{
		"a": "pkg:/a", "/a/b": "pkg:/a/b", "pkg:/g++@1": "pkg:/g++@1", "//p/a": "pkg://p/a", "pkg:///a": "pkg:/a",
		"pkg://p.org/a/b_c@1,5.11-2:20240101T000000Z": "pkg://p.org/a/b_c@1,5.11-2:20240101T000000Z",
		"": "", "pkg://p": "", "a@": "", "a b": "", "_a": "", "a//b": "", "a/../b": "", "pkg://../a": "", "pkg:a": "",
	} {
		if f, err := ips.ParseFMRI(text); (err != nil) != (want == "") || err == nil && f.String() != want {
			t.Errorf("%q: got %v, %v; want %q", text, f, err, want)
		}
	}
}

func FuzzParseFMRI(f *testing.F) {
	f.Add("pkg://p/a/b@1.2,5.11-0.1:20240101T000000Z")
	f.Fuzz(func(t *testing.T, text string) {
		if fmri, err := ips.ParseFMRI(text); err == nil {
			if again, err := ips.ParseFMRI(fmri.String()); err != nil || again != fmri || again.Compare(fmri) != 0 {
				t.Errorf("%v reads back as %v, %v", fmri, again, err)
			}
		}
	})
}
