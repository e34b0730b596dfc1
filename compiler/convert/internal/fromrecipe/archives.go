package fromrecipe

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"net/url"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/ipsmk/ipsmk/compiler/internal/draft"
	"github.com/ipsmk/ipsmk/compiler/internal/hostfs"
	"github.com/ipsmk/ipsmk/compiler/internal/lazy"
	"github.com/ipsmk/ipsmk/compiler/internal/upstream"
	"github.com/ipsmk/ipsmk/grammar/ips"
	"github.com/ipsmk/ipsmk/grammar/source"
)

const (
	listingFile = "ls"
	maxDownload = 4 << 30 // bytes of one archive
)

// archiveName is SPELL_VERSION_HOST.tar.bz2. The spell has no underscore, and the others may.
var archiveName = lazy.Regexp(`^([^_/]+)_([^/]+?)_((?:x86_64|[^_/]+)(?:-[^_/]+)*)\.tar\.bz2$`)

func (b binary) archive() string { return b.name + "_" + b.version + "_" + b.host + ".tar.bz2" }

func isURL(name string) bool {
	u, err := url.Parse(name)
	return err == nil && u.Scheme != "" && u.Host != ""
}

func isArchiveStore(name string) bool {
	if isURL(name) || hostfs.IsFile(name) {
		return isURL(name) || archiveName().MatchString(filepath.Base(name))
	}
	entries, _ := os.ReadDir(name)
	listed := hostfs.IsFile(filepath.Join(name, listingFile))
	return slices.ContainsFunc(entries, func(e os.DirEntry) bool {
		m := archiveName().FindStringSubmatch(e.Name())
		return m != nil && (listed || strings.Contains(m[3], "-"))
	})
}

// archiveStore is a folder of binary archives, here or at a URL.
type archiveStore struct {
	dir string
	url *url.URL
}

// openStore returns the store that holds source, and the names of the files that source stands for.
func openStore(ctx context.Context, name string) (archiveStore, []string, error) {
	if isURL(name) {
		u, _ := url.Parse(name)
		if base := filepath.Base(u.Path); archiveName().MatchString(base) {
			return archiveStore{url: u.JoinPath("..")}, []string{base}, nil
		} else if base == listingFile {
			u = u.JoinPath("..")
		}
		page, _, err := upstream.Page(ctx, u.JoinPath(listingFile).String())
		if err == nil {
			page, err = source.Decode(u.JoinPath(listingFile).Redacted(), []byte(page))
		}
		return archiveStore{url: u}, strings.Fields(page), err
	}
	if hostfs.IsFile(name) {
		return archiveStore{dir: filepath.Dir(name)}, []string{filepath.Base(name)}, nil
	}
	entries, err := os.ReadDir(name)
	var names []string
	if listing := filepath.Join(name, listingFile); err == nil && hostfs.IsFile(listing) {
		var text string
		text, err = source.ReadFile(listing)
		names = strings.Fields(text)
	}
	for _, entry := range entries {
		names = append(names, entry.Name())
	}
	return archiveStore{dir: name}, names, err
}

// fetch returns the path of an archive, and its name for messages.
func (s archiveStore) fetch(ctx context.Context, name, tempDir string) (archive, shown string, err error) {
	if s.url == nil {
		archive = filepath.Join(s.dir, name)
		if !hostfs.IsFile(archive) {
			err = source.Errorf(source.Pos{File: archive}, "is listed, but is not there")
		}
		return archive, archive, err
	}
	address := s.url.JoinPath(url.PathEscape(name))
	f, err := os.CreateTemp(tempDir, "archive-")
	if err != nil {
		return "", "", err
	}
	_, err = upstream.Get(ctx, address.String(), f, maxDownload)
	return f.Name(), address.Redacted(), errors.Join(err, f.Close())
}

func (c *conversion) readArchives(ctx context.Context, name string) error {
	store, names, err := openStore(ctx, name)
	if err != nil {
		return err
	}
	all, err := c.newestArchives(names)
	if err != nil {
		return source.Errorf(source.Pos{File: name}, "%w", err)
	}
	hyphens := func(name string) string { return strings.ReplaceAll(name, "_", "-") }
	c.Packages = slices.Clone(c.Packages)
	for i, pattern := range c.Packages {
		c.Packages[i] = hyphens(pattern)
	}
	return c.readClosure(ctx, all, func(b binary) (*definition, error) {
		archive, shown, err := store.fetch(ctx, b.archive(), c.TempDir)
		if err != nil {
			return nil, err
		}
		d, control, err := c.unpackBinary(ctx, b, archive, shown)
		if err != nil {
			return nil, err
		}
		return d, errors.Join(d.addDependencies(stateLines(shown+"/install/depends", control["depends"]), hyphens), d.addPostInstall(control["postinst"]))
	})
}

// newestArchives returns the newest binary of each spell, for one host.
func (c *conversion) newestArchives(names []string) ([]binary, error) {
	newest, hosts, wanted := map[string]binary{}, map[string]bool{}, c.setting("", "HOST", "")
	slices.Sort(names)
	for _, name := range slices.Compact(names) {
		m := archiveName().FindStringSubmatch(name)
		if m == nil && strings.HasSuffix(name, ".tar.bz2") {
			c.refuse(name, fmt.Errorf("%.200q is not named SPELL_VERSION_HOST.tar.bz2", name))
		}
		if m == nil {
			continue
		}
		b := binary{m[1], m[2], m[3]}
		hosts[b.host] = true
		if wanted != "" && b.host != wanted {
			continue
		}
		if other, ok := newest[b.name]; ok {
			if other.order().Compare(b.order()) > 0 {
				b, other = other, b
			}
			c.notef("%s is passed over for version %s; name it as the source to convert it", other.archive(), b.version)
		}
		newest[b.name] = b
	}
	switch list := strings.Join(slices.Sorted(maps.Keys(hosts)), ", "); {
	case len(hosts) == 0:
		return nil, errors.New("lists no SPELL_VERSION_HOST.tar.bz2")
	case len(hosts) > 1 && wanted == "", len(newest) == 0:
		return nil, fmt.Errorf("has archives for %s; choose one with -D HOST=NAME", list)
	}
	return slices.SortedFunc(maps.Values(newest), func(a, b binary) int { return strings.Compare(a.name, b.name) }), nil
}

func (b binary) order() ips.Version {
	legal, _ := draft.LegalVersion(b.version)
	version, _ := ips.ParseVersion(legal)
	return version
}
