package ips

import (
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"pgregory.net/rapid"
)

// What pkgfmt does right is recorded in testdata/script/manifests. These are the places where Format differs.
func TestFormatLosesNothing(t *testing.T) {
	for name, c := range map[string]struct {
		style      Style
		text, want string
	}{
		"a backslash ends the file": {text: "file path=b\nfile path=a \\\n", want: "file path=a\nfile path=b\n"},
		"backslashes":               {text: `set name=a value="b \\\\ c"`, want: `set name=a value="b \\\ c"` + "\n"},
		"a tab":                     {text: "set name=a value='b\tc'", want: "set name=a value=\"b\tc\"\n"},
		"a lone macro":              {text: "$(A)\n$(B\n", want: "$(A)\n$(B\n"},
		"two names":                 {text: "set pkg.fmri=b\nset pkg.fmri=a\n", want: "set name=pkg.fmri value=b\nset name=pkg.fmri value=a\n"},
		"unsorted alternatives": {
			text: "depend type=require-any fmri=b fmri=c\ndepend type=require-any fmri=z fmri=a\n",
			want: "depend type=require-any fmri=a fmri=z\ndepend type=require-any fmri=b fmri=c\n",
		},
		"a header":      {text: "# b\nfile path=b\nfile path=a\n", want: "# b\nfile path=a\nfile path=b\n"},
		"no header":     {Style{Headless: true}, "# b\nfile path=b\nfile path=a\n", "file path=a\n# b\nfile path=b\n"},
		"quoted macros": {Style{KeepMacroQuotes: true}, `file hash='$(A)' path="$(B)" c=$(C) d="e"`, `file path="$(B)" c=$(C) d=e hash="$(A)"` + "\n"},
	} {
		got, unread := Format("", c.text, c.style)
		if diff := cmp.Diff(c.want, got); diff != "" || unread != nil {
			t.Errorf("%s: %v\n%s", name, unread, diff)
		}
	}
}

// meaning returns the actions of a manifest, in a form that Format must not change.
func meaning(text string) []string {
	var texts []string
	actions, _ := ParseActions("", text)
	for _, a := range actions {
		if a.Payload == "NOHASH" {
			a.Payload = ""
		}
		Style{V1: true}.sortAttrs(a)
		texts = append(texts, a.String())
	}
	slices.Sort(texts)
	return texts
}

func checkFormat(t interface{ Fatalf(string, ...any) }, text string, bits uint8) {
	style := Style{V1: bits&1 != 0, Unwrap: bits&2 != 0, Strip: bits&4 != 0, Headless: bits&8 != 0, KeepMacroQuotes: bits&16 != 0}
	once, _ := Format("", text, style)
	style.Headless = false
	if twice, _ := Format("", once, style); twice != once {
		t.Fatalf("%+v: a second run changes\n%q to\n%q", style, once, twice)
	}
	if diff := cmp.Diff(meaning(text), meaning(once)); diff != "" && !style.Strip {
		t.Fatalf("%+v: the actions change:\n%s", style, diff)
	}
}

var formatLines = []string{
	"", "", "# comment", `# continued \`, `\`, "<include a>", "  <transform file -> \\\n\tdrop>", "$(A)$(B)dir path=a", "not an action",
	"set name=pkg.fmri value=a", "set name=pkg.fmri value=b", "set name=pkg.debug.a value=a", "set name=pkg.summary value=a",
	"depend type=require-any fmri=z fmri=a", "depend type=require-any fmri=b fmri=c", "depend type=require fmri=b pkg.debug.a=1",
	"$(A)dir path=a", "dir path=a", "file NOHASH path=a", "file path=a target=b", "link path=a target=a", "hardlink path=a target=c",
	`driver name=d alias=pci1,02 alias=pci1,2 alias=pci1,x alias=usb`, `file hash="a b" path="$(A)" x=` + strings.Repeat("x", 60),
}

func TestFormatIsIdempotentAndKeepsTheActions(t *testing.T) {
	line := rapid.OneOf(rapid.SampledFrom(formatLines), rapid.Custom(func(t *rapid.T) string { return drawAction(t).String() }))
	checkSeeded(t, func(t *rapid.T) {
		checkFormat(t, strings.Join(rapid.SliceOfN(line, 5, 40).Draw(t, "lines"), "\n"), rapid.Uint8().Draw(t, "style"))
	})
}

func FuzzFormat(f *testing.F) {
	for i := range formatLines {
		f.Add(strings.Join(formatLines[i:min(i+4, len(formatLines))], "\n"), uint8(i))
	}
	f.Fuzz(func(t *testing.T, text string, bits uint8) { checkFormat(t, text, bits) })
}
