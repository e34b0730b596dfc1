package filedeps

import (
	"iter"
	"maps"
	"path"
	"slices"
	"strings"

	"github.com/ipsmk/ipsmk/compiler/internal/image"
	"github.com/ipsmk/ipsmk/compiler/internal/payloadscan"
	"github.com/ipsmk/ipsmk/grammar/ips"
)

// provider is a package that needs can be resolved to.
type provider struct {
	fmri     ips.FMRI // as a dependency names it: without build and timestamp
	variants image.Space
	entries  []entry
}

// entry is a file, a link of either kind, or an SMF service under its FMRI.
type entry struct {
	pkg          *provider
	path, target string // only a link has a target
	variants     image.Space
}

// newProvider copies what it keeps, so that the manifest's text can be freed.
func newProvider(fmri ips.FMRI, actions []*ips.Action) *provider {
	fmri.Version.Build, fmri.Version.Timestamp = "", ""
	p := &provider{fmri: fmri, variants: detach(image.Declared(actions)), entries: make([]entry, 0, len(actions))}
	var lastTags, lastVariants image.Space // neighbours mostly have the same, and can share them
	add := func(a *ips.Action, file, target string) {
		variants := p.variants
		if tags := image.Tags(a); tags != nil {
			if !tags.Equal(lastTags) {
				lastTags, lastVariants = tags, detach(tags).Over(p.variants)
			}
			variants = lastVariants
		}
		p.entries = append(p.entries, entry{p, strings.Clone(image.Clean(file)), strings.Clone(target), variants})
	}
	for _, a := range actions {
		switch {
		case a.Type == ips.File:
			add(a, a.Get("path"), "")
		case (a.Type == ips.Link || a.Type == ips.Hardlink) && a.Get("target") != "":
			add(a, a.Get("path"), a.Get("target"))
		case a.Sets(payloadscan.ServicesSetting):
			for _, value := range a.Values("value") {
				for _, name := range payloadscan.ServiceNames(value) {
					add(a, name, "")
				}
			}
		}
	}
	return p
}

func detach(space image.Space) image.Space {
	copied := make(image.Space, len(space))
	for name, values := range space {
		for _, value := range values {
			copied.Add(strings.Clone(name), strings.Clone(value))
		}
	}
	return copied
}

// index finds files by path.
type index struct {
	// files has a table for each rank of packages. A need goes to the first that meets it.
	files []map[string][]*entry
	links map[string][]*entry
}

// newIndex indexes the links, and the files whose names are among wanted or
// among the links' targets. No other file can end a route, and most are such.
func newIndex(wanted map[string]bool, ranks ...[]*provider) *index {
	x := &index{links: map[string][]*entry{}}
	wanted = maps.Clone(wanted)
	for e := range entriesOf(slices.Concat(ranks...)) {
		if e.target != "" {
			x.links[e.path], wanted[path.Base(e.target)] = append(x.links[e.path], e), true
		}
	}
	for _, providers := range ranks {
		files := map[string][]*entry{}
		for e := range entriesOf(providers) {
			if e.target == "" && wanted[path.Base(e.path)] {
				files[e.path] = append(files[e.path], e)
			}
		}
		x.files = append(x.files, files)
	}
	return x
}

func entriesOf(providers []*provider) iter.Seq[*entry] {
	return func(yield func(*entry) bool) {
		for _, p := range providers {
			for i := range p.entries {
				if !yield(&p.entries[i]) {
					return
				}
			}
		}
	}
}

// route is one way from a path to a file.
type route struct {
	file *entry
	hops []hop
}

// hop is a link on a route, with the path that led to it.
type hop struct {
	link *entry
	from string
}

// find returns the routes from any of the paths to a file, in the images of w.
func (x *index) find(paths []string, w *world) []route {
	for _, files := range x.files {
		f := finder{index: x, table: files, world: w}
		for _, p := range paths {
			f.budget = image.MaxLinks
			f.follow(image.Clean(p), nil)
		}
		if f.routes != nil {
			return f.routes
		}
	}
	return nil
}

type finder struct {
	*index
	*world
	table  map[string][]*entry
	budget int
	routes []route
}

// follow takes the file at a path, or else each link at the first part of the path that has any.
func (f *finder) follow(p string, hops []hop) {
	found := false
	for _, file := range f.table[p] {
		if f.has(file.variants) {
			found, f.routes = true, append(f.routes, route{file, hops})
		}
	}
	for end := 1; end <= len(p) && !found; end++ {
		if end < len(p) && p[end] != '/' {
			continue
		}
		for _, link := range f.links[p[:end]] {
			if f.budget > 0 && f.has(link.variants) {
				found, f.budget = true, f.budget-1
				f.follow(image.Join(path.Dir(link.path), link.target+p[end:]), append(slices.Clip(hops), hop{link, p}))
			}
		}
	}
}
