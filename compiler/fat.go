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
	texts := make([][]string, len(builds))
	count := map[string]int{}
	for i, actions := range builds {
		for _, a := range actions {
			texts[i] = append(texts[i], a.String())
			count[texts[i][len(texts[i])-1]]++
		}
	}
	var merged []*ips.Action
	for i, actions := range builds {
		for n, a := range actions {
			shared := count[texts[i][n]] == len(builds)
			if !shared && !declaresArches(a) {
				a.Set(archVariant, arches[i])
			}
			if !shared || i == 0 {
				merged = append(merged, a)
			}
		}
	}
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
