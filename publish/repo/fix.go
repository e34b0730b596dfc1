package repo

import (
	"cmp"
	"context"
	"maps"
	"path/filepath"
	"slices"
	"strings"

	"github.com/ipsmk/ipsmk/grammar/ips"
	"github.com/ipsmk/ipsmk/publish"
)

// Repair is what [Repository.Fix] did.
type Repair struct {
	// Rebuilt are the publishers whose catalogs were made anew.
	Rebuilt []string
	// Withdrawn are the packages that have to be published again.
	Withdrawn []ips.FMRI
	// Moved has the place of each file in quarantine, by its old path.
	Moved map[string]string
	// Left are the faults that it cannot mend, without the warnings.
	Left []publish.Fault
}

// Fix mends the faults that [Repository.Check] found, so that whatever is listed
// can be installed. It rebuilds a damaged catalog. It withdraws each broken
// package, and moves its manifest and its damaged payloads into the publisher's
// folder pkg5-quarantine. It deletes nothing. Since Check takes no lock, Fix checks
// those packages again under the lock, and keeps one that a writer has mended meanwhile.
func (r *Repository) Fix(ctx context.Context, faults []publish.Fault) (Repair, error) {
	repair := Repair{Moved: map[string]string{}}
	publishers, err := r.store.Publishers()
	if err != nil {
		return repair, err
	}
	broken := map[string][]publish.Fault{} // by publisher
	for _, fault := range faults {
		fmri, isPackage := packageOf(fault)
		switch {
		case fault.Warning:
		case strings.HasPrefix(fault.Kind, "catalog-"):
			repair.Rebuilt = append(repair.Rebuilt, cmp.Or(r.ownerOf(fault.Subject, publishers), fmri.Publisher))
		case isPackage && stopsInstall(fault.Kind):
			broken[fmri.Publisher] = append(broken[fmri.Publisher], fault)
		default:
			repair.Left = append(repair.Left, fault)
		}
	}
	repair.Rebuilt = slices.Compact(slices.Sorted(slices.Values(repair.Rebuilt)))
	for _, name := range repair.Rebuilt {
		if _, err := r.store.Maintain(ctx, publish.Upkeep{Publisher: name, Rebuild: true, NoIndex: true}); err != nil {
			return repair, err
		}
	}
	for _, name := range publishers {
		rebuilt := slices.Contains(repair.Rebuilt, name)
		if len(broken[name]) > 0 {
			var moved map[string]string
			moved, err = r.store.Quarantine(ctx, name, func() ([]ips.FMRI, []string, error) {
				fmris, payloads, err := r.stillBroken(ctx, name, broken[name], rebuilt)
				repair.Withdrawn = append(repair.Withdrawn, fmris...)
				return fmris, payloads, err
			})
			maps.Copy(repair.Moved, moved)
		}
		if err == nil && rebuilt {
			_, err = r.store.Maintain(ctx, publish.Upkeep{Publisher: name, NoCatalog: true})
		}
		if err != nil {
			return repair, err
		}
	}
	slices.SortFunc(repair.Withdrawn, ips.FMRI.Compare)
	return repair, nil
}

// stillBroken checks again the packages of one publisher that earlier faults name. It
// returns those that cannot be installed, and the paths of their damaged payloads.
func (r *Repository) stillBroken(ctx context.Context, publisher string, earlier []publish.Fault, rebuilt bool) (fmris []ips.FMRI, payloads []string, err error) {
	_, faults, err := r.store.Inspect(ctx, publisher)
	if err != nil {
		return nil, nil, err
	}
	suspects := packagesOf(earlier)
	found, err := publish.Verify(ctx, r.unchecked(), suspects, nil)
	if err != nil {
		return nil, nil, err
	}
	r.locate(found)
	for _, fault := range found {
		if fault.Kind == "payload-corrupt" || fault.Kind == "payload-content" {
			payloads = append(payloads, fault.Path)
		}
	}
	for _, fault := range earlier {
		// Signatures are not checked here, and a rebuilt catalog no longer shows that a manifest was changed.
		if strings.HasPrefix(fault.Kind, "signature-") || rebuilt && fault.Kind == "manifest-changed" {
			found = append(found, fault)
		}
	}
	now := packagesOf(slices.DeleteFunc(append(faults, found...), func(f publish.Fault) bool { return !stopsInstall(f.Kind) }))
	return slices.DeleteFunc(suspects, func(fmri ips.FMRI) bool {
		_, isBroken := slices.BinarySearchFunc(now, fmri, ips.FMRI.Compare)
		return !isBroken
	}), payloads, nil
}

// packagesOf returns the packages that faults name, in order.
func packagesOf(faults []publish.Fault) (fmris []ips.FMRI) {
	for _, fault := range faults {
		if fmri, isPackage := packageOf(fault); isPackage {
			fmris = append(fmris, fmri)
		}
	}
	slices.SortFunc(fmris, ips.FMRI.Compare)
	return slices.Compact(fmris)
}

// ownerOf returns the publisher whose catalog has the file at path.
func (r *Repository) ownerOf(path string, publishers []string) string {
	for _, name := range publishers {
		if filepath.Dir(path) == filepath.Join(r.store.Folder(name), "catalog") {
			return name
		}
	}
	return ""
}

// stopsInstall reports whether a kind of fault shows a package to be broken. A
// file that this user cannot read, for one, may be sound.
func stopsInstall(kind string) bool {
	return strings.HasPrefix(kind, "manifest-") || slices.Contains([]string{
		"payload-missing", "payload-corrupt", "payload-content", "payload-compression", "signature-invalid", "signature-untrusted",
	}, kind)
}
