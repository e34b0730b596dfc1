package upstream

import (
	"cmp"
	"io"
	"net/http"
	"net/http/httptest"
	"net/url"
	"strings"
	"testing"

	"github.com/ipsmk/ipsmk/compiler/internal/draft"
	"github.com/ipsmk/ipsmk/grammar/ips"
)

// The first three are the examples of RSPM's specification. pkg must agree with each order.
func TestOrder(t *testing.T) {
	for _, c := range []struct {
		parts     string
		order     []int
		ascending string
	}{
		{`(\d+)\.(\d+)\.(\d+)`, []int{1, 2, 3}, "2.3.9 2.3.45 2.4.1 2.10.0 10.0.0 99999999999999999999.0.0"},
		{`(\d+)\.(\d+)\.(\d+)([a-zA-Z]*)`, []int{1, 2, 3, 4}, "1.4.13a 1.5.9 2.3.45 2.3.45c 2.3.45f 2.4.1"},
		{`(\d\d)-(\d\d)-(\d\d\d\d)-(\d\d)`, []int{3, 1, 2, 4}, "12-31-2008-09 01-02-2009-01 01-02-2009-02 01-30-2009-01 02-01-2009-01"},
		{`(\d+)\.(\d+)(?:\.(\d+))?`, nil, "1.9 1.9.0 1.9.1 1.10"},
		{"", nil, "1.9 1.9a 1.10 2"},
	} {
		rules, err := NewRules(c.parts, c.order)
		if err != nil {
			t.Fatal(err)
		}
		parse := func(text string) (Version, ips.Version) {
			v, err := rules.Parse(text)
			legal, _ := draft.LegalVersion(v.Ordered())
			published, legalErr := ips.ParseVersion(legal)
			if err := cmp.Or(err, legalErr); err != nil {
				t.Fatal(err)
			}
			return v, published
		}
		for i, a := range strings.Fields(c.ascending) {
			for j, b := range strings.Fields(c.ascending) {
				v, publishedV := parse(a)
				w, publishedW := parse(b)
				if want := cmp.Compare(i, j); v.Compare(w) != want || publishedV.Compare(publishedW) != want {
					t.Errorf("%s to %s is %d, and for pkg %d; want %d", a, b, v.Compare(w), publishedV.Compare(publishedW), want)
				}
			}
		}
	}
}

func TestPartsThatAreNotNumbersCompareAsText(t *testing.T) {
	rules, _ := NewRules(`(\w+)`, []int{1})
	nine, _ := rules.Parse("9a")
	ten, _ := rules.Parse("10")
	if nine.Compare(ten) != 1 {
		t.Error("9a is not after 10")
	}
}

func TestFaultyRules(t *testing.T) {
	for parts, want := range map[string]string{`\d+`: "has no group;", `(\d+)`: "has no group 2", `(`: "missing closing )", "": "needs an expression"} {
		if _, err := NewRules(parts, []int{1, 2}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %q", parts, err, want)
		}
	}
}

func TestLink(t *testing.T) {
	base, _ := url.Parse("https://example.org/a/")
	page := `<a href="p-1.2.10.tgz"> <a href="/get?f=p-1.2.1.tgz&amp;m=1">`
	for _, c := range []struct{ expr, version, want string }{
		{`href="(.*?)"`, "1.2.1", "https://example.org/get?f=p-1.2.1.tgz&m=1"},
		{`href="(.*?)"`, "3", "https://example.org/a/p-1.2.10.tgz"},
		{`p-([\d.]+)\.tgz`, "1.2.1", "https://example.org/a/p-1.2.1.tgz"},
	} {
		if got, err := FindLink(c.expr, page, base, c.version); err != nil || got.String() != c.want {
			t.Errorf("%s for %s: got %v, %v; want %s", c.expr, c.version, got, err, c.want)
		}
	}
}

func TestGetKeepsToItsLimit(t *testing.T) {
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		for _, err := w.Write(nil); err == nil; {
			_, err = w.Write(make([]byte, 1<<16))
		}
	}))
	defer server.Close()
	if _, err := Get(t.Context(), server.URL, io.Discard, 1<<20); err == nil || !strings.Contains(err.Error(), "larger than 1 MiB") {
		t.Error(err)
	}
}
