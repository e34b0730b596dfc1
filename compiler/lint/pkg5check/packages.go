package pkg5check

import (
	"context"
	"maps"
	"path"
	"slices"
	"strings"

	"github.com/ipsmk/ipsmk/compiler/internal/image"
	"github.com/ipsmk/ipsmk/compiler/internal/transform/pattern"
	"github.com/ipsmk/ipsmk/grammar/fnmatch"
	"github.com/ipsmk/ipsmk/grammar/ips"
)

// packages is what a run knows of all packages.
type packages struct {
	checked   []*manifest
	loose     map[string][]*manifest  // by name
	published [2]map[string]*manifest // by name: the lint repository's, then the reference's

	// claims has, for each name that a checked package uses, all actions that use it.
	claims map[claimKey][]claim
	// obstacles has the claims on each path that are not directories.
	obstacles map[string][]claim
	// dependents has, for each obsolete package that is checked, those that depend on it.
	dependents map[string][]*manifest
	// lastNames has the living packages by the last part of their names.
	lastNames map[string][]ips.FMRI
	// living has the latest package seen of each name, unless that is obsolete.
	// A renamed one leaves the entry as it is.
	living map[string]ips.FMRI
}

func (r *run) load(ctx context.Context, in Input) error {
	r.packages = &packages{
		loose: map[string][]*manifest{}, published: [2]map[string]*manifest{{}, {}},
		claims: map[claimKey][]claim{}, obstacles: map[string][]claim{}, dependents: map[string][]*manifest{},
		lastNames: map[string][]ips.FMRI{}, living: map[string]ips.FMRI{},
	}
	picks := compilePick(in.Pattern)
	fromRepository, err := r.read(ctx, in.Lint, in.Build, func(actions []*ips.Action) []*ips.Action { return actions })
	if err != nil {
		return err
	}
	for _, m := range fromRepository {
		r.published[0][m.fmri.Name] = m
	}
	fromRepository = slices.DeleteFunc(fromRepository, func(m *manifest) bool { return !picks(m.fmri.String()) })
	var loose []*manifest
	for _, m := range slices.SortedStableFunc(slices.Values(in.Manifests), func(a, b Manifest) int { return a.FMRI.Compare(b.FMRI) }) {
		loose = append(loose, newManifest(m.FMRI, m.Actions))
		r.loose[m.FMRI.Name] = append(r.loose[m.FMRI.Name], loose[len(loose)-1])
	}
	r.checked = slices.Concat(loose, fromRepository)
	r.noteInterests()
	reference, err := r.read(ctx, in.Reference, in.Build, r.relevant)
	if err != nil {
		return err
	}
	r.index(reference, slices.Concat(fromRepository, loose))
	return nil
}

// compilePick takes either kind of pattern, since pkglint's manual promises a
// regular expression and its code reads wildcards.
func compilePick(text string) func(fmri string) bool {
	expression, _ := pattern.Compile("(?:" + text + ")$") // *name* is no regular expression
	return func(fmri string) bool {
		matched := text == "" || fnmatch.Match(text, fmri)
		if !matched && expression != nil {
			matched, _ = expression.Match(fmri)
		}
		return matched
	}
}

// read returns the newest package of each name up to a build, with the actions that keep returns.
func (r *run) read(ctx context.Context, from Repository, build string, keep func([]*ips.Action) []*ips.Action) ([]*manifest, error) {
	var lastBranch ips.Version
	if build != "" {
		var err error
		lastBranch, err = r.config.lastBranch(build)
		if err != nil {
			return nil, err
		}
	}
	newest := map[string]ips.FMRI{}
	for _, fmri := range from.FMRIs {
		if build != "" && (ips.Version{Release: fmri.Version.Branch}).Compare(lastBranch) > 0 {
			continue
		}
		if known, ok := newest[fmri.Name]; !ok || fmri.Version.Compare(known.Version) > 0 {
			newest[fmri.Name] = fmri
		}
	}
	fmris := slices.SortedFunc(maps.Values(newest), func(a, b ips.FMRI) int { return strings.Compare(a.Name, b.Name) })
	manifests := make([]*manifest, len(fmris))
	return manifests, image.ReadEach(ctx, fmris, from.Read, func(i int, actions []*ips.Action) {
		manifests[i] = newManifest(fmris[i], keep(actions))
	})
}

