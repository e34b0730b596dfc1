package fetch

import (
	"context"
	"fmt"
	"html"
	"regexp"
	"strings"
	"time"

	"github.com/dlclark/regexp2"
)

// Link is an address that a page gives.
type Link struct {
	Page, Regex string
	// Version picks among several matches.
	Version string
}

// CompileLink compiles a Link's Regex, which has Perl's syntax.
func CompileLink(expr string) (*regexp2.Regexp, error) {
	re, err := regexp2.Compile(expr, regexp2.RE2)
	if err == nil {
		re.MatchTimeout = 5 * time.Second
	}
	return re, err
}

// HasVersion reports whether name holds version, and not a longer one.
func HasVersion(name, version string) bool {
	ok, _ := regexp.MatchString(`(^|[^0-9.]|[^0-9]\.)`+regexp.QuoteMeta(version)+`($|[^0-9A-Za-z.]|\.[^0-9])`, name)
	return ok
}

// names reports whether a file's name is what the link would lead to.
func (l Link) names(file string) bool {
	re, err := CompileLink(l.Regex)
	if err != nil || !HasVersion(file, l.Version) {
		return false
	}
	m, _ := re.FindStringMatch(`<a href="` + file + `">`)
	return m != nil && linkOf(m) == file
}

func (l Link) find(ctx context.Context) (string, error) {
	re, err := CompileLink(l.Regex)
	if err != nil {
		return "", err
	}
	var page strings.Builder
	base, err := transfer(ctx, &page, l.Page, MaxPage)
	if err != nil {
		return "", err
	}
	found := ""
	m, err := re.FindStringMatch(page.String())
	for ; m != nil; m, err = re.FindNextMatch(m) {
		if link := linkOf(m); HasVersion(link, l.Version) {
			found = link
			break
		} else if found == "" {
			found = link
		}
	}
	if err != nil {
		return "", fmt.Errorf("%s takes more than %v on the page; simplify it", l.Regex, re.MatchTimeout)
	}
	if found == "" {
		return "", fmt.Errorf("nothing on the page matches %s", l.Regex)
	}
	u, err := base.Parse(found)
	if err != nil {
		return "", err
	}
	if u.Scheme == "file" && base.Scheme != "file" {
		return "", fmt.Errorf("the page leads to a local file, %s", u)
	}
	return u.String(), nil
}

// linkOf takes the first group for the link, unless the match is itself a
// link with a group for its version.
func linkOf(m *regexp2.Match) string {
	link := m.String()
	if m.GroupCount() > 1 && strings.ContainsAny(link, "\"'<>= \t\n") {
		link = m.GroupByNumber(1).String()
	}
	return html.UnescapeString(link)
}
