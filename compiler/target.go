package compiler

import (
	"cmp"
	"maps"
	"slices"

	"github.com/ipsmk/ipsmk/compiler/internal/layout"
	"github.com/ipsmk/ipsmk/grammar/ips"
	"github.com/ipsmk/ipsmk/grammar/source"
)

// Target says what to build. What it leaves empty comes from ipsmk.yaml.
type Target struct {
	// Arch has the architectures; several make fat packages. The last default is the host's.
	Arch []string
	// Release selects the fragments that end in .RELEASE.
	Release string
	// Closed and I18N add the packages PKG-closed and PKG-i18n, where PKG has such fragments.
	Closed, I18N bool
	// Strict makes errors of open markers and a missing licence.
	Strict bool
	// UnusedRules warns of each transform that matched nothing in the packages built.
	UnusedRules bool
	// Version, if set, replaces every version.ips. It is an IPS version, or a semantic one such as v1.4.0-rc.2.
	Version string
	// Macros are laid over those of ipsmk.yaml.
	Macros map[string]string
}

// Resolve returns target with its defaults filled in.
func (t *Tree) Resolve(target Target) (Target, error) {
	arches := target.Arch
	if len(arches) == 0 {
		arches = t.Config.Architectures
	}
	if len(arches) == 0 {
		arches = []string{ips.HostArch()}
	}
	target.Arch = slices.Compact(slices.Sorted(slices.Values(arches)))
	target.Release = cmp.Or(target.Release, t.Config.Release)
	macros := map[string]string{}
	maps.Copy(macros, t.Config.Macros)
	maps.Copy(macros, target.Macros)
	target.Macros = macros

	var errs source.ErrorList
	for _, arch := range target.Arch {
		errs.Add(layout.CheckArch(arch))
	}
	if target.Release != "" {
		errs.Add(layout.CheckRelease(target.Release))
	}
	if target.Version != "" {
		_, _, err := givenVersion(target.Version)
		errs.Add(err)
	}
	return target, errs.Err()
}
