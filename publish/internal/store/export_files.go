package store

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"sync"

	"github.com/ipsmk/ipsmk/grammar/ips"
	"github.com/ipsmk/ipsmk/grammar/source"
	"github.com/ipsmk/ipsmk/publish/internal/audit"
	"github.com/ipsmk/ipsmk/publish/internal/catalog"
	"github.com/ipsmk/ipsmk/publish/internal/disk"
	"github.com/ipsmk/ipsmk/publish/internal/manifest"
	"github.com/ipsmk/ipsmk/publish/internal/parallel"
)

// exported is a manifest or a payload that an export must have.
type exported struct {
	source string // its path in the repository
	want   audit.Payload
	of     *ips.FMRI // a package that needs it
}

// exportedFiles are keyed by their paths in the export.
type exportedFiles map[string]exported

const verifyAdvice = "`ipsmk repo verify` gives the way out"

// filesOf returns the files that a publisher's packages need.
func (x *export) filesOf(ctx context.Context, p publisher, records []catalog.Record) (manifests, payloads exportedFiles, err error) {
	manifests, payloads = exportedFiles{}, exportedFiles{}
	var mu sync.Mutex
	err = parallel.Each(ctx, len(records), func(_ context.Context, i int) error {
		fmri := &records[i].FMRI
		text, err := p.Manifest(*fmri)
		signature := catalog.Signature(text)
		if listed := records[i].Signature; err == nil && listed != "" && listed != signature {
			err = manifest.ErrChanged
		}
		var actions []*ips.Action
		if err == nil {
			actions, err = manifest.ParseStored(*fmri, text)
		}
		if err != nil {
			return fmt.Errorf("%s: %w; %s", fmri, err, verifyAdvice)
		}
		mu.Lock()
		defer mu.Unlock()
		manifests[filepath.Join(x.root, ExportedManifest(*fmri))] = exported{p.manifestPath(*fmri), audit.Payload{CHash: signature}, fmri}
		for _, want := range audit.PayloadsOf(actions) {
			source, err := p.PayloadPath(p.name, want.Hash)
			if err != nil {
				return fmt.Errorf("%s: %w", fmri, err)
			}
			target := filepath.Join(x.root, p.name, "file/1", want.Hash)
			switch first := payloads[target]; {
			case first.want.CHash == "":
				payloads[target] = exported{source, want, fmri}
			case want.CHash != "" && want != first.want:
				return fmt.Errorf("%s and %s describe the payload %s differently, so pkg would refuse one; %s", first.of, fmri, want.Hash, verifyAdvice)
			}
		}
		return nil
	})
	return manifests, payloads, err
}

// place links or copies, durably, the files that the export lacks or has damaged.
// It goes by content: a damaged copy may have the right size and time.
func (x *export) place(ctx context.Context, files exportedFiles) error {
	root, err := os.Stat(x.root)
	if err != nil {
		return err
	}
	isPublic := func(path string) bool {
		info, err := os.Stat(path)
		return err == nil && disk.ReadableIn(root, info)
	}
	targets, staged := slices.Sorted(maps.Keys(files)), map[string]string{}
	var mu sync.Mutex
	err = parallel.Each(ctx, len(targets), func(ctx context.Context, i int) error {
		f := files[targets[i]]
		isIntact := func(path string) (bool, error) {
			return f.want.IsIntact(ctx, func(string) (io.ReadCloser, error) { return disk.Open(path) })
		}
		if intact, _ := isIntact(targets[i]); intact && isPublic(targets[i]) {
			return nil
		}
		if intact, err := isIntact(f.source); !intact {
			return cmp.Or(err, source.CheckLinks(f.source), fmt.Errorf("%s: %s is missing or damaged; %s", f.of, f.source, verifyAdvice))
		}
		temp := filepath.Join(x.scratch, strconv.Itoa(i))
		mu.Lock()
		staged[targets[i]] = temp
		mu.Unlock()
		if disk.IsLink(f.source) || !isPublic(f.source) {
			return x.disk.Copy(f.source, temp)
		}
		return x.disk.Link(f.source, temp)
	})
	if err != nil {
		return err
	}
	return x.moveIn(staged)
}

// moveIn renames each staged file to its key, which is its place in the export, durably.
func (x *export) moveIn(staged map[string]string) error {
	if err := x.disk.Sync(slices.Sorted(maps.Values(staged))...); err != nil {
		return err
	}
	changed := map[string]bool{}
	var barrier []string
	for _, target := range slices.Sorted(maps.Keys(staged)) {
		if dir := filepath.Dir(target); !changed[dir] {
			if err := x.disk.Mkdir(dir); err != nil {
				return err
			}
			for ; !changed[dir] && dir != filepath.Dir(x.root); dir = filepath.Dir(dir) {
				changed[dir], barrier = true, append(barrier, dir)
			}
		}
		if err := x.disk.Rename(staged[target], target); err != nil {
			return err
		}
	}
	return x.disk.Sync(barrier...)
}

// stale returns a function that reports whether a file is left from an earlier export, and is
// no longer needed.
func (files exportedFiles) stale(isOurName func(string) bool) func(path string) bool {
	return func(path string) bool { return files[path].source == "" && isOurName(filepath.Base(path)) }
}

func isManifestName(name string) bool {
	fmri, err := ips.ParseFMRI(name)
	return err == nil && fmri.Version.Timestamp != ""
}

// prune removes the stale files below dir. It follows no link, since what lies
// beyond one is outside the export and may be someone else's.
func (x *export) prune(dir string, stale func(path string) bool) error {
	if x.isLinked(dir) {
		x.notify("%s is reached through a link, so nothing is removed from it", dir)
		return nil
	}
	err := filepath.WalkDir(dir, func(path string, entry fs.DirEntry, err error) error {
		if err != nil || !entry.Type().IsRegular() || !stale(path) || strings.HasPrefix(entry.Name(), disk.NFSPrefix) {
			return err
		}
		defer x.disk.Prune(filepath.Dir(path))
		return x.disk.Remove(path)
	})
	if errors.Is(err, fs.ErrNotExist) && !disk.Exists(dir) {
		return nil
	}
	return err
}

// isLinked reports whether there is a link on the way from the export's root to dir.
func (x *export) isLinked(dir string) bool {
	for ; dir != x.root && dir != filepath.Dir(dir); dir = filepath.Dir(dir) {
		if disk.IsLink(dir) {
			return true
		}
	}
	return false
}
