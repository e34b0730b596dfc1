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

	"github.com/ipsmk/ipsmk/grammar/ips"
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

// Reader returns a file of one catalog by its name.
type Reader func(name string) ([]byte, error)

// folder is where a catalog's files are read from. dir only names them in errors.
type folder struct {
	dir  string
	read Reader
}

func onDisk(dir string) folder {
	return folder{dir, func(name string) ([]byte, error) {
		data, err := os.ReadFile(filepath.Join(dir, name))
		if errors.Is(err, os.ErrNotExist) {
			return nil, cmp.Or(source.CheckLinks(dir), err)
		}
		return data, err
	}}
}

func (f folder) damage(name string, err error) error {
	return &DamageError{filepath.Join(f.dir, name), err}
}

func (f folder) readSigned(name string) (data []byte, sum string, err error) {
	data, err = f.read(name)
	if errors.Is(err, os.ErrNotExist) {
		return nil, "", f.damage(name, errors.New("it is missing"))
	} else if err != nil {
		return nil, "", err
	}
	sum, err = checkSignature(data)
	if err != nil {
		return nil, "", f.damage(name, err)
	}
	return data, sum, nil
}

// readDescribed reads a file that must be the one that the attributes describe.
func (f folder) readDescribed(name string, info fileInfo) ([]byte, error) {
	data, sum, err := f.readSigned(name)
	if err == nil && info.Signature != "" && sum != info.Signature {
		return nil, f.damage(name, errors.New("it is not the file that "+Attrs+" describes"))
	}
	return data, err
}

func loadFile[E Entry | logEntry](from folder, name string) (*file[E], error) {
	data, sum, err := from.readSigned(name)
	if err != nil {
		return nil, err
	}
	f, err := parseFile[E](data)
	if err != nil {
		return nil, from.damage(name, err)
	}
	f.signature = sum
	return f, nil
}

func (f folder) attributes() (attributes, error) {
	attrs := attributes{Parts: map[string]fileInfo{}, Updates: map[string]fileInfo{}}
	data, _, err := f.readSigned(Attrs)
	if err != nil {
		return attrs, err
	}
	if err := json.Unmarshal(data, &attrs); err != nil {
		return attrs, f.damage(Attrs, err)
	}
	if attrs.Version != 1 {
		return attrs, fmt.Errorf("%s: the catalog has version %d, and ipsmk knows only 1", filepath.Join(f.dir, Attrs), attrs.Version)
	}
	if attrs.Parts == nil || attrs.Updates == nil {
		return attrs, f.damage(Attrs, errors.New("it has no list of parts"))
	}
	for _, name := range attrs.names() {
		if strings.Contains(name, "/") || strings.Count(name, ".") < 2 {
			return attrs, f.damage(Attrs, fmt.Errorf("%.80q is not the name of a part", name))
		}
	}
	return attrs, nil
}

func (a *attributes) names() []string {
	return append(slices.Sorted(maps.Keys(a.Parts)), slices.Sorted(maps.Keys(a.Updates))...)
}

// info returns what the attributes say of a part or a log.
func (a *attributes) info(name string) fileInfo { return cmp.Or(a.Parts[name], a.Updates[name]) }

// Totals returns what the text of Attrs says of the whole catalog.
func Totals(text []byte) (packages, versions int, modified time.Time, err error) {
	var attrs attributes
	if err := json.Unmarshal(text, &attrs); err != nil {
		return 0, 0, modified, err
	}
	modified, err = time.Parse(ips.TimeLayout, attrs.Modified)
	return attrs.Packages, attrs.Versions, modified, err
}

// Load reads the catalog in dir, to change it at the time now. A sound part
// that the attributes do not describe, as racing pkgsend processes leave it,
// counts as a change.
func Load(dir string, now time.Time) (*Catalog, error) {
	attrs, err := onDisk(dir).attributes()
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
		part, err := loadFile[Entry](onDisk(dir), name)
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
		if attrs, err := onDisk(dir).attributes(); err != nil || attrs.Versions == 0 {
			return nil, err
		}
	}
	data, _, err := onDisk(dir).readSigned(Base)
	if err != nil {
		return nil, err
	}
	all, err := Records(data)
	if err != nil {
		return nil, &DamageError{path, err}
	}
	return all, nil
}
