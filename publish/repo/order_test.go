package repo

import (
	"fmt"
	"maps"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/ipsmk/ipsmk/publish/internal/desttest"
	"github.com/ipsmk/ipsmk/publish/internal/disk"
)

// cache models what a loss of power would take: each file's content, and each
// folder's entries, from their change to the barrier that names them.
type cache struct {
	t    *testing.T
	root string // the publisher's folder

	mu       sync.Mutex
	content  map[string]bool
	entries  map[string]bool
	barriers int
}

func below(dirty map[string]bool, dirs ...string) []string {
	return slices.DeleteFunc(slices.Collect(maps.Keys(dirty)), func(path string) bool {
		return !slices.ContainsFunc(dirs, func(dir string) bool { return path == dir || strings.HasPrefix(path, dir+"/") })
	})
}

func (c *cache) step(op string, paths ...string) error {
	c.mu.Lock()
	defer c.mu.Unlock()
	last := filepath.Clean(paths[len(paths)-1])
	switch op {
	case "sync":
		c.barriers++
		for _, path := range paths {
			delete(c.content, filepath.Clean(path))
			delete(c.entries, filepath.Clean(path))
		}
	case "create", "write":
		c.content[last], c.entries[filepath.Dir(last)] = true, true
	case "mkdir":
		for ; !disk.Exists(last); last = filepath.Dir(last) {
			c.entries[filepath.Dir(last)] = true
		}
	case "link", "symlink":
		c.entries[filepath.Dir(last)] = true
	case "rename", "exchange":
		c.move(filepath.Clean(paths[0]), last)
	}
	return nil
}

func (c *cache) move(from, to string) {
	early := below(c.content, from)
	switch payloads, manifests := c.root+"/file", c.root+"/pkg"; {
	case strings.Contains(to, "/tmp/.ipsmk"):
		for _, path := range early {
			delete(c.content, path)
			c.content[to+strings.TrimPrefix(path, from)] = true
		}
		early = nil
	case strings.HasPrefix(to, manifests):
		early = append(early, below(c.entries, payloads)...)
	case strings.HasPrefix(to, c.root+"/catalog"):
		early = append(early, below(c.entries, payloads, manifests, from)...)
	}
	if len(early) > 0 {
		c.t.Errorf("%s is in place before these are durable: %v", to, early)
	}
	if len(below(c.entries, from)) > 0 {
		c.entries[to] = true
	}
	c.entries[filepath.Dir(to)] = true
}

func TestWriteOrder(t *testing.T) {
	t.Parallel()
	for name, portable := range systems {
		t.Run(name, func(t *testing.T) {
			barriers := map[int]int{}
			for _, size := range []int{3, 300} {
				top := t.TempDir()
				dir := filepath.Join(top, "new", "repo")
				c := &cache{t: t, root: dir + "/publisher/acme", content: map[string]bool{}, entries: map[string]bool{}}
				for version := range 2 {
					files := desttest.Files{"large": desttest.Text(uint64(version), 1<<20+1)}
					for i := range size {
						files[fmt.Sprint("f", i)] = fmt.Sprint(version, i)
					}
					r := openOn(t, dir, Options{}, disk.Disk{Step: c.step, Portable: portable, Volatile: true})
					desttest.Publish(t, r, desttest.Package(t, fmt.Sprint("a@", version), files), desttest.Package(t, fmt.Sprint("b@", version), nil))
					lost := slices.DeleteFunc(append(below(c.content, top), below(c.entries, top)...), func(path string) bool {
						return strings.Contains(path, "/.ipsmk") || path == c.root+"/tmp"
					})
					if len(lost) > 0 {
						t.Errorf("reported as published while these are not durable: %v", lost)
					}
				}
				barriers[size] = c.barriers
			}
			if barriers[3] != barriers[300] {
				t.Errorf("the barriers for each number of files are %v, want the same", barriers)
			}
		})
	}
}
