package todo

import (
	"os"
	"strings"
	"testing"

	"github.com/ipsmk/ipsmk/compiler"
	"github.com/ipsmk/ipsmk/compiler/internal/draft"
	"github.com/ipsmk/ipsmk/grammar/source"
)

func TestAcceptKeepsTheOtherBytes(t *testing.T) {
	second := []compiler.Marker{{Pos: source.Pos{Line: 2}, Detail: []string{"x"}}}
	for before, want := range map[string]string{
		"\xef\xbb\xbfa\r\n# XXXIPSXXX m\r\n#   x\r\nb": "\xef\xbb\xbfa\r\nb",
		"# caf\xe9\n# XXXIPSXXX m\n#   x\n":            "# caf\xe9\n",
		"a\r# XXXIPSXXX m\r#   x\rb\r":                 "a\nb\n",
	} {
		if got, err := without("f", []byte(before), second); string(got) != want || err != nil {
			t.Errorf("%q became %q, %v; want %q", before, got, err, want)
		}
	}
	if _, err := without("f", []byte("a\nb\nc\n"), second); err == nil {
		t.Error("lines that are no marker were deleted")
	}
}

func TestTheManualListsEveryKind(t *testing.T) {
	page, err := os.ReadFile("../../docs/reference/markers.md")
	if err != nil {
		t.Fatal(err)
	}
	for _, k := range draft.Kinds {
		if !strings.Contains(string(page), "| `"+string(k.Kind)+"` | "+k.Meaning+" |") {
			t.Errorf("markers.md lacks the row: | `%s` | %s |", k.Kind, k.Meaning)
		}
	}
}
