// Package store is the file repository of pkg(7), versions 3 and 4: its layout, the
// order of writes that keeps it whole, and its upkeep. docs/invariants.md gives
// the reasons for that order.
package store

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync/atomic"
	"time"

	"github.com/ipsmk/ipsmk/grammar/ips"
	"github.com/ipsmk/ipsmk/grammar/source"
	"github.com/ipsmk/ipsmk/publish/internal/disk"
	"github.com/ipsmk/ipsmk/publish/internal/property"
)

// Options says how a Store behaves.
type Options struct {
	// Create lets the repository be missing. It then reads as empty, and the
	// first publisher that is written to creates it and becomes its default.
	Create bool
	// Time, unless zero, stands for the time of day in timestamps and the catalog.
	Time time.Time
	// Notify is told, in a sentence, of each long wait, and of work that is left undone.
	Notify func(string)
	// Served is set if strangers get what is read. A manifest or a payload that
	// is a link to some other file then counts as missing; see [disk.OpenOwn].
	Served bool
	Disk   disk.Disk
}

// Store is a file repository. It keeps nothing in memory, so other processes
// may write beside it, and it is safe for concurrent use.
type Store struct {
	dir  string
	opts Options
	disk *disk.Disk
	// sole is set for a version 3 repository, which keeps its one publisher in
	// the root folder. It is that publisher's name as last read, or "".
	sole atomic.Pointer[string]
}

// scratchPrefix opens the names of our scratch folders, in the root and in each publisher's tmp.
const scratchPrefix = disk.OwnPrefix

// Open opens a repository, and writes nothing.
func Open(dir string, opts Options) (*Store, error) {
	opts.Disk.Shared = filepath.Clean(dir)
	s := &Store{dir: opts.Disk.Shared, opts: opts, disk: &opts.Disk}
	switch exists, err := s.exists(); {
	case err != nil:
		return nil, err
	case !exists && !opts.Create:
		return nil, disk.Errorf(fs.ErrNotExist, "there is no repository at %s", dir)
	}
	_, err := s.Config()
	return s, err
}

// exists returns true for a repository, and false for a missing or empty folder,
// where one can be made. Anything else is an error.
func (s *Store) exists() (bool, error) {
	if info, err := os.Stat(s.dir); err == nil && !info.IsDir() {
		return false, fmt.Errorf("%s is a file; a repository is a folder, and an archive's name ends in .p5p", s.dir)
	}
	if config := filepath.Join(s.dir, property.ConfigName); disk.Exists(config) {
		return true, source.CheckLinks(config)
	}
	names, err := disk.Names(s.dir)
	names = slices.DeleteFunc(names, isBookkeeping)
	switch {
	case err != nil || len(names) == 0:
		return false, err
	case slices.Contains(names, property.ConfigName) || slices.Contains(names, "publisher") && !slices.Contains(names, "versions"):
		return true, nil
	case slices.Contains(names, property.OldConfigName) && disk.Exists(filepath.Join(s.dir, "catalog", "attrs")):
		return false, fmt.Errorf("%s is a repository older than version 3; serve it with pkg.depotd and copy from there", s.dir)
	case slices.Contains(names, property.OldConfigName):
		return true, nil
	case slices.Contains(names, "versions") && slices.Contains(names, "publisher"):
		return false, fmt.Errorf("%s is an export, not a repository; name its repository, or its URL on a web server", s.dir)
	case !s.opts.Create:
		return false, fmt.Errorf("%s is not a repository: it has no %s", s.dir, property.ConfigName)
	}
	return false, fmt.Errorf("%s is not a repository (it has no %s) and is not empty; name a new or empty folder", s.dir, property.ConfigName)
}

// isBookkeeping reports whether a folder with this entry still counts as empty.
func isBookkeeping(name string) bool {
	return name == ".zfs" || name == ".snapshot" || name == "lost+found" || name == ".DS_Store" || strings.HasPrefix(name, scratchPrefix)
}

// Create makes a repository with properties such as publisher.prefix. If there
// is one already, its error matches fs.ErrExist.
func Create(ctx context.Context, dir string, texts map[string]string, opts Options) (*Store, error) {
	version, file := 4, property.ConfigName
	if texts["repository.version"] == "3" || texts["repository/version"] == "3" {
		version, file = 3, property.OldConfigName
	}
	properties, err := property.Parse(version, texts)
	if err != nil {
		return nil, err
	}
	config := property.NewConfig(version, "")
	if err := config.Set(version, properties); err != nil {
		return nil, err
	}
	opts.Create = true
	s, err := Open(dir, opts)
	if err != nil {
		return nil, err
	}
	if err := s.create(file, config); err != nil {
		return nil, err
	}
	return s, s.ensureDefault(ctx)
}

func (s *Store) create(file string, config *property.Config) error {
	exists, err := s.exists()
	if err == nil && !exists {
		err = s.disk.MkdirDurably(s.dir)
	}
	if err == nil && !exists {
		err = s.writeFile(filepath.Join(s.dir, file), config.Text(), s.disk.RenameNew)
	}
	if exists || errors.Is(err, fs.ErrExist) {
		return disk.Errorf(fs.ErrExist, "%s is a repository already", s.dir)
	}
	return err
}

// writeFile writes one file whole and durably, moving it into place with rename.
func (s *Store) writeFile(path string, data []byte, rename func(from, to string) error) error {
	parent := filepath.Dir(path)
	if parent != s.dir {
		parent = filepath.Join(parent, "tmp")
	}
	return s.disk.InScratch(parent, scratchPrefix, func(scratch string) error {
		temp := filepath.Join(scratch, "file")
		err := s.disk.WriteFile(temp, data)
		if old, _ := os.Stat(path); old != nil && err == nil {
			_, err = s.disk.KeepAccess(temp, old)
		}
		if err != nil {
			return err
		}
		return s.disk.Place(temp, path, rename)
	})
}

// Dir returns the repository's folder.
func (s *Store) Dir() string { return s.dir }

// Publishers returns the publishers, in order.
func (s *Store) Publishers() ([]string, error) {
	name, err := s.configuredPublisher()
	if err != nil {
		return nil, err
	}
	names, err := s.publisherFolders()
	if name != "" && !slices.Contains(names, name) {
		names = append(names, name)
		slices.Sort(names)
	}
	return names, err
}

func (s *Store) publisherFolders() ([]string, error) {
	if s.Version() == 3 {
		name, err := s.configuredPublisher()
		return strings.Fields(name), err
	}
	names, err := disk.Names(filepath.Join(s.dir, "publisher"))
	return slices.DeleteFunc(names, func(name string) bool { return ips.CheckPublisher(name) != nil }), err
}

// DefaultPublisher returns the configured publisher, or else the only one, or "".
func (s *Store) DefaultPublisher() (string, error) {
	if name, err := s.configuredPublisher(); name != "" || err != nil {
		return name, err
	}
	names, err := s.publisherFolders()
	if len(names) != 1 {
		return "", err
	}
	return names[0], err
}

func (s *Store) now() time.Time {
	if s.opts.Time.IsZero() {
		return time.Now()
	}
	return s.opts.Time.Truncate(time.Second)
}

func (s *Store) notify(format string, args ...any) {
	if s.opts.Notify != nil {
		s.opts.Notify(fmt.Sprintf(format, args...))
	}
}
