package protocol

import (
	"encoding/xml"
	"net/http"
	"strings"
	"testing"
	"unicode"
	"unicode/utf8"

	"github.com/google/go-cmp/cmp"

	"github.com/ipsmk/ipsmk/grammar/ips"
)

// These headers are the ones that a real pkg.depotd turns into the values.
func TestAttrHeaders(t *testing.T) {
	for want, pairs := range map[string][]string{
		`value=a "b" c`:                {"value", `a "b" c`},
		`value=['[beta]']`:             {"value", "[beta]"},
		`value=['it\'s', 'a\\b']`:      {"value", "it's", "value", `a\b`},
		`path=/[x]`:                    {"path", "[x]"},
		`=?utf-8?b?dmFsdWU9Y2Fmw6k=?=`: {"value", "café"},
		`=?utf-8?b?dmFsdWU9P3g=?=`:     {"value", "?x"},
		`=?utf-8?b?dmFsdWU9eCA=?=`:     {"value", "x "},
	} {
		if diff := cmp.Diff(http.Header{SetAttr + "0": {want}}, AttrHeaders(ips.NewAction(ips.Set, pairs...))); diff != "" {
			t.Errorf("%q: %s", pairs, diff)
		}
	}
}

func TestParseAttrs(t *testing.T) {
	for text, want := range map[string][]string{
		`v=[beta]`:                   {"[beta]"},
		`v=[]`:                       {"[]"},
		`v=['a' 'b']`:                {"['a' 'b']"},
		`v=[u'a', "it's", '\xe9\t']`: {"a", "it's", "é\t"},
		"v=caf\xe9":                  {"café"},
		"v=café=?":                   {"café=?"},
	} {
		attrs, err := ParseAttrs(http.Header{"X-Ipkg-Setattr0": {text}, "Other": {"a=b"}})
		if diff := cmp.Diff(want, (&ips.Action{Attrs: attrs}).Values("v")); diff != "" || err != nil || len(attrs) != len(want) {
			t.Errorf("%s: %v %s", text, err, diff)
		}
	}
	if _, err := ParseAttrs(http.Header{SetAttr + "0": {"novalue"}}); err == nil {
		t.Error("a header without = is accepted")
	}
}

func FuzzAttrs(f *testing.F) {
	f.Add("[a]", "b\r\nX-Evil: 1")
	f.Add(`['a', 'b\']`, "=?utf-8?q?x?= é")
	f.Fuzz(func(t *testing.T, one, two string) {
		_, _ = ParseAttrs(http.Header{SetAttr + "0": {one}, SetAttr + "1": {"v=" + two}})
		if !utf8.ValidString(one) || !utf8.ValidString(two) || strings.Contains(one+two, "\x00") {
			return
		}
		a := ips.NewAction(ips.Set, "single", one, "several", one, "several", two)
		header := AttrHeaders(a)
		for _, values := range header {
			if strings.ContainsFunc(values[0], func(r rune) bool { return r < ' ' || r > '~' }) {
				t.Fatalf("header %q is not plain ASCII", values[0])
			}
		}
		if got, err := ParseAttrs(header); err != nil || !cmp.Equal(a.Attrs, got) {
			t.Errorf("%q came back as %q, %v", a.Attrs, got, err)
		}
	})
}

func TestReason(t *testing.T) {
	for page, want := range map[string]string{
		"<html><body><h2>400</h2>\n<p>The FMRI 'a&lt;b' is\n  invalid.</p><pre id=\"traceback\">x</pre></body></html>": "The FMRI 'a<b' is invalid.",
		"plain \x1b[31mwords\n":                        "plain [31mwords",
		"<html><center>nginx</center></html>":          "",
		ErrorPage("400 Bad", "<b>one</b> & \ntwo\x00"): "<b>one</b> & ; two",
	} {
		if got := Reason(page); got != want {
			t.Errorf("Reason(%q) = %q, want %q", page, got, want)
		}
	}
}

func FuzzErrorPage(f *testing.F) {
	f.Add("a <p>b</p> & \x00\xff\uffff")
	f.Fuzz(func(t *testing.T, reason string) {
		page := ErrorPage("400 Bad Request", reason)
		if err := xml.Unmarshal([]byte(page), new(struct{})); err != nil {
			t.Errorf("pkg5 could not read the page for %q: %v", reason, err)
		}
		if strings.ContainsFunc(Reason(page)+Reason(reason), unicode.IsControl) {
			t.Errorf("the reason in %q keeps a control character", reason)
		}
		FMRIOf(reason)
	})
}
