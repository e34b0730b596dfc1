package site

import (
	"bytes"
	"crypto/sha256"
	"embed"
	"encoding/base64"
	"fmt"
	"html/template"
	"sync"
	"time"

	"github.com/ipsmk/ipsmk/grammar/ips"
	"github.com/ipsmk/ipsmk/publish/internal/manifest"
)

//go:embed pages.html package.html style.css
var files embed.FS

type theme struct {
	pages  *template.Template
	policy string
}

var loadTheme = sync.OnceValue(func() theme {
	style, _ := files.ReadFile("style.css") // it is embedded
	sum := sha256.Sum256(style)
	policy := "default-src 'none'; base-uri 'none'; form-action 'self'; img-src data:; style-src 'sha256-" +
		base64.StdEncoding.EncodeToString(sum[:]) + "'"
	pages := template.New("").Funcs(template.FuncMap{
		"style":   func() template.CSS { return template.CSS(style) },
		"policy":  func() string { return policy },
		"version": shortVersion, "date": date, "size": size,
	})
	return theme{template.Must(pages.ParseFS(files, "*.html")), policy}
})

// frame is what every page has.
type frame struct {
	Title, Query string
	Origin       string // the repository's URL as the visitor knows it, or "" if it is not known
	Searchable   bool
	Links        links
	Pager        pager // of the page's long table, if it has one
}

func (f frame) isLast() bool { return f.Pager.Next == "" }

func render[Page any](name string, page Page) ([]byte, error) {
	var b bytes.Buffer
	err := loadTheme().pages.ExecuteTemplate(&b, name, page)
	return b.Bytes(), err
}

func shortVersion(v ips.Version) string {
	return ips.Version{Release: v.Release, Branch: v.Branch}.String()
}

func date(v ips.Version) string {
	if v.Timestamp == "" {
		return ""
	}
	return manifest.Time(v).Format(time.DateTime)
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
