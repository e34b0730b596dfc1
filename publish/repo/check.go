package repo

import (
	"context"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/ipsmk/ipsmk/grammar/ips"
	"github.com/ipsmk/ipsmk/publish"
)

// Maintain refreshes or rebuilds one publisher. Its results are those of [Repository.Refresh].
func (r *Repository) Maintain(ctx context.Context, u publish.Upkeep) (added []ips.FMRI, skipped []error, err error) {
	listed, err := r.store.Maintain(ctx, u)
	return listed.Added, listed.Skipped, err
}

// Check is [Repository.Verify] for the publishers named, or all. It also checks
// the packages that are not in the catalog, and the modes of the folders above
// the repository. more, unless nil, finds further faults in the packages.
func (r *Repository) Check(
	ctx context.Context, publishers []string, progress func(done, total int64),
	more func(from publish.Source, fmris []ips.FMRI, found []publish.Fault) ([]publish.Fault, error),
) ([]ips.FMRI, []publish.Fault, error) {
	fmris, faults, err := r.store.Inspect(ctx, publishers...)
	if err != nil {
		return nil, nil, err
	}
	for _, fault := range faults {
		if fmri, err := ips.ParseFMRI(fault.Subject); err == nil && fault.Kind == "package-unlisted" {
			fmris = append(fmris, fmri)
		}
	}
	slices.SortFunc(fmris, ips.FMRI.Compare)
	found, err := publish.Verify(ctx, r.unchecked(), fmris, progress)
	faults = append(append(faults, found...), closedParent(r.store.Dir())...)
	if err == nil && more != nil {
		found, err = more(r.unchecked(), fmris, faults)
		faults = append(faults, found...)
	}
	r.locate(faults)
	return fmris, faults, err
}

// unchecked returns a source that has listed nothing, and so gives each manifest
// as it is. It is for use after Inspect, which checks their signatures.
func (r *Repository) unchecked() publish.Source { return &Repository{store: r.store} }

// locate gives each fault of a package the path of the damaged file.
func (r *Repository) locate(faults []publish.Fault) {
	for i := range faults {
		fmri, isPackage := packageOf(faults[i])
		switch {
		case !isPackage:
		case faults[i].Payload != "":
			faults[i].Path, _ = r.store.PayloadPath(fmri.Publisher, faults[i].Payload) // none for what is no hash
		default:
			faults[i].Path, _ = r.store.ManifestPath(fmri)
		}
	}
}

func packageOf(fault publish.Fault) (ips.FMRI, bool) {
	fmri, err := ips.ParseFMRI(fault.Subject)
	return fmri, err == nil && strings.HasPrefix(fault.Subject, "pkg://")
}

// closedParent warns of the first folder on the way to dir that other users cannot enter.
func closedParent(dir string) []publish.Fault {
	dir, _ = filepath.Abs(dir) // without a current folder there is no way to check
	for ; dir != filepath.Dir(dir); dir = filepath.Dir(dir) {
		if info, err := os.Stat(dir); err == nil && info.Mode().Perm()&0o001 == 0 {
			return []publish.Fault{{
				Kind: "permissions", Subject: dir, Warning: true,
				Message: "other users cannot enter this folder, so svc:/application/pkg/server and " +
					"svc:/application/pkg/system-repository may not reach the repository; chmod a+x mends that",
			}}
		}
	}
	return nil
}
