package catalog

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"time"

	"github.com/ipsmk/ipsmk/grammar/ips"
	"github.com/ipsmk/ipsmk/publish/internal/disk"
)

// Totals returns what the text of Attrs says of the whole catalog.
func Totals(text []byte) (packages, versions int, modified time.Time, err error) {
	var attrs attributes
	if err := json.Unmarshal(text, &attrs); err != nil {
		return 0, 0, modified, err
	}
	modified, err = time.Parse(ips.TimeLayout, attrs.Modified)
	return attrs.Packages, attrs.Versions, modified, err
}

// Fetch returns one sound state of a catalog whose files read gives. If the
// catalog changes meanwhile, it reads again.
func Fetch(read func(name string) ([]byte, error)) (*Snapshot, error) {
	const attempts = 5
	for attempt := 1; ; attempt++ {
		before, err := read(Attrs)
		if err != nil {
			return nil, err
		}
		s, err := fetchOnce(before, read)
		if err == nil {
			return s, nil
		}
		if after, _ := read(Attrs); bytes.Equal(before, after) || attempt == attempts {
			return nil, err
		}
	}
}

// fetchOnce checks the files in a temporary folder.
func fetchOnce(attrsText []byte, read func(name string) ([]byte, error)) (s *Snapshot, err error) {
	dir, err := os.MkdirTemp("", "ipsmk-catalog-")
	if err != nil {
		return nil, err
	}
	defer os.RemoveAll(dir)
	if err := os.WriteFile(filepath.Join(dir, Attrs), attrsText, 0o600); err != nil {
		return nil, err
	}
	attrs, _ := loadAttrs(dir) // ReadSnapshot reports its faults
	for _, name := range attrs.names() {
		if strings.Contains(name, "/") {
			continue
		}
		data, err := read(name)
		if err == nil {
			err = os.WriteFile(filepath.Join(dir, name), data, 0o600)
		}
		if err != nil && !errors.Is(err, fs.ErrNotExist) {
			return nil, err
		}
	}
	s, err = ReadSnapshot(dir)
	if err == nil && len(s.Faults) > 0 {
		return nil, fmt.Errorf("%s: %w", filepath.Base(s.Faults[0].Path), s.Faults[0].Err)
	}
	return s, err
}

// Write writes the files of a sound snapshot into a new folder, and returns their paths.
func (s *Snapshot) Write(d *disk.Disk, dir string) ([]string, error) {
	var attrs attributes
	if err := errors.Join(json.Unmarshal(s.Files[Attrs], &attrs), d.Mkdir(dir)); err != nil {
		return nil, err
	}
	var paths []string
	for _, name := range append(attrs.names(), Attrs) {
		stamp := attrs.Modified
		if name != Attrs {
			stamp = max(attrs.Parts[name].Modified, attrs.Updates[name].Modified) // one is empty
		}
		modified, _ := time.Parse(ips.TimeLayout, stamp) // the zero time leaves that of the file
		path := filepath.Join(dir, name)
		if err := d.WriteFile(path, s.Files[name]); err != nil {
			return nil, err
		}
		if err := d.SetMode(path, 0o644, modified); err != nil {
			return nil, err
		}
		paths = append(paths, path)
	}
	return paths, nil
}
