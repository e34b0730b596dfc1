package catalog

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/ipsmk/ipsmk/grammar/source"
	"github.com/ipsmk/ipsmk/publish/internal/disk"
)

// DamageError is a fault in one file of a catalog.
type DamageError struct {
	Path string
	Err  error
}

func (e *DamageError) Error() string {
	return fmt.Sprintf("%s: %v; `ipsmk repo rebuild` makes the catalog anew", e.Path, e.Err)
}

func readSigned(path string) (data []byte, sum string, err error) {
	data, err = os.ReadFile(path)
	if errors.Is(err, os.ErrNotExist) {
		return nil, "", cmp.Or[error](source.CheckLinks(filepath.Dir(path)), &DamageError{path, errors.New("it is missing")})
	} else if err != nil {
		return nil, "", err
	}
	sum, err = checkSignature(data)
	if err != nil {
		return nil, "", &DamageError{path, err}
	}
	return data, sum, nil
}

func loadFile[E Entry | logEntry](path string) (*file[E], error) {
	data, sum, err := readSigned(path)
	if err != nil {
		return nil, err
	}
	f, err := parseFile[E](data)
	if err != nil {
		return nil, &DamageError{path, err}
	}
	f.signature = sum
	return f, nil
}

func loadAttrs(dir string) (attributes, error) {
	path := filepath.Join(dir, Attrs)
	attrs := attributes{Parts: map[string]fileInfo{}, Updates: map[string]fileInfo{}}
	data, _, err := readSigned(path)
	if err != nil {
		return attrs, err
	}
	if err := json.Unmarshal(data, &attrs); err != nil {
		return attrs, &DamageError{path, err}
	}
	if attrs.Version != 1 {
		return attrs, fmt.Errorf("%s: the catalog has version %d, and ipsmk knows only 1", path, attrs.Version)
	}
	if attrs.Parts == nil || attrs.Updates == nil {
		return attrs, &DamageError{path, errors.New("it has no list of parts")}
	}
	for _, name := range attrs.names() {
		if strings.Contains(name, "/") || strings.Count(name, ".") < 2 {
			return attrs, &DamageError{path, fmt.Errorf("%.80q is not the name of a part", name)}
		}
	}
	return attrs, nil
}

func (a *attributes) names() []string {
	return append(slices.Sorted(maps.Keys(a.Parts)), slices.Sorted(maps.Keys(a.Updates))...)
}

// Load reads the catalog in dir, to change it at the time now. A sound part
// that the attributes do not describe, as racing pkgsend processes leave it,
// counts as a change.
func Load(dir string, now time.Time) (*Catalog, error) {
	attrs, err := loadAttrs(dir)
	if err != nil {
		return nil, err
	}
	c := &Catalog{
		dir: dir, now: after(now, attrs.Modified), fixed: now.Nanosecond() == 0,
		attrs: attrs, parts: map[string]*file[Entry]{}, logs: map[string]*file[logEntry]{},
	}
	names := slices.DeleteFunc([]string{Base, Dependency, Summary}, func(name string) bool { return !disk.Exists(filepath.Join(dir, name)) })
	for _, name := range slices.AppendSeq(names, maps.Keys(attrs.Parts)) {
		if c.parts[name] != nil {
			continue
		}
		part, err := loadFile[Entry](filepath.Join(dir, name))
		if err != nil {
			return nil, err
		}
		part.changed = part.signature != attrs.Parts[name].Signature
		c.parts[name] = part
	}
	return c, nil
}

// ReadBase returns the packages of the catalog in dir, in order. With no catalog there are none.
func ReadBase(dir string) ([]Record, error) {
	path := filepath.Join(dir, Base)
	if _, err := os.Stat(path); errors.Is(err, os.ErrNotExist) {
		if !disk.Exists(filepath.Join(dir, Attrs)) {
			return nil, source.CheckLinks(dir)
		}
		if attrs, err := loadAttrs(dir); err != nil || attrs.Versions == 0 {
			return nil, err
		}
	}
	data, _, err := readSigned(path)
	if err != nil {
		return nil, err
	}
	all, err := Records(data)
	if err != nil {
		return nil, &DamageError{path, err}
	}
	return all, nil
}
