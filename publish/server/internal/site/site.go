// Package site is a depot's pages for people. They have no scripts, and only
// relative links, so that they work below any path of a proxy.
package site

import (
	"bytes"
	"context"
	"crypto/sha256"
	"embed"
	"encoding/base64"
	"fmt"
	"html/template"
	"net/http"
	"net/url"
	"strconv"
	"strings"
	"sync"
	"time"

	"github.com/ipsmk/ipsmk/grammar/ips"
	"github.com/ipsmk/ipsmk/publish"
)

// Entry is what the catalog says of one version of a package.
type Entry struct {
	FMRI                 ips.FMRI
	Summary, Description string
	State                string // "obsolete", "renamed" or ""
}

// Repository is what the pages show.
type Repository interface {
	publish.Source
	// Entries lists a publisher's packages, or everyone's for "", in the order of their FMRIs.
	Entries(ctx context.Context, publisher string) ([]Entry, error)
}

//go:embed pages.html style.css
var files embed.FS

type theme struct {
	pages  *template.Template
	policy string
}

var loadTheme = sync.OnceValue(func() theme {
	style, _ := files.ReadFile("style.css") // it is embedded
	sum := sha256.Sum256(style)
	pages := template.New("").Funcs(template.FuncMap{
		"style":   func() template.CSS { return template.CSS(style) },
		"version": shortVersion, "date": date, "size": size, "link": link,
	})
	return theme{
		pages: template.Must(pages.ParseFS(files, "pages.html")),
		policy: "default-src 'none'; base-uri 'none'; form-action 'self'; frame-ancestors 'none'; img-src data:; style-src 'sha256-" +
			base64.StdEncoding.EncodeToString(sum[:]) + "'",
	}
})

// frame is what every page has.
type frame struct {
	Title, Query string
	Origin       string // the depot's URL, as the visitor knows it
}

// Serve writes the page that a request's query asks for, of one publisher's
// packages or, for "", of all. On an error it has written nothing.
func Serve(w http.ResponseWriter, r *http.Request, repo Repository, publisher string) error {
	entries, err := repo.Entries(r.Context(), publisher)
	if err != nil {
		return err
	}
	query := r.URL.Query()
	f := frame{Query: strings.TrimSpace(query.Get("q")), Origin: "http://" + r.Host + r.URL.EscapedPath()}
	if r.TLS != nil || r.Header.Get("X-Forwarded-Proto") == "https" {
		f.Origin = "https" + strings.TrimPrefix(f.Origin, "http")
	}
	if !query.Has("pkg") {
		page, err := list(r.Context(), repo, f, entries, query)
		if err != nil {
			return err
		}
		return render(w, http.StatusOK, "list", page)
	}
	versions, chosen := choose(entries, query.Get("pkg"))
	if chosen == nil {
		f.Title = "No such package"
		return render(w, http.StatusNotFound, "absent", struct {
			frame
			Name string
		}{f, query.Get("pkg")})
	}
	page := &packagePage{frame: f, Entry: *chosen, Versions: versions}
	if err := page.fill(r.Context(), repo, entries, query); err != nil {
		return fmt.Errorf("%s: %w", chosen.FMRI, err)
	}
	return render(w, http.StatusOK, "package", page)
}

func render[Page any](w http.ResponseWriter, code int, name string, page Page) error {
	var b bytes.Buffer
	if err := loadTheme().pages.ExecuteTemplate(&b, name, page); err != nil {
		return err
	}
	w.Header().Set("Content-Type", "text/html; charset=utf-8")
	w.Header().Set("Content-Security-Policy", loadTheme().policy)
	w.Header().Set("Cache-Control", "no-cache")
	w.WriteHeader(code)
	_, _ = b.WriteTo(w) // the visitor has left
	return nil
}

// pager is one page of a long table.
type pager struct {
	First, Last, Total int
	Previous, Next     string // links, or ""
}

func paginate[T any](rows []T, query url.Values, anchor string) ([]T, pager) {
	const perPage = 500
	page, _ := strconv.Atoi(query.Get("page"))
	page = max(min(page, (len(rows)+perPage-1)/perPage), 1)
	p := pager{First: (page-1)*perPage + 1, Last: min(page*perPage, len(rows)), Total: len(rows)}
	to := func(page int) string {
		query.Set("page", strconv.Itoa(page))
		return "?" + query.Encode() + anchor
	}
	if page > 1 {
		p.Previous = to(page - 1)
	}
	if p.Last < p.Total {
		p.Next = to(page + 1)
	}
	return rows[p.First-1 : p.Last], p
}

func link(fmri ips.FMRI) string { return "?pkg=" + url.QueryEscape(fmri.String()) }

func shortVersion(v ips.Version) string {
	return ips.Version{Release: v.Release, Branch: v.Branch}.String()
}

func date(v ips.Version) string {
	at, err := time.Parse(ips.TimeLayout, v.Timestamp)
	if err != nil {
		return ""
	}
	return at.Format("2006-01-02 15:04:05")
}

func size(n int64) string {
	if n < 1<<10 {
		return fmt.Sprintf("%d B", n)
	}
	value, units := float64(n)/(1<<10), "KMGTPE"
	for ; value >= 1<<10; value /= 1 << 10 {
		units = units[1:]
	}
	return fmt.Sprintf("%.1f %ciB", value, units[0])
}
