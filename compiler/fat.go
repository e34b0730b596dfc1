package compiler

import (
	"slices"

	"github.com/ipsmk/ipsmk/grammar/ips"
)

const archVariant = "variant.arch"

func declaresArches(a *ips.Action) bool { return a.Type == ips.Set && a.Key() == archVariant }

// allowedArches returns the architectures that manifest_meta limits a package to.
func allowedArches(meta []*ips.Action) []string { return ips.Setting(meta, archVariant) }

// mergeArches makes one package of a build for each architecture. An action
// that all of them have stands once; any other carries variant.arch.
func mergeArches(arches []string, builds [][]*ips.Action) []*ips.Action {
	if len(builds) == 1 {
		return declareArches(builds[0], arches)
	}
	merged := ips.MergeVariant(archVariant, arches, builds, (*ips.Action).String)
	return declareArches(merged, arches)
}

// declareArches leaves one variant.arch setting that names just the
// architectures built, or none in a package that suits them all.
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
