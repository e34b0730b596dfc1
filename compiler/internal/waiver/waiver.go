// Package waiver says which of lint's own checks a package has turned off.
package waiver

import (
	"slices"
	"strings"

	"github.com/ipsmk/ipsmk/grammar/ips"
)

// Attr is pkglint's attribute. Alone it waives every check, and with
// .NAME after it, one. As a setting it holds for the whole package.
const Attr = "pkg.linted"

// Package has the names of the settings that waive checks for a whole package.
type Package []string

// Of returns the waivers that a package's actions set.
func Of(actions []*ips.Action) (p Package) {
	for _, a := range actions {
		if a.Type == ips.Set && strings.HasPrefix(a.Key(), Attr) && strings.EqualFold(a.Get("value"), "true") {
			p = append(p, a.Key())
		}
	}
	return p
}

// Waives reports whether the package, or one of its actions, waives a check for that action.
func (p Package) Waives(a *ips.Action, check string) bool {
	return slices.ContainsFunc([]string{Attr, Attr + "." + check}, func(name string) bool {
		return strings.EqualFold(a.Get(name), "true") || slices.Contains(p, name)
	})
}
