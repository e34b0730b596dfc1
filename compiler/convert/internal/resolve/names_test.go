package resolve

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
)

func TestReadNames(t *testing.T) {
	want := map[string]string{"SUNWa": "system/a@1.10", "SUNWgone": ""}
	for form, text := range map[string]string{
		"bare":       "# comment\nSUNWa: system/a@1.10\nSUNWgone:\n",
		"ipsmk.yaml": "format: 1\npublisher: acme\nnames:\n  SUNWa: system/a@1.10\n  SUNWgone: ''\n",
		"as saved":   "\uFEFFnames:\r\n\tSUNWa:\tsystem/a@1.10 \r\n\tSUNWgone:",
	} {
		path := filepath.Join(t.TempDir(), "names.yaml")
		if err := os.WriteFile(path, []byte(text), 0o644); err != nil {
			t.Fatal(err)
		}
		got, err := ReadNames(path)
		if diff := cmp.Diff(want, got); err != nil || diff != "" {
			t.Errorf("%s: %v (-want +got):\n%s", form, err, diff)
		}
	}
}

func TestNamesFaults(t *testing.T) {
	for text, want := range map[string]string{
		"SUNWa a\n":            "n:1:1: expected lines of NAME: VALUE",
		"a: b\nSUNWa: [x, y]":  "n:2:8: expected one value",
		"a: b\n---\nc: d\n":    "n:2: a second YAML document",
		"SUNWa: 'not closed\n": "n:2: not YAML",
	} {
		if _, err := parseNames("n", text); err == nil || !strings.HasPrefix(err.Error(), want) {
			t.Errorf("%q: got %v, want %s", text, err, want)
		}
	}
}

func FuzzNames(f *testing.F) {
	f.Add("names:\n  a: &x b\n  c: *x\n")
	f.Fuzz(func(t *testing.T, text string) {
		names, err := parseNames("n", text)
		for old, name := range names {
			if err == nil && strings.ContainsAny(strings.TrimRight(name, " "), " \n") {
				t.Errorf("%s maps to %q", old, name)
			}
		}
	})
}
