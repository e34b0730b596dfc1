package store

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"

	"github.com/ipsmk/ipsmk/grammar/ips"
	"github.com/ipsmk/ipsmk/publish/internal/catalog"
	"github.com/ipsmk/ipsmk/publish/internal/disk"
)

// AddPublisher adds a publisher, which becomes the default if there is none.
// If it is there already, the error matches fs.ErrExist.
func (s *Store) AddPublisher(ctx context.Context, name string) error {
	if ips.CheckPublisher(name) == nil && disk.Exists(s.path(name, "catalog", catalog.Attrs)) {
		return disk.Errorf(fs.ErrExist, "%s has the publisher %s already", s.dir, name)
	}
	before, err := s.DefaultPublisher()
	if err != nil {
		return err
	}
	if _, err := s.ensurePublisher(ctx, name); err != nil {
		return err
	}
	info, err := s.Describe(name)
	if err != nil {
		return err
	}
	if err := s.writeFile(s.path(name, "pub.p5i"), info, s.disk.Rename); err != nil {
		return err
	}
	config, err := s.Config()
	if err != nil || config.Get("publisher", "prefix") != "" {
		return err
	}
	return s.SetProperties(ctx, map[string]string{"publisher.prefix": cmp.Or(before, name)})
}

// publisherInfo is a .p5i file.
type publisherInfo struct {
	Packages   []string          `json:"packages"`
	Publishers []json.RawMessage `json:"publishers"`
	Version    int               `json:"version"`
}

// Describe returns a .p5i file for publishers, with what their pub.p5i says of each.
func (s *Store) Describe(publishers ...string) ([]byte, error) {
	all := publisherInfo{Packages: []string{}, Publishers: []json.RawMessage{}, Version: 1}
	for _, name := range publishers {
		if err := ips.CheckPublisher(name); err != nil {
			return nil, err
		}
		var own publisherInfo
		data, err := os.ReadFile(s.path(name, "pub.p5i"))
		if err == nil {
			err = json.Unmarshal(data, &own)
		}
		if err != nil && !errors.Is(err, fs.ErrNotExist) {
			return nil, fmt.Errorf("%s: %w", s.path(name, "pub.p5i"), err)
		}
		entry := json.RawMessage(`{"alias":null,"name":"` + name + `","packages":[],"repositories":[]}`)
		if len(own.Publishers) > 0 {
			entry = own.Publishers[0]
		}
		all.Publishers = append(all.Publishers, entry)
	}
	data, err := json.MarshalIndent(all, "", "  ")
	return append(data, '\n'), err
}
