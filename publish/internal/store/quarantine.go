package store

import (
	"context"
	"crypto/rand"
	"path/filepath"
	"strings"

	"github.com/ipsmk/ipsmk/grammar/ips"
	"github.com/ipsmk/ipsmk/publish/internal/disk"
)

// quarantineName is the folder of a publisher where pkg5, too, keeps damaged files.
const quarantineName = "pkg5-quarantine"

// Quarantine takes packages of one publisher out of its catalog, and moves
// their manifests and damaged payloads into a new folder for quarantine. choose
// returns those, the payloads as paths. It is called under the publisher's lock,
// when no writer can mend or change them. Quarantine deletes nothing, and returns
// the new path of each file by its old one.
//
// The payloads go before the manifests: after a crash, the manifests that are
// left still show the next run what is broken.
func (s *Store) Quarantine(ctx context.Context, name string, choose func() (fmris []ips.FMRI, payloads []string, err error)) (map[string]string, error) {
	p, err := s.existing(name)
	if err != nil {
		return nil, err
	}
	moved := map[string]string{}
	return moved, p.unlistAndReindex(ctx, func() error {
		fmris, payloads, err := choose()
		if err != nil {
			return err
		}
		var manifests []string
		for _, fmri := range fmris {
			path, err := s.ManifestPath(fmri)
			if err != nil {
				return err
			}
			manifests = append(manifests, path)
		}
		if err := p.unlist(ctx, fmris); err != nil {
			return err
		}
		dir := p.at(quarantineName, "fix."+p.now().UTC().Format(ips.TimeLayout)+"."+rand.Text()[:6])
		if err := p.moveAside(dir, payloads, moved); err != nil {
			return err
		}
		return p.moveAside(dir, manifests, moved)
	})
}

// moveAside moves files of the publisher to the same places below dir, durably, and adds them to moved.
func (p publisher) moveAside(dir string, paths []string, moved map[string]string) error {
	var barrier []string
	for _, path := range paths {
		if !disk.Exists(path) {
			continue
		}
		target := filepath.Join(dir, strings.TrimPrefix(path, p.at()))
		if err := p.disk.Mkdir(filepath.Dir(target)); err != nil {
			return err
		}
		if err := p.disk.Rename(path, target); err != nil {
			return err
		}
		moved[path] = target
		folder := filepath.Dir(target)
		barrier = append(barrier, filepath.Dir(path), folder, filepath.Dir(folder), dir, filepath.Dir(dir), p.at())
	}
	if err := p.disk.Sync(barrier...); err != nil {
		return err
	}
	for _, path := range paths {
		p.disk.Prune(filepath.Dir(path))
	}
	return nil
}
