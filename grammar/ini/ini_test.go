package ini

import (
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/ipsmk/ipsmk/grammar/source"
)

func TestParse(t *testing.T) {
	got, err := Parse("f", "# note\n[a]\n  one = 1\n  list:\n    x\n    ; note\n    y\n[b]\nurl = http://h/?a=b\n")
	at := func(line int) source.Pos { return source.Pos{File: "f", Line: line} }
	want := []Setting{{at(3), "a", "one", "1", 3}, {at(4), "a", "list", "x\ny", 7}, {at(9), "b", "url", "http://h/?a=b", 9}}
	if diff := cmp.Diff(want, got); diff != "" || err != nil {
		t.Error(diff, err)
	}
	_, err = Parse("f", "early = 1\n[a]\nword\n")
	if want := "f:1: \"early = 1\" comes before any [SECTION]; add one above it\nf:3: \"word\" is neither [SECTION] nor NAME = VALUE"; err == nil || err.Error() != want {
		t.Errorf("got %v", err)
	}
}
