package mogrify_test

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/ipsmk/ipsmk/compiler/mogrify"
)

func TestAnotherCodePageIsWarnedOf(t *testing.T) {
	const koi8 = "set name=a value=caf\xe9\nset name=b value=\xf0\xd2\xc9\xd7\xc5\xd4\n# \xf0\xd2\xc9\xd7\xc5\xd4\n"
	path := filepath.Join(t.TempDir(), "koi8")
	if err := os.WriteFile(path, []byte(koi8), 0o644); err != nil {
		t.Fatal(err)
	}
	for _, c := range []struct{ operand, stdin, want string }{
		{"", koi8, "<stdin>:2"},
		{"-", koi8, "-:2"},
		{path, "", path + ":2"},
		{"", "<include " + path + ">\n", path + ":2"},
		{"", "set name=a value=caf\xe9\n", ""},
		{"", "set name=a value=Привет\n", ""},
	} {
		var files, got []string
		if c.operand != "" {
			files = []string{c.operand}
		}
		result, err := mogrify.Run(t.Context(), files, mogrify.Options{Stdin: strings.NewReader(c.stdin)})
		if err != nil {
			t.Fatal(err)
		}
		for _, warning := range result.Warnings {
			got = append(got, warning.Pos.String())
		}
		if strings.Join(got, " ") != c.want {
			t.Errorf("%q with the input %q: warnings at %q, want %q", c.operand, c.stdin, got, c.want)
		}
	}
}
