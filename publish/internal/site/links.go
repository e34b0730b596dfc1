package site

import (
	"net/url"
	"strconv"
	"strings"

	"github.com/ipsmk/ipsmk/grammar/ips"
	"github.com/ipsmk/ipsmk/publish/internal/manifest"
	"github.com/ipsmk/ipsmk/publish/internal/store"
)

// links gives the addresses of pages, relative to the page being written. A
// depot tells pages by their query, and an export by their file.
type links interface {
	Home() string
	Feed() string
	// Package is the page of a version. An export needs a full FMRI.
	Package(fmri ips.FMRI) string
	Manifest(fmri ips.FMRI) string
	list(page int) string
	files(fmri ips.FMRI, page int) string
	dependents(fmri ips.FMRI, page int) string
}

// queryLinks are those of a depot, on a page that was asked for by a query.
type queryLinks struct{ query url.Values }

func (queryLinks) Home() string                 { return "./" }
func (queryLinks) Feed() string                 { return "./?feed" }
func (queryLinks) Package(fmri ips.FMRI) string { return "?pkg=" + url.QueryEscape(fmri.String()) }
func (queryLinks) Manifest(fmri ips.FMRI) string {
	return "manifest/0/" + manifest.Quote(fmri.String())
}

func (l queryLinks) list(page int) string {
	l.query.Set("page", strconv.Itoa(page))
	return "?" + l.query.Encode()
}

func (l queryLinks) files(_ ips.FMRI, page int) string { return l.list(page) + "#files" }

func (l queryLinks) dependents(fmri ips.FMRI, page int) string {
	return l.Package(fmri) + "&dependents&page=" + strconv.Itoa(page)
}

// fileLinks are those of an export. root leads from the page to the export's top, and ends in a slash.
type fileLinks struct{ root string }

func linksFrom(file string) fileLinks {
	return fileLinks{"./" + strings.Repeat("../", strings.Count(file, "/"))}
}

func (l fileLinks) to(file string) string { return l.root + (&url.URL{Path: file}).EscapedPath() }

func (l fileLinks) Home() string                 { return l.list(1) }
func (l fileLinks) Feed() string                 { return l.to(feedFile) }
func (l fileLinks) Package(fmri ips.FMRI) string { return l.to(packageFile(fmri, 1)) }
func (l fileLinks) list(page int) string         { return l.to(listFile(page)) }

func (l fileLinks) Manifest(fmri ips.FMRI) string { return l.to(store.ExportedManifest(fmri)) }

func (l fileLinks) files(fmri ips.FMRI, page int) string {
	return l.to(packageFile(fmri, page)) + "#files"
}

func (l fileLinks) dependents(fmri ips.FMRI, page int) string {
	return l.to(dependentsFile(fmri, page))
}

// The files of an export's pages. An @ is in no name of a publisher or a package, so no two clash.
const (
	feedFile    = store.PagesFolder + "/@feed.xml"
	addressFile = store.PagesFolder + "/@address.txt"
)

func listFile(page int) string {
	if page == 1 {
		return store.FrontPage
	}
	return store.PagesFolder + "/" + pageSuffix(page)
}

func packageFile(fmri ips.FMRI, page int) string {
	return store.PagesFolder + "/" + fmri.Publisher + "/" + fmri.Name + "@" + fmri.Version.String() + pageSuffix(page)
}

func dependentsFile(fmri ips.FMRI, page int) string {
	return store.PagesFolder + "/" + fmri.Publisher + "/" + fmri.Name + "@dependents" + pageSuffix(page)
}

func pageSuffix(page int) string {
	if page == 1 {
		return ".html"
	}
	return "@" + strconv.Itoa(page) + ".html"
}
