package site

import (
	"context"
	"strings"
)

type listPage struct {
	frame
	Publishers         []string
	Packages, Versions int
	Rows               []*Entry
	Contents           []Content
	More               bool // whether Contents is cut short
}

// list shows the newest version of each package.
func (x *index) list(f frame, page int) *listPage {
	f.Title = "Packages"
	p := &listPage{frame: f, Publishers: x.publishers, Packages: len(x.newest), Versions: len(x.entries)}
	p.Rows, p.Pager = paginate(x.newest, page, f.Links.list)
	return p
}

// search shows the packages, and what is inside them, that match f.Query.
func (s *Site) search(ctx context.Context, x *index, f frame, page int) (*listPage, error) {
	f.Title = "Search: " + f.Query
	p := &listPage{frame: f, Publishers: x.publishers}
	words := strings.Fields(strings.ToLower(strings.ReplaceAll(f.Query, "*", " ")))
	matches := x.newest
	if len(words) > 0 {
		matches = nil
		for _, i := range x.summaries().find(words...) {
			matches = append(matches, x.newest[i])
		}
	}
	p.Rows, p.Pager = paginate(matches, page, f.Links.list)
	var err error
	if isPlain(f.Query) {
		err = x.contents.load(ctx, s, x.newest)
		if err == nil {
			p.Contents = x.contents.find(words)
		}
	} else {
		p.Contents, err = s.Query(ctx, f.Query, x.newest, maxContents+1)
	}
	if len(p.Contents) > maxContents {
		p.Contents, p.More = p.Contents[:maxContents], true
	}
	return p, err
}

// isPlain reports whether a search is only words, and not a hash or a query in the language of pkg search.
func isPlain(query string) bool {
	const shortestHash = 40
	isHash := len(query) >= shortestHash && strings.Trim(query, "0123456789abcdef") == ""
	return !isHash && !strings.ContainsAny(query, `*?[:<("'`) && !strings.Contains(query, " OR ") && !strings.Contains(query, " AND ")
}

type dependentsPage struct {
	frame
	Of   *Entry
	Rows []dependent
}

// dependentsOf shows all the packages that depend on one.
func (x *index) dependentsOf(f frame, e *Entry, page int) *dependentsPage {
	f.Title = "What depends on " + e.FMRI.Name
	p := &dependentsPage{frame: f, Of: e}
	p.Rows, p.Pager = paginate(x.dependents()[e.FMRI.Name], page, func(n int) string { return f.Links.dependents(e.FMRI, n) })
	return p
}

// pager is one page of a long table.
type pager struct {
	First, Last, Total int
	Previous, Next     string // links, or ""
}

const rowsPerPage = 500

func paginate[T any](rows []T, page int, link func(page int) string) ([]T, pager) {
	page = max(min(page, (len(rows)+rowsPerPage-1)/rowsPerPage), 1)
	p := pager{First: (page-1)*rowsPerPage + 1, Last: min(page*rowsPerPage, len(rows)), Total: len(rows)}
	if page > 1 {
		p.Previous = link(page - 1)
	}
	if p.Last < p.Total {
		p.Next = link(page + 1)
	}
	return rows[p.First-1 : p.Last], p
}
