package recipe

import (
	"os"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"github.com/ipsmk/ipsmk/grammar/source"
)

func sample(t testing.TB) string {
	data, err := os.ReadFile("testdata/format1.yaml")
	if err != nil {
		t.Fatal(err)
	}
	return string(data)
}

func TestStoredSampleInEveryForm(t *testing.T) {
	want, err := Load("testdata/format1.yaml")
	if err != nil {
		t.Fatal(err)
	}
	if want.Version != "1.10" || want.Options[0].Needs[0] != "certs" || *want.Patches[0].Strip != 0 || want.Sources[2].name() != "extra.tar" {
		t.Errorf("read as %+v", want)
	}
	written, err := want.Marshal()
	if err != nil {
		t.Fatal(err)
	}
	for name, text := range map[string]string{
		"written": string(written), "CRLF": strings.ReplaceAll(sample(t), "\n", "\r\n"), "mark": "\ufeff" + sample(t),
		"no last newline": strings.TrimSpace(sample(t)),
	} {
		decoded, _ := source.Decode(name, []byte(text))
		got, err := parse(name, decoded)
		if diff := cmp.Diff(want, got); diff != "" {
			t.Error(name, err, diff)
		}
	}
	got, err := parse("tabs", "format: 1\nsteps:\n\tbuild: |\n\t\tmake\n")
	if err != nil || got.Steps.Build != "make\n" {
		t.Errorf("with tabs: %v, %v", got, err)
	}
}

func TestFaults(t *testing.T) {
	const head = "format: 1\n"
	for text, want := range map[string]string{
		"":                                  "r: is empty",
		"format:\u00a01":                    "r:1: a no-break space",
		"name: x":                           `r:1:1: a recipe starts with "format: 1"`,
		"format: 2\nnew: key":               "r: has format 2",
		"- x":                               `r:1:1: expected lines of NAME: VALUE`,
		head + "---\n" + head:               "second YAML document",
		head + "steps:\n  bild: x\nneed: y": "r:3:3: unknown key \"bild\"; did you mean build?\nr:4:1: unknown key",
		head + "name: a\nname: b":           `r:3:1: name is also given at line 2`,
		head + "env:\n   A: x\n\tB: y":      "r:4: tabs and spaces both indent",
		"```yaml\n" + head:                  "r:1: this line is Markdown",
		head + "name: [a":                   "did not find expected",
		head + "name: &a x\nversion: *a":    "r:3:10: expected a value of its own for version",
		head + "<<: {name: x}":              `unknown key "<<"`,
		head + "system: rpm":                `r:2:9: system "rpm" is unknown`,
		head + "needs: [a, b c]":            `r:2:12: package name "b c"`,
		head + "sources: x":                 "r:2:10: expected a list for sources",
		head + "sources:\n-":                "r:3:2: sources has an empty item",
		head + "sources: [{file: ../x}]":    "cannot name a source",
		head + "sources: [{file: x, hashes: md5:1}]":            "r:2:29: md5 takes 32 hexadecimal digits",
		head + "sources: [{link: {url: u, regex: (}}]":          "r:2:34: missing closing",
		head + "sources: [{path: x, signature: {path: x.sig}}]": "a signature takes a keyring",
		head + "options: [{name: a, default: b, with: c}]":      "its default must be y or n",
		head + "env: {A-B: x}":                                  "not a variable's name",
		head + "capture: {owner: [a]}":                          "expected one value for capture.owner",
		head + "steps: {test: x}":                               "choose from prepare, build, install, finish",
		head + "build: make":                                    `r:2:1: unknown key "build"; it belongs below steps`,
		head + "patches: [{file: x, strip: '1'}]":               "expected a whole number for patches.0.strip",
		head + "sources: [{file: x, unpack: 2}]":                "expected true or false for sources.0.unpack",
		head + "sources: [{file: x, hashes: ['']}]":             "is not ALGORITHM:HEX",
		head + "host: {[a]: [b]}":                               "expected one value for host",
		head + "check: {}":                                      "check takes a url and a regex",
	} {
		if _, err := parse("r", text); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: error %v lacks %q", text, err, want)
		}
	}
}

func FuzzParse(f *testing.F) {
	f.Add(sample(f))
	f.Add("format: 1\nsteps:\n  build: \"\\n  a\\n\\tb\"\n")
	f.Add("format: 1\nenv:\n  A: \"\\ta\\nb\"\n")
	f.Fuzz(func(t *testing.T, text string) {
		r, err := parse("r", text)
		if err != nil {
			return
		}
		glob(r.Capture.Exclude...)
		written, err := r.Marshal()
		if err != nil {
			t.Fatal(err)
		}
		again, err := parse("r", string(written))
		if diff := cmp.Diff(r, again, cmpopts.EquateEmpty()); diff != "" {
			t.Errorf("%v\n%s\n%s", err, written, diff)
		}
	})
}

func TestGlob(t *testing.T) {
	patterns := glob("/opt/x/", "*.la", "var/[!a]?", `a\*`, `\[z-a]`)
	for name, want := range map[string]bool{
		"opt/x": true, "opt/x/y": true, "opt/xy": false, "usr/lib/a.la": true, "a.lax": false,
		"var/bc/d": true, "var/ac": false, "a*": true, "ab": false, "[z-a]": true,
	} {
		if got := patterns.MatchString(name); got != want {
			t.Errorf("%s: %v", name, got)
		}
	}
}

func TestTextThatIsNotUTF8ReadsBack(t *testing.T) {
	const latin1 = "caf\xe9"
	written, err := (&Recipe{Env: map[string]string{"A": latin1}}).Marshal()
	if err != nil {
		t.Fatal(err)
	}
	if got, err := parse("r", string(written)); err != nil || got.Env["A"] != latin1 {
		t.Errorf("%s read as %+v, %v", written, got, err)
	}
	if _, err := parse("r", "format: 1\nname: !!binary '?'"); err == nil || !strings.HasPrefix(err.Error(), "r:2:7: expected base64") {
		t.Errorf("got %v", err)
	}
}

func TestAliasAsAKey(t *testing.T) {
	if got, err := parse("r", "format: 1\nenv: {A: &b B, *b : c}"); err != nil || got.Env["B"] != "c" {
		t.Errorf("got %+v, %v", got, err)
	}
}
