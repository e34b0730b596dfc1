// Package receive fetches published packages, as pkgrecv does: into another
// repository, into plain folders, or as an exact clone, and perhaps with their
// manifests rewritten. A run that is interrupted goes on where it stopped.
package receive

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/ipsmk/ipsmk/grammar/ips"
	"github.com/ipsmk/ipsmk/publish"
	"github.com/ipsmk/ipsmk/publish/internal/manifest"
)

// NewestTimestamps returns the last publication of each version of a sorted list.
func NewestTimestamps(fmris []ips.FMRI) []ips.FMRI {
	var newest []ips.FMRI
	for i, f := range fmris {
		if i+1 == len(fmris) || !fmris[i+1].SamePackage(f) || !manifest.SameVersion(fmris[i+1].Version, f.Version) {
			newest = append(newest, f)
		}
	}
	return newest
}

// WithDependencies returns the packages, in order, with every package of the same publisher
// that their dependencies name, whatever the type and variant. So, unlike [publish.Closure],
// it brings all that an incorporation lists. For a dependency on lib@1.2 it takes the newest
// 1.2.x, or else the newest version that meets the dependency. unmet names the packages that
// pkg would install and that from lacks.
func WithDependencies(ctx context.Context, from publish.Source, fmris []ips.FMRI) (closure []ips.FMRI, unmet []string, err error) {
	all, err := from.Packages(ctx)
	if err != nil {
		return nil, nil, err
	}
	listed, err := publish.ReadCatalog(ctx, from, all, false)
	if err != nil {
		return nil, nil, err
	}
	actions, versions := make(map[ips.FMRI][]*ips.Action, len(all)), map[[2]string][]ips.FMRI{}
	for i, f := range slices.Backward(all) {
		name := [2]string{f.Publisher, f.Name}
		actions[f], versions[name] = listed[i], append(versions[name], f)
	}
	chosen := map[ips.FMRI]bool{}
	for queue := slices.Clone(fmris); len(queue) > 0; queue = queue[1:] {
		parent := queue[0]
		if chosen[parent] {
			continue
		}
		chosen[parent] = true
		for _, a := range actions[parent] {
			if a.Type != ips.Depend {
				continue
			}
			d, _ := ips.ParseDependency(a) // an FMRI that is not legal fails its package when that is planned
			before := len(queue)
			for _, named := range d.FMRIs {
				if f, found := bestFor(d, named, versions[[2]string{parent.Publisher, named.Name}]); found {
					queue = append(queue, f)
				}
			}
			if len(queue) == before && d.Installs() {
				unmet = append(unmet, fmt.Sprintf("%s needs %s", parent.Name, strings.Join(a.Values("fmri"), " or ")))
			}
		}
	}
	slices.Sort(unmet)
	return slices.SortedFunc(maps.Keys(chosen), ips.FMRI.Compare), slices.Compact(unmet), nil
}

// bestFor picks among the versions of a package, which come newest first.
func bestFor(d ips.Dependency, named ips.FMRI, versions []ips.FMRI) (ips.FMRI, bool) {
	at := slices.IndexFunc(versions, func(f ips.FMRI) bool { return f.Version.Within(named.Version) })
	if at < 0 && d.Installs() {
		at = slices.IndexFunc(versions, func(f ips.FMRI) bool { return d.Allows(named, f.Version) })
	}
	if at < 0 {
		return ips.FMRI{}, false
	}
	return versions[at], true
}
