package store

import (
	"context"
	"crypto/rand"
	"errors"
	"io/fs"
	"path/filepath"
	"strings"

	"github.com/ipsmk/ipsmk/grammar/ips"
	"github.com/ipsmk/ipsmk/publish/internal/disk"
	"github.com/ipsmk/ipsmk/publish/internal/payload"
)

// quarantineName is the folder of a publisher where pkg5, too, keeps damaged files.
const quarantineName = "pkg5-quarantine"

// Quarantine takes packages of one publisher out of its catalog, and moves
// their manifests and the damaged payloads into a new folder for quarantine.
// It deletes nothing, and returns the new path of each file by its old one.
//
// The payloads go before the manifests: after a crash, the manifests that are
// left still show the next run what is broken.
func (s *Store) Quarantine(ctx context.Context, name string, fmris []ips.FMRI, hashes []string) (moved map[string]string, err error) {
	chosen, err := s.choose([]string{name})
	if err != nil {
		return nil, err
	}
	p, moved := chosen[0], map[string]string{}
	var manifests []string
	for _, fmri := range fmris {
		path, err := s.ManifestPath(fmri)
		if err != nil {
			return nil, err
		}
		manifests = append(manifests, path)
	}
	err = p.unlistAndReindex(ctx, func() error {
		payloads, err := p.stillDamaged(ctx, hashes)
		if err == nil {
			err = p.unlist(ctx, fmris)
		}
		dir := p.at(quarantineName, "fix."+p.now().UTC().Format(ips.TimeLayout)+"."+rand.Text()[:6])
		if err == nil {
			err = p.moveAside(dir, payloads, moved)
		}
		if err != nil {
			return err
		}
		return p.moveAside(dir, manifests, moved)
	})
	return moved, err
}

// stillDamaged returns the paths of the payloads that are still damaged. Another run may have
// replaced some since they were checked.
func (p publisher) stillDamaged(ctx context.Context, hashes []string) (paths []string, err error) {
	for _, hash := range hashes {
		stored, err := p.Stored(p.name, hash)
		if errors.Is(err, fs.ErrNotExist) {
			continue
		} else if err != nil {
			return nil, err
		}
		d, err := payload.Measure(ctx, stored)
		stored.Close()
		if errors.Is(err, payload.ErrDamaged) || err == nil && d.Plain.SHA1.String() != hash {
			paths = append(paths, p.payloadPath(p.name, hash))
		} else if err != nil {
			return nil, err
		}
	}
	return paths, nil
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
