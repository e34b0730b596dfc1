package search

import (
	"strings"
	"testing"
)

const sample = `set name=pkg.fmri value=pkg://acme/net/beacon@1.2,5.11:20240101T000000Z
set name=pkg.summary value="The Beacon daemon"
set name=info.classification value="org.opensolaris.category.2008:System/Core Tools"
depend fmri=pkg:/core@1.0 type=require
dir group=bin mode=0755 owner=root path=opt/beacon
file 0123456789012345678901234567890123456789 group=bin mode=0755 owner=root path=opt/beacon/beacond
link path=usr/bin/b target=../../opt/beacon/beacond mediator=b mediator-version=1
driver name=bcn alias=pci1,2 alias=pci3,4
signature 9999999999999999999999999999999999999999 algorithm=rsa-sha256 value=5e5e version=0
`

func find(t *testing.T, text string, caseSensitive bool) string {
	t.Helper()
	q, err := Parse(text, caseSensitive)
	if err != nil {
		t.Fatal(err)
	}
	hits, ok := q.Match("net/beacon", sample)
	if q.Packages() && ok {
		return "package"
	}
	var found []string
	for _, hit := range hits {
		found = append(found, string(hit.Action.Type)+":"+hit.Index)
	}
	return strings.Join(found, " ")
}

func TestMatch(t *testing.T) {
	for query, want := range map[string]string{
		":::beacon":                       "set:pkg.fmri set:pkg.summary dir:basename",
		"BEACOND":                         "file:basename",
		"/opt/beacon/b*":                  "file:path",
		"dir::beacon":                     "dir:basename",
		"basename:b[e]a*":                 "dir:basename file:basename",
		"net/*:file:path:":                "file:path",
		"other:::beacon":                  "",
		"core":                            "set:info.classification depend:require",
		"depend::core@1.0":                "depend:require",
		"pci3,4":                          "driver:alias",
		"rsa-sha256":                      "signature:algorithm",
		"certificate:9999*":               "signature:certificate",
		"mediator:b":                      "link:mediator",
		":::'beacon daemon'":              "set:pkg.summary",
		`"daemon beacon"`:                 "",
		"(:::beacon AND :::daemon)":       "set:pkg.summary",
		"beacon daemon":                   "set:pkg.summary",
		"beacond AND bcn":                 "",
		"beacond OR bcn":                  "file:basename driver:driver_name",
		"(p<:::beacond> AND p<:::bcn>)":   "package",
		"<beacond> <absent>":              "",
		"<absent> OR <bcn>":               "package",
		`System/Core\ Tools OR a\:b OR x`: "",
	} {
		if got := find(t, query, false); got != want {
			t.Errorf("%s finds %q, want %q", query, got, want)
		}
	}
	if got := find(t, "Beacon", true); got != "set:pkg.summary" {
		t.Errorf("a search that minds case finds %q", got)
	}
}

func TestRefusals(t *testing.T) {
	for query, want := range map[string]string{
		"":                              "cannot be read",
		"(a":                            "cannot be read",
		"a AND":                         "cannot be read",
		"<a> AND b":                     "cannot join",
		"[z-a]":                         "runs backwards",
		strings.Repeat("(", MaxQuery+1): "the limit",
	} {
		if _, err := Parse(query, false); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%.20q: %v, want %q", query, err, want)
		}
	}
}

func FuzzParse(f *testing.F) {
	f.Add(`(p<a:b:c:'d e'> AND <f* OR "g">)`)
	f.Add(strings.Repeat("(", 200) + "a" + strings.Repeat(")", 199))
	f.Fuzz(func(t *testing.T, text string) {
		q, err := Parse(text, false)
		if err != nil {
			return
		}
		hits, _ := q.Match("net/beacon", sample)
		for _, hit := range hits {
			if !strings.Contains(sample, hit.Line+"\n") {
				t.Errorf("%q finds %q, which is no line of the manifest", text, hit.Line)
			}
		}
	})
}
