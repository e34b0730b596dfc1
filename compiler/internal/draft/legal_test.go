package draft

import (
	"strings"
	"testing"

	"github.com/ipsmk/ipsmk/grammar/ips"
)

var versionCases = []struct {
	foreign, want string
	doubt         bool
}{
	{"1.2.3", "1.2.3", false},
	{"1.2,5.11-0.3", "1.2,5.11-0.3", false},
	{"2.01,REV=2013.05.16", "2.1-2013.5.16", false},
	{"Version 0.1", "0.1", false},
	{"v1.02-03", "1.2-3", false},
	{"2024-01-31", "2024.1.31", false},
	{"1_2_00", "1.2.0", false},
	{"1,2", "1.2", false},
	{"1.0.2k", "1.0.2.0.11", false},
	{"1.0.2za", "1.0.2.0.26.1", false},
	{"20240131a", "20240131.0.1", false},
	{"9.3p1", "9.3.0.1", false},
	{"1.0-rc1", "1.0-0.4.1", true},
	{"1.0b2", "1.0-0.2.2", true},
	{"1.0+git.3fa9c1d", "1.0", true},
	{"1.4-stable", "1.4", true},
	{"2:1.0", "2.1.0", true},
	{"trunk", "0", true},
	{"", "0", true},
}

func TestLegalVersion(t *testing.T) {
	for _, c := range versionCases {
		if got, doubt := LegalVersion(c.foreign); got != c.want || (doubt != "") != c.doubt {
			t.Errorf("%q: got %s (%q), want %s, doubt %v", c.foreign, got, doubt, c.want, c.doubt)
		}
	}
}

func TestVersionsKeepTheirOrder(t *testing.T) {
	for _, series := range []string{
		"1.0.2 1.0.2a 1.0.2z 1.0.2za 1.0.2.1 1.0.3",
		"9.3 9.3p1 9.3p2 9.3p10 9.3.1 9.4",
		"2.01,REV=2013.05.16 2.01,REV=2013.10.02 2.02,REV=2012.01.01 2.10",
		"0.9 1.0dev1 1.0alpha1 1.0beta1 1.0beta2 1.0rc1 1.0-1 1.1",
	} {
		var last ips.Version
		for foreign := range strings.FieldsSeq(series) {
			legal, _ := LegalVersion(foreign)
			v, err := ips.ParseVersion(legal)
			if err != nil || v.Compare(last) <= 0 {
				t.Errorf("%s became %s, which is not after %s (%v)", foreign, legal, last, err)
			}
			last = v
		}
	}
}

func TestSetVersion(t *testing.T) {
	p := New("a")
	p.SetVersion("1.0-rc1")
	text := string(p.Fragment(Meta).Text())
	if !strings.HasPrefix(text, MarkerPrefix) || !strings.HasSuffix(text, "\nset name=pkg.human-version value=1.0-rc1\n") {
		t.Errorf("got:\n%s", text)
	}
}

func TestLegalName(t *testing.T) {
	for foreign, want := range map[string]string{
		"gtk+_2.x": "gtk+_2.x", "café au lait": "cafe-au-lait", "../a/b": "a-b", "_x": "x", "$(rm *)": "rm",
		"日本": "unnamed", "Makefile": "Makefile-pkg", "common_files": "common_files-pkg",
	} {
		if got := LegalName(foreign); got != want {
			t.Errorf("%q: got %q, want %q", foreign, got, want)
		}
	}
}

// FuzzLegal holds that any text gives a package that can be written and read back.
func FuzzLegal(f *testing.F) {
	for _, c := range versionCases {
		f.Add(c.foreign)
	}
	f.Add("it's a \\\"t\" \\")
	f.Add("a\\\nfile path=x\u2028\x00\xff")
	f.Fuzz(func(t *testing.T, text string) {
		p := New(text)
		p.SetVersion(text)
		meta := p.Fragment(Meta)
		meta.Header = text
		meta.Items = append(meta.Items, Item{Comment: text, Marker: &Marker{Text: text, Details: []string{text}}})
		p.Set("pkg.summary", "x"+text)
		if err := p.Check(); err != nil || ips.CheckName(p.Name) != nil {
			t.Fatalf("%s: %v", p.Name, err)
		}
		actions, err := ips.ParseActions(Meta, string(meta.Text()))
		if got := ips.Setting(actions, "pkg.summary"); err != nil || len(actions) > 2 || len(got) != 1 || got[0] != Prose("x"+text) {
			t.Fatalf("%v in:\n%s", err, meta.Text())
		}
	})
}
