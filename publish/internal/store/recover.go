package store

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"

	"github.com/ipsmk/ipsmk/grammar/ips"
	"github.com/ipsmk/ipsmk/publish/internal/catalog"
	"github.com/ipsmk/ipsmk/publish/internal/disk"
)

// journal records what a writer is about to do, so that the next writer can finish it after a crash.
type journal struct {
	Format int      `json:"format"`
	Add    []string `json:"add,omitempty"`    // to the catalog, if its manifest got into place
	Remove []string `json:"remove,omitempty"` // from the catalog and the disk
}

const journalFormat = 1

func journalPath(s *disk.Scratch) string { return filepath.Join(s.Dir, "journal") }

// write returns what must be synced for the journal to be found.
func (j journal) write(d *disk.Disk, s *disk.Scratch) ([]string, error) {
	j.Format = journalFormat
	data, err := json.Marshal(j)
	if err == nil {
		err = d.WriteFile(journalPath(s), data)
	}
	return []string{journalPath(s), s.Dir, filepath.Dir(s.Dir)}, err
}

func readJournal(s *disk.Scratch) (journal, error) {
	var j journal
	data, err := os.ReadFile(journalPath(s))
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return j, err
	}
	// A journal that is cut short can be ignored: its work begins only once it is written whole.
	if json.Unmarshal(data, &j) != nil && j.Format <= journalFormat {
		return journal{}, nil
	}
	if j.Format > journalFormat {
		return j, fmt.Errorf("%s is unfinished work of a later ipsmk (format %d); let that one finish it", journalPath(s), j.Format)
	}
	return j, nil
}

// Recover finishes or clears the work of writers that died. If there is no such
// work, it takes no lock and writes nothing.
func (s *Store) Recover(ctx context.Context) error {
	if err := s.disk.Sweep(s.dir, scratchPrefix); err != nil {
		return err
	}
	names, err := s.publisherFolders()
	if err != nil {
		return err
	}
	for _, name := range names {
		p := publisher{s, name}
		found, err := s.disk.Leftovers(p.at("tmp"), scratchPrefix)
		for _, scratch := range found {
			scratch.Leave()
		}
		if err == nil && (len(found) > 0 || !disk.Exists(p.at("catalog", catalog.Attrs))) {
			err = p.recovered(ctx, func() error { return nil })
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// recover is Recover for one publisher, under its lock.
func (p publisher) recover(ctx context.Context) error {
	if !disk.Exists(p.at("catalog", catalog.Attrs)) {
		skipped, err := p.listAll(ctx, catalog.New(p.at("catalog"), p.now()))
		if err != nil {
			return err
		}
		for _, fault := range skipped.Skipped {
			p.notify("%v", fault)
		}
	}
	found, err := p.disk.Leftovers(p.at("tmp"), scratchPrefix)
	for _, scratch := range found {
		if err == nil {
			err = p.finish(ctx, scratch)
		}
		scratch.Leave()
	}
	return err
}

// finish does what a scratch folder's journal says, and removes the folder.
func (p publisher) finish(ctx context.Context, scratch *disk.Scratch) error {
	j, err := readJournal(scratch)
	if err != nil {
		return err
	}
	absent := func(fmri ips.FMRI) bool { return !disk.Exists(p.manifestPath(fmri)) }
	if added := slices.DeleteFunc(p.parseFMRIs(j.Add), absent); len(added) > 0 {
		c, err := p.loadCatalog()
		if err == nil {
			_, err = p.list(ctx, c, added)
		}
		if err != nil {
			return err
		}
	}
	if len(j.Remove) > 0 {
		if _, err := p.remove(ctx, p.parseFMRIs(j.Remove)); err != nil {
			return err
		}
	}
	return scratch.Remove()
}

func (p publisher) parseFMRIs(texts []string) []ips.FMRI {
	var fmris []ips.FMRI
	for _, text := range texts {
		if fmri, err := ips.ParseFMRI(text); err == nil && fmri.Publisher == p.name && !fmri.Version.IsZero() {
			fmris = append(fmris, fmri)
		}
	}
	return fmris
}
