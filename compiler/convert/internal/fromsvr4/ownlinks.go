package fromsvr4

import (
	"strings"

	"github.com/ipsmk/ipsmk/compiler/internal/draft"
	"github.com/ipsmk/ipsmk/grammar/ips"
)

// maxLinks is how many links one path is followed through.
const maxLinks = 16

// followOwnLinks moves each entry that lies below one of the package's own
// symbolic links to the place that the link leads to. pkgadd wrote through such
// a link, and pkg refuses to.
func (c *converter) followOwnLinks() {
	links := map[string]bool{}
	for at, item := range c.delivered {
		if item.Action.Type == ips.Link {
			links[at.name] = true
		}
	}
	if len(links) == 0 {
		return
	}
	for _, f := range c.pkg.Fragments {
		for i := range f.Items {
			if item := &f.Items[i]; item.Action != nil && item.Entry != nil {
				c.moveToRealPath(f.Name, item, links)
			}
		}
	}
}

func (c *converter) moveToRealPath(fragment string, item *draft.Item, links map[string]bool) {
	a, old := item.Action, item.Entry.Path
	place := old
	for followed, end := 0, 0; followed < maxLinks; {
		next := strings.IndexByte(place[end:], '/')
		if next < 0 {
			break
		}
		dir := place[:end+next]
		end += next + 1
		if !links[dir] {
			continue
		}
		if link, ok := c.rival(fragment, dir); ok && link.Action.Type == ips.Link {
			place, end = cleanDir(ips.LinkDestination(dir, link.Action.Get("target"))+"/"+place[end:]), 0
			followed++
		}
	}
	if place == old {
		return
	}
	if a.Type == ips.File {
		a.Payload = a.PayloadName()
	}
	a.Set("path", place)
	item.Comment = joinComments(item.Comment, "The prototype has /"+old+", which a link of the package leads to /"+place+".")
	first, taken := c.rival(fragment, place)
	switch {
	case !taken:
		c.delivered[delivery{fragment, place}] = *item
	case first.Action.Equal(a):
		item.Action = nil
	default:
		item.Action, item.Marker = nil, conflictMarker(first.Entry, a)
	}
}
