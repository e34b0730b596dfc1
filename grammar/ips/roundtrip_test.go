package ips

import (
	"flag"
	"fmt"
	"reflect"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"pgregory.net/rapid"

	"github.com/ipsmk/ipsmk/grammar/source"
)

// checkSeeded runs a property with a fixed seed, unless -rapid.seed gives one.
func checkSeeded(t *testing.T, property func(*rapid.T)) {
	t.Helper()
	if seed := flag.Lookup("rapid.seed").Value; seed.String() == "0" {
		if err := seed.Set("1"); err != nil {
			t.Fatal(err)
		}
	}
	rapid.Check(t, property)
}

var awkwardText = rapid.OneOf(rapid.StringOf(rapid.RuneFrom([]rune("ab \t\n'\"\\=#$()[]é"))), rapid.String())

func drawAction(t *rapid.T) *Action {
	kind := rapid.SampledFrom([]Type{File, Dir, Link, Hardlink, Driver, Set, Depend, License, Legacy, User, Group}).Draw(t, "type")
	a := NewAction(kind, kind.KeyAttr(), "k"+awkwardText.Draw(t, "key"))
	if kind.HasPayload() {
		a.Payload = awkwardText.Draw(t, "payload")
	}
	a.Add("value", awkwardText.Draw(t, "value"))
	for range rapid.IntRange(0, 5).Draw(t, "attributes") {
		a.Add(rapid.SampledFrom([]string{"value", "alias", "info.x", "facet.a"}).Draw(t, "name"), awkwardText.Draw(t, "value"))
	}
	return a
}

func TestPrintThenParseGivesTheSameActions(t *testing.T) {
	checkSeeded(t, func(t *rapid.T) {
		for _, a := range rapid.SliceOfN(rapid.Custom(drawAction), 1, 30).Draw(t, "actions") {
			b, err := ParseAction(a.String(), source.Pos{})
			if err != nil || !a.Equal(b) || !cmp.Equal(a.Values("value"), b.Values("value")) {
				t.Fatalf("%s reads back as %+v, %v", a, b, err)
			}
			// A manifest is lines, so there Validate refuses a value that breaks one.
			if text := a.String(); FitsLine(text) {
				again, err := ParseActions("m", Comment(awkwardText.Draw(t, "comment"))+text+"\ndir path=next\n")
				if err != nil || len(again) != 2 || !a.Equal(again[0]) {
					t.Fatalf("%s reads back from a manifest as %+v, %v", a, again, err)
				}
			}
		}
	})
}

// checkFastReader fails unless the fast reader and the grammar give the same action or the same fault.
func checkFastReader(t rapid.TB, text string) {
	line := Line{Raw: text, Text: text}
	fast, fastErr := line.ParseGenerated()
	full, fullErr := line.Parse()
	if !reflect.DeepEqual(fast, full) || fmt.Sprint(fastErr) != fmt.Sprint(fullErr) {
		t.Fatalf("%q: the fast reader gives %+v, %v; the grammar %+v, %v", text, fast, fastErr, full, fullErr)
	}
}

func TestFastReaderEqualsGrammar(t *testing.T) {
	piece := rapid.SampledFrom([]string{" ", " ", "\t", "a", "=", " k=v", " path=/p", " hash=a", ` q="x y"`, " q='x'", `"`, "'", `\`, `""`, "é"})
	typed := rapid.Custom(func(t *rapid.T) string {
		return rapid.SampledFrom([]string{"file", "file path=p", "file a", "set", "unknown"}).Draw(t, "start") +
			strings.Join(rapid.SliceOfN(piece, 0, 8).Draw(t, "pieces"), "")
	})
	printed := rapid.Map(rapid.Custom(drawAction), (*Action).String)
	checkSeeded(t, func(t *rapid.T) {
		for _, text := range rapid.SliceOfN(rapid.OneOf(typed, printed), 50, 50).Draw(t, "lines") {
			checkFastReader(t, text)
		}
	})
}
