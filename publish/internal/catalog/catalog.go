// Package catalog reads and writes a publisher's version 1 catalog: its
// attributes, its parts, and the hourly logs that clients refresh from.
package catalog

import (
	"cmp"
	"encoding/json"
	"hash/crc32"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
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
	// fixed is set if the time was a whole second, as SOURCE_DATE_EPOCH gives.
	fixed      bool
	operations []operation
}

// formatTime writes a time as Python does, which pkg's signature check relies on.
func formatTime(t time.Time) string {
	if t.Nanosecond() == 0 {
		return t.Format(ips.TimeLayout)
	}
	return t.Format("20060102T150405.000000Z")
}

// after returns now or, if one of the earlier times is not before now, the
// microsecond after it. Clients ignore a change that is not later than the last one they saw.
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
	return &Catalog{
		dir: dir, now: after(now, old.Created, old.Modified), fixed: now.Nanosecond() == 0,
		fresh: true, parts: map[string]*file[Entry]{}, logs: map[string]*file[logEntry]{},
		attrs: attributes{
			Features: old.Features, Version: 1,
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

// Replaces reports whether an old file that Write does not write must go. Only
// a catalog from New replaces any.
func (c *Catalog) Replaces(name string) bool { return c.fresh && IsFile(name) }

// IsFile reports whether a catalog can have a file of that name.
func IsFile(name string) bool {
	hour, _, hasLocale := strings.Cut(strings.TrimPrefix(name, logPrefix), ".")
	_, err := time.Parse("20060102T15Z", hour)
	isLog := strings.HasPrefix(name, logPrefix) && hasLocale && err == nil
	// pkg5 takes any text for a locale, even none.
	return name == Attrs || name == Base || name == Dependency ||
		(isLog || strings.HasPrefix(name, summaryPrefix)) && !strings.ContainsAny(name, "/\x00")
}

// Write writes the files that have changed into a new folder, and returns their paths.
func (c *Catalog) Write(d *disk.Disk, dir string) ([]string, error) {
	files, err := c.encode()
	if err != nil {
		return nil, err
	}
	return c.attrs.write(d, dir, files)
}

// write writes files that the attributes describe into a new folder, and returns their paths.
func (a *attributes) write(d *disk.Disk, dir string, files map[string][]byte) (paths []string, err error) {
	if err := d.Mkdir(dir); err != nil {
		return nil, err
	}
	for _, name := range slices.Sorted(maps.Keys(files)) {
		path := filepath.Join(dir, name)
		modified, _ := time.Parse(ips.TimeLayout, cmp.Or(a.info(name).Modified, a.Modified)) // the zero time leaves that of the file
		// pkg refuses a catalog with any other mode, and takes a part's time from its file.
		if err := d.WritePublic(path, files[name], modified); err != nil {
			return nil, err
		}
		paths = append(paths, path)
	}
	return paths, nil
}

// encode returns the files that have changed, by name.
func (c *Catalog) encode() (files map[string][]byte, err error) {
	files = map[string][]byte{}
	if err := encodeChanged(files, c.parts); err != nil {
		return nil, err
	}
	if c.fixed && len(c.parts) > 0 {
		c.now = c.now.Add(c.contentOffset())
	}
	c.attrs.Modified = formatTime(c.now)
	if c.fresh || c.fixed && len(c.attrs.Parts) == 0 {
		c.attrs.Created = c.attrs.Modified
	}
	for i := 0; i < len(c.operations) && !c.fresh; i++ {
		if err := c.log(c.operations[i]); err != nil {
			return nil, err
		}
	}
	if err := encodeChanged(files, c.logs); err != nil {
		return nil, err
	}
	for name := range files {
		if part := c.parts[name]; part != nil {
			c.attrs.Parts[name] = fileInfo{c.attrs.Modified, part.signature}
		} else {
			c.attrs.Updates[name] = fileInfo{c.attrs.Modified, c.logs[name].signature}
		}
	}
	c.attrs.Packages, c.attrs.Versions, err = count(c.parts[Base])
	if err != nil {
		return nil, err
	}
	files[Attrs], _, err = sign(c.attrs, slices.Contains(c.attrs.Features, utf8Feature))
	return files, err
}

// contentOffset returns a fraction of a second that depends on the packages
// listed. A client tells catalogs apart only by their times, so two that are made
// with one fixed time must differ in these, and yet be reproducible.
func (c *Catalog) contentOffset() time.Duration {
	var signatures []byte
	for _, name := range slices.Sorted(maps.Keys(c.parts)) {
		signatures = append(signatures, c.parts[name].signature...)
	}
	return time.Duration(crc32.ChecksumIEEE(signatures)%1e6) * time.Microsecond
}

func encodeChanged[E Entry | logEntry](into map[string][]byte, files map[string]*file[E]) error {
	for name, f := range files {
		if !f.changed {
			continue
		}
		data, err := f.encode()
		if err != nil {
			return err
		}
		into[name] = data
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
