package compiler

import (
	"slices"

	"github.com/ipsmk/ipsmk/grammar/ips"
)

const archVariant = "variant.arch"

func declaresArches(a *ips.Action) bool { return a.Sets(archVariant) }

// allowedArches returns the architectures that manifest_meta limits a package to.
func allowedArches(meta []*ips.Action) []string { return ips.Setting(meta, archVariant) }

// mergeArches merges the actions built for each architecture into one package. An
// action that all of them have appears once; any other is tagged with variant.arch.
func mergeArches(arches []string, builds [][]*ips.Action) []*ips.Action {
	if len(builds) == 1 {
		return declareArches(builds[0], arches)
	}
	merged := ips.MergeVariant(archVariant, arches, builds, (*ips.Action).String)
	return declareArches(merged, arches)
}

// declareArches replaces the package's variant.arch settings with one that lists
// the architectures built. A package that never mentions variant.arch gets none.
func declareArches(actions []*ips.Action, arches []string) []*ips.Action {
	at := slices.IndexFunc(actions, declaresArches)
	if at < 0 {
		at = slices.IndexFunc(actions, func(a *ips.Action) bool { return a.Has(archVariant) })
	}
	if at < 0 {
		return actions
	}
	setting := ips.NewAction(ips.Set, "name", archVariant)
	setting.Add("value", arches...)
	setting.Pos = actions[at].Pos
	return slices.Insert(slices.DeleteFunc(actions, declaresArches), 0, setting)
}
