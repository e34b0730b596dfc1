package server

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"math"
	"net/http"
	"net/url"
	"slices"
	"strconv"
	"strings"

	"github.com/ipsmk/ipsmk/grammar/ips"
	"github.com/ipsmk/ipsmk/publish/internal/manifest"
	"github.com/ipsmk/ipsmk/publish/internal/site"
	"github.com/ipsmk/ipsmk/publish/server/internal/search"
)

// Limits on one request of search/1.
const (
	maxQueries     = 32
	maxSearchBytes = 1 << 20
)

// The kinds of result, as the protocol numbers them.
const (
	packageResult = 1
	actionResult  = 2
)

// query is CASE_KIND_COUNT_START_TEXT, and what is left of its window of results.
type query struct {
	*search.Query
	skip, left int
}

func parseQuery(text string) (*query, error) {
	fields := strings.SplitN(text, "_", 5)
	if len(fields) < 5 || fields[0] != "True" && fields[0] != "False" {
		return nil, fmt.Errorf("%.80q is not a query; write it like False_2_None_None_TEXT", text)
	}
	q := &query{left: math.MaxInt}
	var err error
	for i, number := range []*int{&q.left, &q.skip} {
		if field := fields[2+i]; field != "None" {
			*number, err = strconv.Atoi(field)
			if err != nil {
				return nil, fmt.Errorf("%.40q in the query is not a number", field)
			}
		}
	}
	text = fields[4]
	if fields[1] == strconv.Itoa(packageResult) && !strings.Contains(text, "<") {
		text = "<" + text + ">"
	}
	q.Query, err = search.Parse(text, fields[0] == "True")
	return q, err
}

// wants counts a result, and reports whether it lies in the window.
func (q *query) wants() bool {
	q.skip--
	if q.skip >= 0 {
		return false
	}
	q.left--
	return q.left >= 0
}

// queriesOf returns the query in the path, or those in a form, which are numbered.
func queriesOf(w http.ResponseWriter, r request) ([]*query, error) {
	texts := []string{r.argument}
	if r.argument == "" {
		posted, err := readBody(w, r.Request, maxSearchBytes)
		if err != nil {
			return nil, err
		}
		form, _ := url.ParseQuery(string(posted)) // what cannot be read is missed below
		for texts = nil; form.Has(strconv.Itoa(len(texts))); {
			texts = append(texts, form.Get(strconv.Itoa(len(texts))))
		}
	}
	if len(texts) == 0 || len(texts) > maxQueries {
		return nil, fmt.Errorf("a search takes from 1 to %d queries", maxQueries)
	}
	var queries []*query
	for _, text := range texts {
		q, err := parseQuery(text)
		if err != nil {
			return nil, err
		}
		queries = append(queries, q)
	}
	return queries, nil
}

func (s *Server) search(w http.ResponseWriter, r request) error {
	queries, err := queriesOf(w, r)
	if err != nil {
		return badRequest(err)
	}
	if _, err := s.scope(r); err != nil {
		return err
	}
	entries, err := s.site.Entries(r.publisher)
	if err != nil {
		return err
	}
	lines, found := []byte("Return from search v1\n"), false
	for n, q := range queries {
		for i := 0; i < len(entries) && q.left > 0; i++ {
			fmri := entries[i].FMRI
			hits, ok, err := s.match(r.Context(), q.Query, fmri)
			if err != nil {
				return err
			}
			before := len(lines)
			fmri.Publisher = "" // as pkg.depotd answers: the client knows whom it has asked
			if ok && q.Packages() && q.wants() {
				lines = fmt.Appendf(lines, "%d %d %s\n", n, packageResult, fmri)
			}
			for _, hit := range hits {
				if q.wants() {
					lines = fmt.Appendf(lines, "%d %d %s %s %s\n", n, actionResult, fmri, manifest.Quote(hit.Value), hit.Line)
				}
			}
			if len(lines) > before {
				if err := answer(w, plainText, lines); err != nil {
					return err
				}
				lines, found = lines[:0], true
			}
		}
	}
	if !found {
		w.WriteHeader(http.StatusNoContent)
	}
	return nil
}

// match is [search.Query.Match] for a listed package.
func (s *Server) match(ctx context.Context, q *search.Query, fmri ips.FMRI) (hits []search.Hit, ok bool, _ error) {
	text, err := s.store.Manifest(fmri)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, false, nil // it has just been removed
	}
	hits, ok = q.Match(fmri.Name, string(text))
	return hits, ok, errors.Join(err, ctx.Err())
}

// searchForPage answers a query that was typed into a page, as pkg search would.
func (s *Server) searchForPage(ctx context.Context, text string, packages []*site.Entry, limit int) ([]site.Content, error) {
	q, err := search.Parse(text, false)
	if err != nil {
		return nil, nil //nolint:nilerr // Words that are no query can still match a summary.
	}
	var found []site.Content
	for _, e := range packages {
		hits, _, err := s.match(ctx, q, e.FMRI)
		if err != nil {
			return nil, err
		}
		for _, hit := range hits {
			c := site.Content{FMRI: &e.FMRI, Type: hit.Action.Type, Key: hit.Action.Key()}
			if c.Type != ips.Set && !slices.Contains(found, c) {
				found = append(found, c)
			}
			if len(found) == limit {
				return found, nil
			}
		}
	}
	return found, nil
}
