package fetch

import (
	"context"
	"fmt"
	"net/url"
	"strings"

	"github.com/ipsmk/ipsmk/compiler/internal/upstream"
)

// Link is an address that a page gives.
type Link struct {
	Page, Regex string
	// Version picks among several matches.
	Version string
}

// names reports whether a file's name is what the link would lead to.
func (l Link) names(file string) bool {
	if !upstream.HasVersion(file, l.Version) {
		return false
	}
	u, err := upstream.FindLink(l.Regex, `<a href="`+file+`">`, &url.URL{Path: "/"}, l.Version)
	return err == nil && u.Path == "/"+file
}

func (l Link) find(ctx context.Context) (string, error) {
	var page strings.Builder
	base, err := transfer(ctx, &page, l.Page, upstream.MaxPage)
	if err != nil {
		return "", err
	}
	u, err := upstream.FindLink(l.Regex, page.String(), base, l.Version)
	if err != nil {
		return "", err
	}
	if u.Scheme == "file" && base.Scheme != "file" {
		return "", fmt.Errorf("the page leads to a local file, %s", u)
	}
	return u.String(), nil
}
