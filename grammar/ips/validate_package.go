package ips

import (
	"github.com/ipsmk/ipsmk/grammar/source"
)

// ValidatePackage returns a source.ErrorList of what pkg forbids in an obsolete
// or a renamed package. [Action.Validate] has the faults of one action.
func ValidatePackage(actions []*Action) error {
	obsolete, renamed := trueSetting(actions, "pkg.obsolete"), trueSetting(actions, "pkg.renamed")
	if obsolete == nil && renamed == nil {
		return nil
	}
	var errs source.ErrorList
	required := false
	for _, a := range actions {
		switch {
		case a.Type == Set || a.Type == Signature:
		case obsolete != nil:
			errs.Addf(a.Pos, "an obsolete package holds only set actions; remove %s %s", a.Type, a.Key())
		case a.Type != Depend:
			errs.Addf(a.Pos, "a renamed package holds only set and depend actions; remove %s %s", a.Type, a.Key())
		case a.DependType() == Require:
			required = true
		}
	}
	if obsolete != nil && renamed != nil {
		errs.Addf(renamed.Pos, "a package cannot be both obsolete and renamed; keep one of the two settings")
	} else if renamed != nil && !required {
		errs.Addf(renamed.Pos, "a renamed package needs a depend action of type require, on its new name")
	}
	return errs.Err()
}

// trueSetting returns the first action that sets name to true, or nil.
func trueSetting(actions []*Action, name string) *Action {
	for _, a := range actions {
		if a.SetsTrue(name) {
			return a
		}
	}
	return nil
}
