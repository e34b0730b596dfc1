package site

import (
	"context"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/ipsmk/ipsmk/publish/internal/parallel"
	"github.com/ipsmk/ipsmk/publish/internal/store"
)

// Static returns the writer of the pages of the export in dir. origin is the URL
// at which dir is served; with "", that of the earlier pages is kept.
func (s *Site) Static(dir, origin string) store.PageWriter {
	return func(ctx context.Context, put func(file string, text []byte) error) error {
		if origin == "" {
			earlier, _ := os.ReadFile(filepath.Join(dir, addressFile)) // there may be none
			origin = strings.TrimSpace(string(earlier))
		} else {
			origin = strings.TrimRight(origin, "/") + "/"
		}
		x, err := s.index("")
		if err != nil {
			return err
		}
		return (&staticSite{s, x, origin, put}).write(ctx)
	}
}

type staticSite struct {
	*Site
	x      *index
	origin string
	put    func(file string, text []byte) error
}

func (s *staticSite) frame(file string) frame { return frame{Origin: s.origin, Links: linksFrom(file)} }

func (s *staticSite) write(ctx context.Context) error {
	if err := s.put(addressFile, []byte(s.origin+"\n")); err != nil {
		return err
	}
	f := s.frame(feedFile)
	if s.origin != "" {
		f = s.frame(store.FrontPage) // its links are resolved against the origin
	}
	feed, err := s.x.feed(f)
	if err == nil {
		err = s.put(feedFile, feed)
	}
	if err == nil {
		err = putPages(s, "list", listFile, s.x.list)
	}
	if err != nil {
		return err
	}
	return parallel.Each(ctx, len(s.x.newest), func(ctx context.Context, i int) error {
		return s.writePackage(ctx, s.x.newest[i])
	})
}

// writePackage writes the pages of every version of a package, and of its dependents.
func (s *staticSite) writePackage(ctx context.Context, newest *Entry) error {
	lists := s.x.versions[newest.FMRI.Name]
	versions := lists[slices.IndexFunc(lists, func(list []Entry) bool { return list[0].FMRI.SamePackage(newest.FMRI) })]
	for i, e := range versions {
		file := func(n int) string { return packageFile(e.FMRI, n) }
		p, err := s.readPackage(ctx, s.x, s.frame(file(1)), versions, i)
		if err == nil {
			err = putPages(s, "package", file, func(_ frame, n int) *packagePage { return p.withFiles(n) })
		}
		if err != nil {
			return err
		}
	}
	if len(s.x.dependents()[newest.FMRI.Name]) <= shortList {
		return nil
	}
	file := func(n int) string { return dependentsFile(newest.FMRI, n) }
	return putPages(s, "dependents", file, func(f frame, n int) *dependentsPage { return s.x.dependentsOf(f, newest, n) })
}

// putPages writes each page of a table.
func putPages[Page interface{ isLast() bool }](s *staticSite, template string, file func(n int) string, page func(f frame, n int) Page) error {
	for n := 1; ; n++ {
		p := page(s.frame(file(n)), n)
		text, err := render(template, p)
		if err == nil {
			err = s.put(file(n), text)
		}
		if err != nil || p.isLast() {
			return err
		}
	}
}
