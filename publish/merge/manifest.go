package merge

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/ipsmk/ipsmk/grammar/ips"
	"github.com/ipsmk/ipsmk/publish/internal/manifest"
	"github.com/ipsmk/ipsmk/publish/internal/payload"
)

// blendAttr names the variants across which an action is copied to every build, so that it needs no tag.
const blendAttr = "pkg.merge.blend"

// build is a package for one value of each variant that is still to be merged.
type build struct {
	fmri     ips.FMRI
	variants Variants
	actions  []*ips.Action
}

// newBuild drops what a merge makes untrue: the package's FMRI and its signatures.
func newBuild(fmri ips.FMRI, variants Variants, actions []*ips.Action) *build {
	b := &build{fmri: fmri, variants: maps.Clone(variants)}
	for _, a := range actions {
		if a.Type == ips.Signature || a.SetsFMRI() {
			continue
		}
		a = manifest.Modernized(a)
		// pkgmerge publishes each payload anew, and then keeps only elfhash of an ELF file's hashes.
		if a.Has("elfhash") || a.Has("elfarch") && a.Has("elfbits") {
			a.Attrs = slices.DeleteFunc(a.Attrs, func(attr ips.Attr) bool {
				return attr.Name == "pkg.content-hash" && strings.HasPrefix(attr.Value, "gelf")
			})
		}
		b.actions = append(b.actions, a)
	}
	return b
}

// mergeBuilds merges one variant after the other, from the last name to the
// first, as pkgmerge does: the order decides which actions get which tags.
func mergeBuilds(fmri ips.FMRI, builds []*build) ([]byte, error) {
	for _, variant := range slices.Backward(slices.Sorted(maps.Keys(builds[0].variants))) {
		groups := map[string][]*build{} // of the builds that differ only in this variant
		for _, b := range builds {
			others := maps.Clone(b.variants)
			delete(others, variant)
			groups[others.String()] = append(groups[others.String()], b)
		}
		for _, others := range slices.Sorted(maps.Keys(groups)) {
			group := groups[others]
			actions, err := mergeVariant(variant, group)
			if err != nil {
				return nil, err
			}
			// The result takes the place of the newest, which decides the order of the next variant's values.
			newest := slices.MaxFunc(group, func(a, b *build) int { return a.fmri.Compare(b.fmri) })
			newest.actions = actions
			delete(newest.variants, variant)
			builds = slices.DeleteFunc(builds, func(b *build) bool { return b != newest && slices.Contains(group, b) })
		}
	}
	actions := builds[0].actions
	slices.SortStableFunc(actions, ips.Compare)
	return ips.Text(slices.Insert(actions, 0, fmri.Action())), nil
}

func mergeVariant(variant string, group []*build) ([]*ips.Action, error) {
	isBlendName := func(name string) bool { return name == variant || "variant."+name == variant }
	values, lists := make([]string, len(group)), make([][]*ips.Action, len(group))
	var blended []*ips.Action
	for i, b := range group {
		values[i] = b.variants[variant]
		if err := b.narrow(variant); err != nil {
			return nil, err
		}
		for _, a := range b.actions {
			if slices.ContainsFunc(a.Values(blendAttr), isBlendName) {
				blended = append(blended, a)
			}
		}
	}
	var errs []error
	for i, b := range group {
		var err error
		lists[i], err = withoutRepeats(slices.Concat(b.actions, blended))
		if err != nil {
			errs = append(errs, fmt.Errorf("for %s, %w", b.variants, err))
		}
	}
	if len(errs) > 0 {
		return nil, errors.Join(errs...)
	}
	actions := ips.MergeVariant(variant, values, lists, identity)
	for _, a := range actions {
		a.Attrs = slices.DeleteFunc(a.Attrs, func(attr ips.Attr) bool { return attr.Name == blendAttr && isBlendName(attr.Value) })
	}
	setting := ips.NewAction(ips.Set, "name", variant)
	setting.Add("value", values...)
	return append(actions, setting), nil
}

// narrow keeps, without their tag, the actions for the build's own value of a
// variant. So a package that was merged before can be merged again.
func (b *build) narrow(variant string) error {
	value := b.variants[variant]
	var kept []*ips.Action
	for _, a := range b.actions {
		if tags := a.Values(variant); len(tags) > 0 && !slices.Equal(tags, []string{value}) {
			continue
		}
		a.Delete(variant)
		if !a.Sets(variant) {
			kept = append(kept, a)
		} else if supported := a.Values("value"); !slices.Contains(supported, value) {
			return fmt.Errorf("its source is given as %s=%s, but the package there is only for %s", variant, value, strings.Join(supported, " and "))
		}
	}
	b.actions = kept
	return nil
}

// withoutRepeats keeps the first of equal actions. Two that compete for one place and differ are an error.
func withoutRepeats(actions []*ips.Action) ([]*ips.Action, error) {
	var clashes []string
	seen := make(map[string]*ips.Action, len(actions))
	actions = slices.DeleteFunc(actions, func(a *ips.Action) bool {
		place := placeOf(a)
		first := seen[place]
		if first == nil {
			seen[place] = a
		} else if first != a && identity(first) != identity(a) {
			clashes = append(clashes, fmt.Sprintf("\n    %s\n    %s", first, a))
		}
		return first != nil
	})
	if clashes != nil {
		return nil, fmt.Errorf("these pairs are duplicate actions that differ; make each pair agree, or remove one:%s", strings.Join(clashes, ""))
	}
	return actions, nil
}

// placeOf returns what only one action of a build may have: its type and key,
// with the variants, mediation or kind of dependency that set it apart.
func placeOf(a *ips.Action) string {
	parts := a.Values(a.Type.KeyAttr())
	switch {
	case a.DependType() == ips.Conditional:
		parts = append(parts, "predicate="+a.Get("predicate"))
	case a.Type == ips.Depend:
		parts = append(parts, "type="+string(a.DependType()))
	case a.Has("mediator") && (a.Type == ips.Link || a.Type == ips.Hardlink):
		parts = append(parts, "version="+a.Get("mediator-version"), "implementation="+a.Get("mediator-implementation"))
	case a.Type.KeyAttr() == "":
		parts = append(parts, identity(a))
	}
	for _, tag := range a.Variants() {
		parts = append(parts, tag.Name+"="+tag.Value)
	}
	slices.Sort(parts)
	return string(a.Type) + "\x00" + strings.Join(parts, "\x00")
}

// identity is the same for actions that install the same, whatever the order of
// their values and however their payloads are compressed.
func identity(a *ips.Action) string {
	b := a.Clone()
	if a.Type.HasPayload() {
		b.Attrs = slices.DeleteFunc(b.Attrs, func(attr ips.Attr) bool {
			return payload.DescribesStored(attr) || attr.Name == "elfhash" ||
				attr.Name == "pkg.content-hash" && !strings.HasPrefix(attr.Value, "file:")
		})
	}
	slices.SortFunc(b.Attrs, func(x, y ips.Attr) int { return cmp.Or(cmp.Compare(x.Name, y.Name), cmp.Compare(x.Value, y.Value)) })
	return b.String()
}
