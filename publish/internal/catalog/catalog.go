// Package catalog reads and writes a publisher's version 1 catalog: its
// attributes, its parts, and the hourly logs that clients refresh from.
package catalog

import (
	"encoding/json"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"time"

	"github.com/ipsmk/ipsmk/grammar/ips"
	"github.com/ipsmk/ipsmk/publish/internal/disk"
)

// The files of a catalog, beside its logs and the summaries in other languages.
const (
	Attrs      = "catalog.attrs"
	Base       = "catalog.base.C"
	Dependency = "catalog.dependency.C"
	Summary    = summaryPrefix + "C"

	summaryPrefix = "catalog.summary."
	logPrefix     = "update."
)

// attributes is the content of Attrs. The fields are in the order of their keys.
type attributes struct {
	Features []string            `json:"_FEATURE,omitempty"`
	Created  string              `json:"created"`
	Modified string              `json:"last-modified"`
	Packages int                 `json:"package-count"`
	Versions int                 `json:"package-version-count"`
	Parts    map[string]fileInfo `json:"parts"`
	Updates  map[string]fileInfo `json:"updates"`
	Version  int                 `json:"version"`
}

type fileInfo struct {
	Modified  string `json:"last-modified"`
	Signature string `json:"signature-sha-1,omitempty"`
}

// Catalog is a catalog with the changes of one commit, which all have one time.
type Catalog struct {
	dir   string
	now   time.Time
	attrs attributes
	parts map[string]*file[Entry]
	logs  map[string]*file[logEntry]
	fresh bool // no client can have seen it, so it needs no log
}

// formatTime writes a time as Python does, which pkg's signature check relies on.
func formatTime(t time.Time) string {
	if t.Nanosecond() == 0 {
		return t.Format(ips.TimeLayout)
	}
	return t.Format("20060102T150405.000000Z")
}

// after returns now, or the first time that is later than all of earlier:
// clients ignore a change that is not later than the last one they saw.
func after(now time.Time, earlier ...string) time.Time {
	now = now.UTC().Truncate(time.Microsecond)
	for _, text := range earlier {
		if t, err := time.Parse(ips.TimeLayout, text); err == nil && !now.After(t) {
			now = t.Add(time.Microsecond)
		}
	}
	return now
}

// New returns an empty catalog to take the place of the one in dir, if any.
// Clients notice that it is another, and fetch it whole.
func New(dir string, now time.Time) *Catalog {
	var old attributes
	if data, err := os.ReadFile(filepath.Join(dir, Attrs)); err == nil {
		_ = json.Unmarshal(data, &old) // what can be read of it is enough
	}
	now = after(now, old.Created, old.Modified)
	return &Catalog{
		dir: dir, now: now, fresh: true, parts: map[string]*file[Entry]{}, logs: map[string]*file[logEntry]{},
		attrs: attributes{
			Features: old.Features, Created: formatTime(now), Version: 1,
			Parts: map[string]fileInfo{}, Updates: map[string]fileInfo{},
		},
	}
}

// Records returns the packages, in order.
func (c *Catalog) Records() ([]Record, error) {
	if c.parts[Base] == nil {
		return nil, nil
	}
	return records(c.parts[Base])
}

// Changed reports whether there is anything to write.
func (c *Catalog) Changed() bool {
	return c.fresh || slices.ContainsFunc(slices.Collect(maps.Values(c.parts)), func(f *file[Entry]) bool { return f.changed })
}

// Fresh reports whether the catalog comes from New, and so keeps no old file.
func (c *Catalog) Fresh() bool { return c.fresh }

// Write writes the files that have changed into a new folder, and returns their paths.
func (c *Catalog) Write(d *disk.Disk, dir string) ([]string, error) {
	if err := d.Mkdir(dir); err != nil {
		return nil, err
	}
	var paths []string
	write := func(name string, data []byte) error {
		path := filepath.Join(dir, name)
		paths = append(paths, path)
		if err := d.WriteFile(path, data); err != nil {
			return err
		}
		// pkg refuses a catalog with any other mode, and takes a part's time from its file.
		return d.SetMode(path, 0o644, c.now)
	}
	c.attrs.Modified = formatTime(c.now)
	err := writeFiles(c.parts, c.attrs.Parts, c.attrs.Modified, write)
	if err == nil {
		err = writeFiles(c.logs, c.attrs.Updates, c.attrs.Modified, write)
	}
	if err != nil {
		return nil, err
	}
	if c.attrs.Packages, c.attrs.Versions, err = count(c.parts[Base]); err != nil {
		return nil, err
	}
	data, _, err := sign(c.attrs, slices.Contains(c.attrs.Features, utf8Feature))
	if err == nil {
		err = write(Attrs, data)
	}
	return paths, err
}

func writeFiles[E Entry | logEntry](files map[string]*file[E], infos map[string]fileInfo, now string, write func(string, []byte) error) error {
	for _, name := range slices.Sorted(maps.Keys(files)) {
		f := files[name]
		if !f.changed {
			continue
		}
		data, err := f.encode()
		if err == nil {
			err = write(name, data)
		}
		if err != nil {
			return err
		}
		infos[name] = fileInfo{now, f.signature}
	}
	return nil
}

func count(base *file[Entry]) (packages, versions int, err error) {
	if base == nil {
		return 0, 0, nil
	}
	for _, lists := range base.raw {
		for _, raw := range lists {
			var list []struct{}
			if err := json.Unmarshal(raw, &list); err != nil {
				return 0, 0, err
			}
			packages, versions = packages+1, versions+len(list)
		}
	}
	return packages, versions, nil
}
