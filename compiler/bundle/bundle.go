// Package bundle finds the payloads of a manifest as pkgsend does: in folders,
// and in bundles, which are folders, tar files and built SVR4 packages.
package bundle

import (
	"cmp"
	"context"
	"os"

	"github.com/ipsmk/ipsmk/compiler/convert"
	"github.com/ipsmk/ipsmk/compiler/generate"
	"github.com/ipsmk/ipsmk/grammar/ips"
	"github.com/ipsmk/ipsmk/grammar/source"
)

// Sources are the places to look for payloads, in the order added. The zero
// value has none. Close removes what was unpacked.
type Sources struct {
	dirs []string
	// svr4 holds the SVR4 packages that were read, by name, and stored the names of their payloads, by path.
	svr4   map[string]*convert.Bundle
	stored map[string]string
	temp   string
}

// AddDirs adds folders.
func (s *Sources) AddDirs(dirs ...string) { s.dirs = append(s.dirs, dirs...) }

// Add adds a bundle. One that is not a folder is unpacked into the system's temporary folder.
func (s *Sources) Add(ctx context.Context, name string) error {
	info, err := os.Stat(name)
	switch {
	case err != nil:
		return source.FileError(name, err)
	case convert.IsBuilt(name):
		_, err := s.addSVR4(ctx, name)
		return err
	case info.IsDir():
		s.AddDirs(name)
		return nil
	}
	dir, err := s.tempDir()
	if err != nil {
		return err
	}
	s.AddDirs(dir)
	return generate.Unpack(ctx, name, dir)
}

func (s *Sources) addSVR4(ctx context.Context, name string) (convert.Bundle, error) {
	if b := s.svr4[name]; b != nil {
		return *b, nil
	}
	dir, err := s.tempDir()
	if err != nil {
		return convert.Bundle{}, err
	}
	b, err := convert.ReadBundle(ctx, name, dir)
	if err != nil {
		return convert.Bundle{}, err
	}
	if s.svr4 == nil {
		s.svr4, s.stored = map[string]*convert.Bundle{}, map[string]string{}
	}
	s.svr4[name] = b
	s.AddDirs(b.Dirs...)
	for _, a := range b.Actions {
		if a.Type == ips.File {
			s.stored[a.Key()] = cmp.Or(s.stored[a.Key()], a.Payload)
		}
	}
	return *b, nil
}

// Describe returns the actions for a bundle, with its warnings. An SVR4 package has to be
// read whole for that, and so is also added.
func (s *Sources) Describe(ctx context.Context, name string, o generate.Options) (convert.Bundle, error) {
	if convert.IsBuilt(name) {
		return s.addSVR4(ctx, name)
	}
	actions, warnings, err := generate.Actions(name, o)
	return convert.Bundle{Actions: actions, Warnings: warnings}, err
}

// tempDir returns a new folder, which Close removes.
func (s *Sources) tempDir() (_ string, err error) {
	if s.temp == "" {
		s.temp, err = os.MkdirTemp("", "ipsmk-bundle-")
		if err != nil {
			return "", err
		}
	}
	return os.MkdirTemp(s.temp, "")
}

// Close removes the payloads that were unpacked.
func (s *Sources) Close() error { return os.RemoveAll(s.temp) }
