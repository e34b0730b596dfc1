package ips

import (
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/ipsmk/ipsmk/grammar/source"
)

// The right-hand sides are what pkg5 prints for the same input.
var actionTexts = map[string]string{
	`file path=/usr/bin/a owner=root group=bin mode=0555`:  `file group=bin mode=0555 owner=root path=usr/bin/a`,
	"file \t build/a\tpath=a":                              `file build/a path=a`,
	`file hash="read me" path=a`:                           `file hash="read me" path=a`,
	`file hash=a=b path=a`:                                 `file hash=a=b path=a`,
	`file x hash=x path=a`:                                 `file x path=a`,
	`dir path="a b"`:                                       `dir path="a b"`,
	`link path=a target=b=c`:                               `link path=a target=b=c`,
	`hardlink path=a target=it's`:                          `hardlink path=a target="it's"`,
	`set name=a value='say "x"' value="it's \"y\""`:        `set name=a value='say "x"' value="it's \"y\""`,
	`set name=a value="one " "two" 'three'`:                `set name=a value="one twothree"`,
	`set name=a value="x"other=y`:                          `set name=a other=y value=x`,
	`set name=a value=""`:                                  `set name=a value=""`,
	`set name=a value="c:\dir x"`:                          `set name=a value="c:\dir x"`,
	`set name=a value=$(M) other=$(N) other=x`:             `set name=a other=$(N) other=x value="$(M)"`,
	`set pkg.summary=short`:                                `set name=pkg.summary value=short`,
	`driver name=d alias=z alias=a clone_perms="0666 r s"`: `driver alias=z alias=a clone_perms="d 0666 r s" name=d`,
	`depend type=require-any fmri=b fmri=a`:                `depend fmri=b fmri=a type=require-any`,
	`license COPYING license="GPL v2"`:                     `license COPYING license="GPL v2"`,
	`legacy pkg=A name=é`:                                  `legacy name=é pkg=A`,
	`user username=u group=g`:                              `user group=g username=u`,
	`group groupname=g gid=7`:                              `group gid=7 groupname=g`,
	`signature 0123 algorithm=sha256 value=ff version=0`:   `signature 0123 algorithm=sha256 value=ff version=0`,
	`unknown path=a`:                                       `unknown path=a`,
}

func TestParseActionReadsAsPkgDoes(t *testing.T) {
	for in, want := range actionTexts {
		if a, err := ParseAction(in, source.Pos{}); err != nil || a.String() != want {
			t.Errorf("%s\n got %v, %v\nwant %s", in, a, err, want)
		}
	}
}

func TestParseReportsEveryFaultAtItsPlace(t *testing.T) {
	const text = `fiel path=a
file path=read me mode=0644
file path=a \
    owner=root \
    name="open
dir x path=a
dir mode=0755
dir path=a path=b
file a hash=b path=c
file path= mode=1
    owner=root
<include common>
set name=a
dir path=/
dir path=a data=b
file "a b" path=c
dir path =a
dir
dir path=fine
`
	want := []string{
		`m:1:1: "fiel" is not an action type`, `m:2:16: "me" is not name=value`, `m:5:10: the quote is never closed`,
		`m:6: a dir action has no payload`, `m:7: the dir action needs path=`, `m:8: path is given 2 times`,
		`m:9: the payload is named twice`, `m:10:6: path has no value`, `m:11:5: "owner=root" is an attribute`,
		`m:12:1: "<include" is a directive`, `m:14: the path is empty`, `m:15: pkg reserves`,
		`m:16:6: a quote can only open a value`, `m:17:10: an attribute's name is missing`, `m:18: the dir action has no attributes`,
	}
	m, err := Parse("m", text)
	if err == nil {
		t.Fatal("no error")
	}
	got := strings.Split(err.Error(), "\n")
	for i := range min(len(got), len(want)) {
		got[i] = got[i][:min(len(got[i]), len(want[i]))]
	}
	if diff := cmp.Diff(want, got); diff != "" {
		t.Error(diff)
	}
	if actions := m.Actions(); len(actions) != 2 || actions[1].Pos.Line != 19 {
		t.Errorf("the right lines are not kept: %v", actions)
	}
}

func TestParseKeepsCommentsAndJoinsLines(t *testing.T) {
	m, err := Parse("m", "# head\n\n  set name=a \\ \t\n\tvalue=\"x \\\n   y\"  \n# hides \\\ndir path=hidden\ndir path=b\\")
	if err != nil {
		t.Fatal(err)
	}
	const want = "# head\n\nset name=a value=\"x y\"\n# hides \\\ndir path=hidden\ndir path=b\n"
	if diff := cmp.Diff(want, m.String()); diff != "" {
		t.Error(diff)
	}
	if actions := m.Actions(); len(actions) != 2 || actions[0].Pos.Line != 3 || actions[1].Pos.Line != 8 {
		t.Errorf("got %+v", actions)
	}
}

