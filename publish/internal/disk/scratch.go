package disk

import (
	"crypto/rand"
	"errors"
	"fmt"
	"io/fs"
	"path/filepath"
	"slices"
	"strings"
)

// Scratch is a folder for one process's unfinished work. The process holds a lock
// on a file beside it, so a folder whose file is not locked was left by a crash.
type Scratch struct {
	Dir  string
	disk *Disk
	lock *Lock
}

const (
	ownerSuffix = ".owner"
	idLength    = 12
	idDigits    = "ABCDEFGHIJKLMNOPQRSTUVWXYZ234567" // those of rand.Text
)

func scratchName(parent, prefix string) string {
	return filepath.Join(parent, prefix+rand.Text()[:idLength])
}

// NewScratch makes a scratch folder in parent, with a name that opens with prefix.
func (d *Disk) NewScratch(parent, prefix string) (*Scratch, error) {
	for {
		dir := scratchName(parent, prefix)
		if err := d.step("create", dir+ownerSuffix); err != nil {
			return nil, err
		}
		lock, err := d.tryLock(dir + ownerSuffix)
		if pathErr, ok := errors.AsType[*fs.PathError](err); ok && pathErr.Op == "open" {
			return nil, fmt.Errorf("cannot write in the folder %s: %w", parent, pathErr.Err)
		}
		if err != nil {
			return nil, err
		}
		if lock == nil {
			continue // another process has taken it for a leftover
		}
		s := &Scratch{dir, d, lock}
		if err := d.Mkdir(dir); err != nil {
			return nil, errors.Join(err, s.Remove())
		}
		return s, nil
	}
}

// InScratch calls do with a new scratch folder in parent, and removes that afterwards.
func (d *Disk) InScratch(parent, prefix string, do func(dir string) error) error {
	s, err := d.NewScratch(parent, prefix)
	if err != nil {
		return err
	}
	return errors.Join(do(s.Dir), s.Remove())
}

// Leftovers takes over the scratch folders in parent whose owners are gone.
// The caller must Remove or Leave each.
func (d *Disk) Leftovers(parent, prefix string) ([]*Scratch, error) {
	names, err := Names(parent)
	for i, name := range names {
		names[i] = strings.TrimSuffix(name, ownerSuffix)
	}
	var found []*Scratch
	for _, name := range slices.Compact(names) {
		if id, ours := strings.CutPrefix(name, prefix); !ours || len(id) != idLength || strings.Trim(id, idDigits) != "" {
			continue
		}
		dir := filepath.Join(parent, name)
		// One that cannot be locked is another user's, who will clear it.
		if lock, _ := d.tryLock(dir + ownerSuffix); lock != nil {
			found = append(found, &Scratch{dir, d, lock})
		}
	}
	return found, err
}

// Sweep removes the Leftovers.
func (d *Disk) Sweep(parent, prefix string) error {
	found, err := d.Leftovers(parent, prefix)
	for _, s := range found {
		err = errors.Join(err, s.Remove())
	}
	return err
}

// Remove removes the folder.
func (s *Scratch) Remove() error {
	defer s.Leave()
	if err := s.disk.Remove(s.Dir); err != nil {
		return err
	}
	return s.disk.Remove(s.Dir + ownerSuffix)
}

// Leave gives up the folder, as a crash would.
func (s *Scratch) Leave() {
	if s.lock != nil {
		s.lock.Unlock()
		s.lock = nil
	}
}
