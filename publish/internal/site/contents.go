package site

import (
	"context"
	"maps"
	"path"
	"slices"
	"strings"
	"sync"
	"sync/atomic"

	"github.com/ipsmk/ipsmk/grammar/ips"
	"github.com/ipsmk/ipsmk/publish"
	"github.com/ipsmk/ipsmk/publish/internal/parallel"
)

// maxContents is how many matches inside packages a search shows.
const maxContents = 200

// Content is something inside a package, by its path or name.
type Content struct {
	FMRI *ips.FMRI
	Type ips.Type
	Key  string
}

// contentIndex finds what the newest packages hold by a part of its last name:
// "libzfs" finds usr/lib/libzfs.so.1.
type contentIndex struct {
	read atomic.Pointer[map[ips.FMRI][]Content] // so that a changed catalog costs only its new manifests

	mu     sync.Mutex
	names  *substrings  // the distinct last names, sorted
	byName [][]*Content // for each of those
}

// load makes the index, unless it is made.
func (c *contentIndex) load(ctx context.Context, from publish.Source, newest []*Entry) error {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.names != nil {
		return nil
	}
	before := c.read.Load()
	lists, err := parallel.Map(ctx, newest, func(ctx context.Context, e *Entry) ([]Content, error) {
		if before != nil && (*before)[e.FMRI] != nil {
			return (*before)[e.FMRI], nil
		}
		return readContents(ctx, from, e.FMRI)
	})
	if err != nil {
		return err
	}
	read, byName := make(map[ips.FMRI][]Content, len(newest)), map[string][]*Content{}
	for i, list := range lists {
		read[newest[i].FMRI] = list
		for j := range list {
			name := strings.ToLower(path.Base(list[j].Key))
			byName[name] = append(byName[name], &list[j])
		}
	}
	names := slices.Sorted(maps.Keys(byName))
	for _, name := range names {
		c.byName = append(c.byName, byName[name])
	}
	c.names = newSubstrings(names)
	c.read.Store(&read)
	return nil
}

func readContents(ctx context.Context, from publish.Source, fmri ips.FMRI) ([]Content, error) {
	actions, err := publish.ReadActions(ctx, from, fmri)
	if err != nil && ctx.Err() == nil {
		return nil, nil // one removed or damaged package must not stop every search; its own page says why
	}
	list, seen := []Content{}, map[Content]bool{}
	for _, a := range actions {
		keys := []string{a.Key()}
		switch a.Type {
		case ips.Set, ips.Signature:
			continue
		case ips.Depend:
			keys = a.Values("fmri")
		case ips.Driver:
			keys = append(keys, a.Values("alias")...)
		}
		for _, key := range keys {
			// The copies let the manifest's text be freed.
			if c := (Content{&fmri, ips.Type(strings.Clone(string(a.Type))), strings.Clone(key)}); !seen[c] {
				seen[c], list = true, append(list, c)
			}
		}
	}
	return list, err
}

// find returns up to one more than maxContents of what holds all the words. The
// last word is looked for in last names, and an exact match of it comes first.
func (c *contentIndex) find(words []string) []Content {
	words = slices.Clone(words)
	for i, word := range words {
		words[i] = strings.Trim(word, "/")
	}
	last := path.Base(words[len(words)-1])
	names := c.names.find(last)
	if i := slices.IndexFunc(names, func(n int) bool { return c.names.texts[n] == last }); i > 0 {
		names = slices.Concat(names[i:i+1], names[:i], names[i+1:])
	}
	var found []Content
	for _, n := range names {
		for _, content := range c.byName[n] {
			if holdsAll(strings.ToLower(content.Key), words) {
				found = append(found, *content)
			}
			if len(found) > maxContents {
				return found
			}
		}
	}
	return found
}