func TestContinuationLinesCountTowardsTheLineLimit(t *testing.T) {
	text := "set name=a \\\n" + strings.Repeat("value="+strings.Repeat("x", 1000)+" \\\n", 1100) + "value=y\n"
	if _, err := ParseActions("m", text); err == nil || !strings.Contains(err.Error(), "m:1: the action is longer than 1 MiB") {
		t.Errorf("got %v", err)
	}
}

func TestValidate(t *testing.T) {
	const owned = " owner=root group=bin"
	for text, want := range map[string]string{
		"file path=a mode=04755" + owned:                                                     "",
		"dir path=a mode=755" + owned:                                                        "",
		"depend type=conditional fmri=a predicate=b@1":                                       "",
		"link path=a target=b mediator=py mediator-version=3.1":                              "",
		"file path=a" + owned:                                                                "file a needs mode=",
		"file path=a mode=14755" + owned:                                                     "is not legal",
		"dir path=a mode=0758" + owned:                                                       "is not legal",
		"dir path=a/../../b mode=0755" + owned:                                               `holds ".."`,
		"dir path=./ mode=0755" + owned:                                                      "the root itself",
		"dir path=a mode=0755 owner=x" + owned:                                               "owner is given more than once",
		"file path=a mode=0644 preserve-version=2" + owned:                                   "needs preserve=true",
		`set name=a value="c:\d \"e"`:                                                        "",
		`set name=a value="a b\\"`:                                                           "ends in a backslash",
		"set name=a value='a\tb'":                                                            "holds a tab",
		`set name=a value="it's \\\"x"`:                                                      "both kinds of quote",
		`link path="a \\\\b" target=c`:                                                       "two backslashes",
		"file path=a mode=644 timestamp=2024-01-31" + owned:                                  "write it in UTC",
		"link target=a path=" + strings.Repeat("x", 256):                                     "longer than the 255 bytes",
		"user username=u group=g gcos-field=a:b":                                             "holds a colon",
		"link path=a target=b mediator=m mediator-implementation=db@4.8":                     "",
		"link path=a target=b mediator=m mediator-implementation=db4.8":                      "mediator-implementation",
		"link path=a target=b mediator=m mediator-implementation=db@":                        "mediator-implementation",
		"link path=a target=b mediator=- mediator-version=1":                                 "",
		"file path=a mode=644 preserve=true preserve-version=1.2" + owned:                    "",
		"file path=a mode=644 preserve=true preserve-version=1-2" + owned:                    "with no build",
		"file path=a mode=644 preserve='' preserve-version=1" + owned:                        "needs preserve=true",
		"file path=a mode=644 timestamp=20240101T000000,5Z" + owned:                          "write it in UTC",
		"file path=a mode=644 timestamp=20240101T000000Z timestamp=20240101T000001Z" + owned: "more than once",
		"set name=pkg.depend.install-hold value=a value=b":                                   "takes one value",
		"link path=a target=" + strings.Repeat("x/", 512):                                    "1023 bytes",
		"hardlink path=d/a target=../d/a":                                                    "leads to itself",
		"hardlink path=d/a target=d/a":                                                       "",
		"dir path=a mode=755 pkg.size=x" + owned:                                             "whole number",
		"license license=" + strings.Repeat("/", 90):                                         "too long",
		"legacy pkg=../x":                                                                    "var/sadm/pkg",
		"signature value=ab":                                                                 "needs algorithm=",
		"set name=fmri value=_a":                                                             "not legal",
		"user username=u group=g uid=+1_0":                                                   "",
		`set name=a value=b "c=d"`:                                                           "cannot be the name",
		"link path=a":                                                                        "needs target=",
		"link path=a target=b mediator=py":                                                   "mediator needs",
		"link path=a target=b mediator-version=1":                                            "need mediator=",
		"link path=a target=b facet.doc=true facet.doc=all":                                  "more than once",
		"depend fmri=a type=needs":                                                           "is not one of",
		"depend fmri=a fmri=b type=require":                                                  "only require-any",
		"depend fmri=a@1.02 type=require":                                                    "leading zero",
		"depend fmri=a type=conditional":                                                     "go together",
		"depend fmri=__TBD type=require":                                                     "unresolved",
		"user username=u group=g uid=ten":                                                    "whole number",
		"set name=pkg.summary value=a value=b":                                               "takes one value",
		"set name=a value=\"x\u2028y\"":                                                      "line break",
	} {
		a, err := ParseAction(text, source.Pos{})
		if err != nil {
			t.Fatal(err)
		}
		if err := a.Validate(); (err == nil) != (want == "") || err != nil && !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", text, err, want)
		}
	}
}

func FuzzParse(f *testing.F) {
	for text := range actionTexts {
		f.Add(text)
	}
	f.Add("# a \\\nb\nfile x \\\n path='a\\'b'\n")
	f.Fuzz(func(t *testing.T, text string) {
		checkFastReader(t, text)
		actions, _ := ParseActions("m", text)
		for _, a := range actions {
			if a.Validate() != nil {
				continue
			}
			again, err := ParseActions("m", string(Text([]*Action{a})))
			if err != nil || len(again) != 1 || !again[0].Equal(a) {
				t.Fatalf("%+v reads back as %+v, %v", a, again, err)
			}
		}
	})
}
