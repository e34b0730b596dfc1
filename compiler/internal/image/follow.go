package image

import (
	"path"
	"slices"
	"strings"

	"github.com/ipsmk/ipsmk/compiler/internal/illumos"
	"github.com/ipsmk/ipsmk/grammar/ips"
)

// MaxLinks limits the symbolic links that are followed for one path, over all
// the ways that mediated links offer.
const MaxLinks = 256

// Route is one way from a path to a file.
type Route struct {
	// Steps has each link on the way and last the file. A step lists the
	// entries of which any one will do. The system's own links are left out.
	Steps [][]Entry
	// Path is where the file is.
	Path string
}

// Follow returns the ways in which a clean path leads to a file or hard link.
// There are several where links disagree, as mediated ones may.
func (x *Index) Follow(p string, c *Case) []Route {
	f := follower{x: x, c: c, budget: MaxLinks}
	f.walk("", p, nil)
	return f.routes
}

type follower struct {
	x      *Index
	c      *Case
	budget int
	routes []Route
}

// walk goes on from dir, in which no link is left, along rest.
func (f *follower) walk(dir, rest string, steps [][]Entry) {
	for rest != "" {
		var name string
		name, rest, _ = strings.Cut(rest, "/")
		here := Join(dir, "./"+name)
		entries := f.x.paths[here]
		if target, ok := illumos.Link(here, f.x.Arch); ok && len(entries) == 0 {
			f.jump(dir, target, rest, steps)
			return
		}
		links, files := f.sort(entries)
		for _, same := range links {
			f.jump(dir, same[0].Get("target"), rest, append(slices.Clip(steps), same))
		}
		if rest == "" && len(files) > 0 {
			f.routes = append(f.routes, Route{append(slices.Clip(steps), files), here})
		}
		if len(links)+len(files) > 0 {
			return
		}
		dir = here
	}
}

func (f *follower) jump(dir, target, rest string, steps [][]Entry) {
	f.budget--
	if f.budget < 0 {
		return
	}
	if path.IsAbs(target) {
		dir = ""
	}
	f.walk(dir, strings.TrimSuffix(target+"/"+rest, "/"), steps)
}

// sort returns the links that the case has, grouped by target, and its files.
// A file that overlays another is left out: the one below is the original.
func (f *follower) sort(entries []Entry) (links [][]Entry, files []Entry) {
	// A directory has an entry from each of its packages: thousands, for usr.
	if len(entries) == 0 || entries[0].Type == ips.Dir && len(entries[0].When) == 0 {
		return nil, nil
	}
	for _, e := range entries {
		if e.Type == ips.Dir || !f.c.Has(e.When) {
			continue
		}
		if e.Type != ips.Link {
			files = append(files, e)
			continue
		}
		at := slices.IndexFunc(links, func(same []Entry) bool { return same[0].Get("target") == e.Get("target") })
		if at < 0 {
			at, links = len(links), append(links, nil)
		}
		links[at] = append(links[at], e)
	}
	if slices.ContainsFunc(files, func(e Entry) bool { return e.Get("overlay") == "allow" }) {
		files = slices.DeleteFunc(files, func(e Entry) bool { return e.Get("overlay") == "true" })
	}
	return links, files
}

// Names returns the packages of some entries, sorted and without repeats.
func Names(entries []Entry) []string {
	names := make([]string, len(entries))
	for i, e := range entries {
		names[i] = e.Package.Name()
	}
	slices.Sort(names)
	return slices.Compact(names)
}
