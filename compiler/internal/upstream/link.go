package upstream

import (
	"fmt"
	"html"
	"net/url"
	"regexp"
	"slices"
	"strings"

	"github.com/dlclark/regexp2"
)

// HasVersion reports whether name holds version, and not a longer one.
func HasVersion(name, version string) bool {
	ok, _ := regexp.MatchString(`(^|[^0-9.]|[^0-9]\.)`+regexp.QuoteMeta(version)+`($|[^0-9A-Za-z.]|\.[^0-9])`, name)
	return ok
}

// FindLink returns the address that an expression finds on a page, which is at
// base: the first that holds version, or else the first of all.
func FindLink(expr, page string, base *url.URL, version string) (*url.URL, error) {
	links, err := findAll(expr, page, func(m *regexp2.Match) string {
		// A match that is itself a link has its group for the version.
		if m.GroupCount() > 1 && strings.ContainsAny(m.String(), "\"'<>= \t\n") {
			return html.UnescapeString(m.GroupByNumber(1).String())
		}
		return html.UnescapeString(m.String())
	})
	if err != nil {
		return nil, err
	} else if len(links) == 0 {
		return nil, fmt.Errorf("nothing on the page matches %s", expr)
	}
	at := slices.IndexFunc(links, func(link string) bool { return strings.Contains(link, version) && HasVersion(link, version) })
	return base.Parse(links[max(at, 0)])
}
