package repo

import (
	"cmp"
	"context"
	"maps"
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
	// One that has listed nothing gives each manifest as it is; Inspect has checked their signatures.
	unchecked := &Repository{store: r.store}
	found, err := publish.Verify(ctx, unchecked, fmris, progress)
	faults = append(append(faults, found...), closedParent(r.store.Dir())...)
	if err == nil && more != nil {
		found, err = more(unchecked, fmris, faults)
		faults = append(faults, found...)
	}
	r.locate(faults)
	return fmris, faults, err
}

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
// folder pkg5-quarantine. It deletes nothing.
func (r *Repository) Fix(ctx context.Context, faults []publish.Fault) (Repair, error) {
	repair := Repair{Moved: map[string]string{}}
	publishers, err := r.store.Publishers()
	if err != nil {
		return repair, err
	}
	damagedPayloads := map[string][]string{}
	for _, fault := range faults {
		fmri, isPackage := packageOf(fault)
		switch {
		case fault.Warning:
		case strings.HasPrefix(fault.Kind, "catalog-"):
			repair.Rebuilt = append(repair.Rebuilt, cmp.Or(r.ownerOf(fault.Subject, publishers), fmri.Publisher))
		case isPackage && stopsInstall(fault.Kind):
			repair.Withdrawn = append(repair.Withdrawn, fmri)
			if fault.Kind == "payload-corrupt" || fault.Kind == "payload-content" {
				damagedPayloads[fmri.Publisher] = append(damagedPayloads[fmri.Publisher], fault.Payload)
			}
		default:
			repair.Left = append(repair.Left, fault)
		}
	}
	repair.Rebuilt = slices.Compact(slices.Sorted(slices.Values(repair.Rebuilt)))
	repair.Withdrawn = slices.Compact(slices.SortedFunc(slices.Values(repair.Withdrawn), ips.FMRI.Compare))
	for _, name := range repair.Rebuilt {
		if _, err := r.store.Maintain(ctx, publish.Upkeep{Publisher: name, Rebuild: true, NoIndex: true}); err != nil {
			return repair, err
		}
	}
	for _, name := range publishers {
		own := slices.DeleteFunc(slices.Clone(repair.Withdrawn), func(f ips.FMRI) bool { return f.Publisher != name })
		if len(own) > 0 {
			var moved map[string]string
			moved, err = r.store.Quarantine(ctx, name, own, slices.Compact(slices.Sorted(slices.Values(damagedPayloads[name]))))
			maps.Copy(repair.Moved, moved)
		}
		if err == nil && slices.Contains(repair.Rebuilt, name) {
			_, err = r.store.Maintain(ctx, publish.Upkeep{Publisher: name, NoCatalog: true})
		}
		if err != nil {
			return repair, err
		}
	}
	return repair, nil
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
