package store

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"path/filepath"

	"github.com/ipsmk/ipsmk/grammar/source"
	"github.com/ipsmk/ipsmk/publish"
	"github.com/ipsmk/ipsmk/publish/internal/disk"
	"github.com/ipsmk/ipsmk/publish/internal/property"
)

func (s *Store) configPath() string {
	path, old := filepath.Join(s.dir, property.ConfigName), filepath.Join(s.dir, property.OldConfigName)
	if !disk.Exists(path) && disk.Exists(old) {
		return old
	}
	return path
}

// Config reads the configuration.
func (s *Store) Config() (*property.Config, error) {
	path := s.configPath()
	text, err := source.ReadFile(path)
	if errors.Is(err, fs.ErrNotExist) {
		return property.NewConfig(4, ""), nil
	} else if err != nil {
		return nil, err
	}
	config := property.ParseConfig(text)
	if err := config.Check(); err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	version := config.Version()
	if version == "3" || version == "" && !disk.Exists(filepath.Join(s.dir, "publisher")) && disk.Exists(filepath.Join(s.dir, "catalog")) {
		s.sole.Store(new(config.Publisher()))
	}
	return config, nil
}

// configuredPublisher returns the default publisher that the configuration names, or "".
func (s *Store) configuredPublisher() (string, error) {
	config, err := s.Config()
	if err != nil {
		return "", err
	}
	return config.Publisher(), nil
}

// SetProperties is Configure for values that are written as in the configuration file.
func (s *Store) SetProperties(ctx context.Context, texts map[string]string) error {
	properties, err := property.Parse(s.Version(), texts)
	if err != nil {
		return err
	}
	return s.Configure(ctx, properties)
}

// Configure sets properties of the repository, all or none.
func (s *Store) Configure(ctx context.Context, properties []publish.Property) error {
	return s.withConfigLock(ctx, func() error { return s.configure(ctx, properties) })
}

func (s *Store) configure(ctx context.Context, properties []publish.Property) error {
	config, err := s.Config()
	if err != nil {
		return err
	}
	before := config.Publisher()
	if err := config.Set(s.Version(), properties); err != nil {
		return err
	}
	if s.Version() == 3 && before != "" && before != config.Publisher() {
		fmris, _, err := publisher{s, before}.manifests()
		if err != nil {
			return err
		}
		if len(fmris) > 0 {
			return fmt.Errorf("%s has version 3, and its packages would be lost with the name of their publisher %s; remove them first", s.dir, before)
		}
	}
	if err := s.writeFile(s.configPath(), config.Text(), s.disk.Rename); err != nil {
		return err
	}
	return s.ensureDefault(ctx)
}

func (s *Store) setDefault(ctx context.Context, name string) error {
	return s.configure(ctx, []publish.Property{{Section: "publisher", Name: "prefix", Values: []string{name}}})
}

// withConfigLock runs do while no one else can change properties or the set of publishers.
// Otherwise two writers could read the same file, and one change be lost.
func (s *Store) withConfigLock(ctx context.Context, do func() error) error {
	if err := s.disk.MkdirDurably(s.dir); err != nil {
		return err
	}
	path := filepath.Join(s.dir, scratchPrefix+"config-lock")
	return s.disk.Exclusively(ctx, path, scratchPrefix, func() { s.notify("waiting for another process to free %s", path) }, do)
}
