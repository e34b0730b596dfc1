package store

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"

	"github.com/ipsmk/ipsmk/grammar/ips"
	"github.com/ipsmk/ipsmk/publish/internal/catalog"
	"github.com/ipsmk/ipsmk/publish/internal/disk"
	"github.com/ipsmk/ipsmk/publish/internal/manifest"
	"github.com/ipsmk/ipsmk/publish/internal/parallel"
	"github.com/ipsmk/ipsmk/publish/internal/payload"
)

// errUncertain is the cause when some manifest cannot be trusted to name all its payloads.
var errUncertain = errors.New("no payload is freed")

// freeUnreferenced removes the payloads that no manifest names.
func (p publisher) freeUnreferenced(ctx context.Context) (freed Freed, err error) {
	// pkg5 stores a manifest before its payloads, so the payloads are listed first.
	stored, err := p.payloads()
	if err != nil {
		return freed, err
	}
	names, err := p.publisherFolders()
	if err != nil {
		return freed, err
	}
	var named hashSet
	for _, name := range names {
		// An administrator may have linked the file folders of two publishers to one.
		if other := (publisher{p.Store, name}); name == p.name || disk.SameFile(p.at("file"), other.at("file")) {
			if err := other.addNamedPayloads(ctx, &named); err != nil && ctx.Err() == nil {
				return freed, fmt.Errorf("%w, since %w", errUncertain, err)
			}
		}
	}
	if err := ctx.Err(); err != nil {
		return freed, err
	}
	for _, hash := range slices.DeleteFunc(stored, named.has) {
		mark, err := p.Find(hash)
		path := p.payloadPath(p.name, hash.String())
		if err == nil {
			err = p.disk.Remove(path)
		}
		if err != nil {
			return freed, err
		}
		p.disk.Prune(filepath.Dir(path))
		freed.Payloads, freed.Bytes = freed.Payloads+1, freed.Bytes+mark.Size
	}
	return freed, nil
}

// addNamedPayloads adds the payloads of every manifest: listed, unlisted, or in
// an open transaction of pkg5. It fails if a listed manifest is missing or any
// is damaged, since restoring that manifest would not bring its payloads back.
func (p publisher) addNamedPayloads(ctx context.Context, named *hashSet) error {
	transactions, err := disk.Names(p.at("trans"))
	if err != nil {
		return err
	}
	records, err := catalog.ReadBase(p.at("catalog"))
	if err != nil {
		return err
	}
	// A closing transaction moves its manifest to pkg, so it is looked for there afterwards.
	for _, id := range transactions {
		if err := named.addAllInFile(p.at("trans", id, "manifest")); err != nil {
			return err
		}
	}
	fmris, strays, err := p.manifests()
	if err != nil {
		return err
	}
	for _, path := range strays {
		if err := named.addAllInFile(path); err != nil {
			return err
		}
	}
	signatures := catalog.SignaturesOf(records)
	fmris = append(fmris, catalog.FMRIs(records)...)
	slices.SortFunc(fmris, ips.FMRI.Compare)
	fmris = slices.Compact(fmris)
	return parallel.Each(ctx, len(fmris), func(_ context.Context, i int) error {
		text, err := p.Manifest(fmris[i])
		named.addAllIn(text)
		switch {
		case errors.Is(err, fs.ErrNotExist):
			err = errors.New("its manifest is missing")
		case err == nil && signatures[fmris[i]] == "":
			_, err = manifest.ParseStored(fmris[i], text)
		case err == nil && signatures.Contradicts(fmris[i], text):
			err = manifest.ErrChanged
		}
		if err != nil {
			return fmt.Errorf("%s may need any of them: %w; see `ipsmk repo verify`, "+
				"and once that is mended run `ipsmk repo remove --unreferenced`", fmris[i], err)
		}
		return nil
	})
}

// addAllInFile is addAllIn for a file that need not be there.
func (s *hashSet) addAllInFile(path string) error {
	info, err := os.Stat(path)
	if errors.Is(err, fs.ErrPermission) {
		return err
	} else if err != nil || !info.Mode().IsRegular() {
		return nil
	}
	text, err := os.ReadFile(path)
	s.addAllIn(text)
	if errors.Is(err, fs.ErrNotExist) {
		return nil
	}
	return err
}

// payloads lists the stored payloads.
func (p publisher) payloads() ([]payload.Hash, error) {
	folders, err := disk.Names(p.at("file"))
	if err != nil {
		return nil, err
	}
	var hashes []payload.Hash
	for _, folder := range slices.DeleteFunc(folders, func(name string) bool { return len(name) != 2 }) {
		names, err := disk.Names(p.at("file", folder))
		if err != nil {
			return nil, err
		}
		for _, name := range names {
			if hash, err := payload.ParseHash(name); err == nil && name[:2] == folder {
				hashes = append(hashes, hash)
			}
		}
	}
	return hashes, nil
}
