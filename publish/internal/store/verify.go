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

	"github.com/ipsmk/ipsmk/grammar/ips"
	"github.com/ipsmk/ipsmk/publish"
	"github.com/ipsmk/ipsmk/publish/internal/catalog"
	"github.com/ipsmk/ipsmk/publish/internal/manifest"
	"github.com/ipsmk/ipsmk/publish/internal/parallel"
)

// Inspect finds the faults that a reader of packages does not see: those of the
// catalogs, of modes, and files that belong to no package. It also returns the
// packages that are listed or, where a catalog is damaged, that have a manifest.
// It looks at the publishers named, or at all.
func (s *Store) Inspect(ctx context.Context, publishers ...string) (fmris []ips.FMRI, faults []publish.Fault, err error) {
	names, err := s.publisherFolders()
	if err != nil {
		return nil, nil, err
	}
	for _, name := range names {
		if len(publishers) > 0 && !slices.Contains(publishers, name) {
			continue
		}
		in := &inspection{publisher: publisher{s, name}}
		listed, err := in.run(ctx)
		if err != nil {
			return nil, nil, err
		}
		fmris, faults = append(fmris, listed...), append(faults, in.faults...)
	}
	return fmris, faults, nil
}

type inspection struct {
	publisher
	faults []publish.Fault
	named  hashSet // the payloads that manifests name
}

func (in *inspection) fault(kind, subject, message string) {
	in.faults = append(in.faults, publish.Fault{Kind: kind, Subject: subject, Message: message})
}

func (in *inspection) warn(kind, subject, message string) {
	in.faults = append(in.faults, publish.Fault{Kind: kind, Subject: subject, Message: message, Warning: true})
}

// noteUnreadable makes a fault of a folder that cannot be listed, so that the rest is still checked.
func (in *inspection) noteUnreadable(err error) bool {
	pathErr, ok := errors.AsType[*fs.PathError](err)
	if ok {
		in.fault("unreadable", pathErr.Path, pathErr.Err.Error())
	}
	return ok
}

const rebuildAdvice = "; `ipsmk repo rebuild` makes the catalog anew"

func (in *inspection) run(ctx context.Context) ([]ips.FMRI, error) {
	stored, err := in.payloads()
	if err != nil && !in.noteUnreadable(err) {
		return nil, err
	}
	snapshot, err := catalog.ReadSnapshot(in.at("catalog"))
	if err != nil {
		return nil, err
	}
	for _, damage := range snapshot.Faults {
		in.fault("catalog-damaged", damage.Path, damage.Err.Error()+rebuildAdvice)
	}
	present, strays, err := in.manifests()
	if in.noteUnreadable(err) {
		present, stored = catalog.FMRIs(snapshot.Records), nil // without all manifests, no payload can be called unreferenced
	} else if err != nil {
		return nil, err
	}
	slices.SortFunc(present, ips.FMRI.Compare)
	if err := in.checkManifests(ctx, snapshot, present); err != nil {
		return nil, err
	}
	for _, path := range strays {
		in.warn("stray-file", path, "its name is not that of a package and version")
	}
	if unnamed := slices.DeleteFunc(stored, in.named.has); len(unnamed) > 0 {
		in.warn("payload-unreferenced", in.at("file"),
			fmt.Sprintf("no manifest names %d of the payloads, such as %s; `ipsmk repo remove --unreferenced` frees them", len(unnamed), unnamed[0]))
	}
	in.checkModes()
	if snapshot.Files[catalog.Base] == nil && len(snapshot.Faults) > 0 {
		return present, nil
	}
	return catalog.FMRIs(snapshot.Records), nil
}

func (in *inspection) checkManifests(ctx context.Context, snapshot *catalog.Snapshot, present []ips.FMRI) error {
	signatures := catalog.SignaturesOf(snapshot.Records)
	sound := len(snapshot.Faults) == 0
	found := make([]inspection, len(present))
	err := parallel.Each(ctx, len(present), func(_ context.Context, i int) error {
		fmri := present[i]
		text, err := in.Manifest(fmri)
		if err != nil {
			return nil // publish.Verify names it
		}
		in.named.addAllIn(text)
		switch {
		case !signatures.Lists(fmri) && sound:
			found[i].warn("package-unlisted", fmri.String(), "it has a manifest, but is not in the catalog; `ipsmk repo refresh` lists it")
		case signatures.Contradicts(fmri, text):
			found[i].fault("manifest-changed", fmri.String(), manifest.ErrChanged.Error()+"; restore it or, if the change is meant, rebuild the catalog")
		case sound:
			if actions, err := manifest.Parse(fmri, text); err == nil && !snapshot.SameDependencies(catalog.List(fmri, "", actions)) {
				found[i].fault("catalog-entry", fmri.String(), "the catalog gives it other dependencies than its manifest does"+rebuildAdvice)
			}
		}
		return nil
	})
	for i := range found {
		in.faults = append(in.faults, found[i].faults...)
	}
	return err
}

// checkModes finds what a depot or a client that runs as another user could not read.
func (in *inspection) checkModes() {
	for _, top := range []string{"catalog", "pkg", "file"} {
		var closed []string
		_ = filepath.WalkDir(in.at(top), func(path string, entry fs.DirEntry, _ error) error {
			info, err := os.Stat(path)
			if err != nil || strings.HasPrefix(entry.Name(), scratchPrefix) {
				return nil // what is missing is named elsewhere
			}
			want := fs.FileMode(0o444)
			if info.IsDir() {
				want = 0o555
			}
			if info.Mode().Perm()&want != want {
				closed = append(closed, path)
			}
			return nil
		})
		if len(closed) > 0 {
			in.warn("permissions", closed[0], fmt.Sprintf("other users cannot read it (%d such in %s); chmod -R a+rX mends that", len(closed), top))
		}
	}
}