// noteInterests makes an empty entry for each name that the checks will look up.
func (r *run) noteInterests() {
	for _, m := range r.checked {
		if m.isTrue(obsoleteSetting) {
			r.dependents[m.fmri.Name] = nil
		}
		for _, a := range m.actions {
			for key := range claimsOf(a) {
				r.claims[key] = nil
				if key.kind == paths {
					r.claims[claimKey{paths, path.Dir(key.name)}] = nil
				}
			}
		}
	}
}

// relevant returns those actions of a reference package that a check can ask about.
func (r *run) relevant(actions []*ips.Action) []*ips.Action {
	renamed := ips.Setting(actions, renamedSetting) != nil
	var kept []*ips.Action
	for _, a := range actions {
		keep := false
		switch a.Type {
		case ips.Set:
			keep = a.Key() == obsoleteSetting || a.Key() == renamedSetting || strings.HasPrefix(a.Key(), "variant.")
		case ips.Depend:
			keep = renamed || len(r.dependents) > 0 && len(r.obsoleteTargets(a)) > 0
		}
		for key := range claimsOf(a) {
			_, wanted := r.claims[key]
			keep = keep || wanted
		}
		if keep {
			kept = append(kept, image.Detach(a))
		}
	}
	return kept
}

// obsoleteTargets returns the obsolete packages under check that a dependency names.
func (r *run) obsoleteTargets(a *ips.Action) []string {
	if a.DependType() == ips.Incorporate {
		return nil
	}
	return slices.DeleteFunc(targetNames(a), func(name string) bool {
		_, obsolete := r.dependents[name]
		return !obsolete
	})
}

func (r *run) index(reference, checked []*manifest) {
	versions := map[string][]ips.FMRI{}
	for _, m := range checked {
		versions[m.fmri.Name] = append(versions[m.fmri.Name], m.fmri)
	}
	for _, m := range reference {
		r.published[1][m.fmri.Name] = m
		r.addPackage(m)
		if !slices.ContainsFunc(versions[m.fmri.Name], func(f ips.FMRI) bool { return replaces(f, m.fmri, true) }) {
			r.addClaims(m)
		}
	}
	inReference := maps.Clone(r.lastNames)
	for _, m := range checked {
		if last := path.Base(m.fmri.Name); !m.retired() && inReference[last] != nil {
			r.lastNames[last] = slices.DeleteFunc(r.lastNames[last], func(f ips.FMRI) bool { return replaces(m.fmri, f, r.config.anyPublisher) })
		}
		r.addPackage(m)
		r.addClaims(m)
	}
}

func (r *run) addPackage(m *manifest) {
	if last := path.Base(m.fmri.Name); !m.retired() {
		r.lastNames[last] = append(r.lastNames[last], m.fmri)
	}
	if m.isTrue(obsoleteSetting) {
		delete(r.living, m.fmri.Name)
	} else if !m.isTrue(renamedSetting) {
		r.living[m.fmri.Name] = m.fmri
	}
	if len(r.dependents) == 0 {
		return
	}
	for a := range m.ofType(ips.Depend) {
		for _, name := range r.obsoleteTargets(a) {
			r.dependents[name] = append(r.dependents[name], m)
		}
	}
}

// find returns the package that an FMRI stands for: a loose manifest of at
// least its version, or else the newest published one of its name. It may return nil.
func (r *run) find(fmri ips.FMRI) *manifest {
	for _, m := range r.loose[fmri.Name] {
		if replaces(m.fmri, fmri, r.config.anyPublisher) {
			return m
		}
	}
	for _, byName := range r.published {
		if m := byName[fmri.Name]; m != nil && (fmri.Publisher == "" || fmri.Publisher == m.fmri.Publisher) {
			return m
		}
	}
	return nil
}

// targetNames returns the packages that a depend action names legally.
func targetNames(a *ips.Action) []string {
	d, _ := ips.ParseDependency(a) // pkglint.action006 reports the others
	names := make([]string, len(d.FMRIs))
	for i, fmri := range d.FMRIs {
		names[i] = fmri.Name
	}
	return names
}
