package site

import (
	"context"
	"net/url"
	"slices"
	"strings"

	"github.com/ipsmk/ipsmk/grammar/ips"
	"github.com/ipsmk/ipsmk/publish/server/internal/search"
)

// maxContents is how many matches inside packages a search shows.
const maxContents = 200

type listPage struct {
	frame
	Publishers         []string
	Packages, Versions int
	Rows               []Entry
	Pager              pager
	Contents           []content
	More               bool // whether Contents is cut short
}

// content is a match inside a package.
type content struct {
	FMRI ips.FMRI
	Type ips.Type
	Key  string
}

// list shows the newest version of each package, or of those that match a search.
func list(ctx context.Context, repo Repository, f frame, entries []Entry, query url.Values) (*listPage, error) {
	p := &listPage{frame: f, Versions: len(entries)}
	var newest []Entry
	for i, e := range entries {
		if i+1 == len(entries) || !samePackage(e.FMRI, entries[i+1].FMRI) {
			newest = append(newest, e)
			p.Publishers = append(p.Publishers, e.FMRI.Publisher)
		}
	}
	p.Title, p.Packages, p.Publishers = "Packages", len(newest), slices.Compact(p.Publishers)
	if p.Query != "" {
		p.Title = "Search: " + p.Query
		if err := p.searchContents(ctx, repo, newest); err != nil {
			return nil, err
		}
		words := strings.Fields(strings.ToLower(strings.ReplaceAll(p.Query, "*", " ")))
		newest = slices.DeleteFunc(newest, func(e Entry) bool {
			text := strings.ToLower(e.FMRI.Name + " " + e.Summary + " " + e.Description)
			return slices.ContainsFunc(words, func(word string) bool { return !strings.Contains(text, word) })
		})
	}
	p.Rows, p.Pager = paginate(newest, query, "")
	return p, nil
}

func samePackage(a, b ips.FMRI) bool { return a.Publisher == b.Publisher && a.Name == b.Name }

// searchContents takes the query as pkg search would.
func (p *listPage) searchContents(ctx context.Context, repo Repository, newest []Entry) error {
	text := p.Query
	if strings.Contains(text, "/") && !strings.ContainsAny(text, " :*") {
		text = "*" + text // a path, with or without its first slash
	}
	query, err := search.Parse(text, false)
	if err != nil {
		return nil //nolint:nilerr // Words that are no query can still match a summary.
	}
	for _, e := range newest {
		manifest, err := repo.Manifest(ctx, e.FMRI)
		if err != nil {
			return err
		}
		hits, _ := query.Match(e.FMRI.Name, string(manifest))
		for _, hit := range hits {
			c := content{e.FMRI, hit.Action.Type, hit.Action.Key()}
			if c.Type == ips.Set || slices.Contains(p.Contents, c) {
				continue
			}
			if p.More = len(p.Contents) == maxContents; p.More {
				return nil
			}
			p.Contents = append(p.Contents, c)
		}
	}
	return nil
}
