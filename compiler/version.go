package compiler

import (
	"fmt"
	"slices"

	"github.com/ipsmk/ipsmk/compiler/internal/draft"
	"github.com/ipsmk/ipsmk/compiler/internal/layout"
	"github.com/ipsmk/ipsmk/grammar/ips"
	"github.com/ipsmk/ipsmk/grammar/source"
)

// versionHeader opens the second line of a manifest.ips that was built with Target.Version.
const versionHeader = "# Version, in place of version.ips: "

// givenVersion converts Target.Version to an IPS version. If pkg may sort that version
// differently from the original, it also returns the reason.
func givenVersion(text string) (version ips.Version, doubt string, err error) {
	legal, doubt, err := draft.FlagVersion(text, "")
	if err == nil {
		version, err = ips.ParseVersion(legal)
	}
	if doubt != "" {
		doubt = fmt.Sprintf("the version %s is published as %s, and %s", text, legal, doubt)
	}
	return version, doubt, err
}

func (j *job) readVersion() (ips.Version, error) {
	if j.target.Version == "" {
		return layout.ReadVersion(j.folder.dir)
	}
	version, doubt, err := givenVersion(j.target.Version)
	if doubt != "" {
		j.warnings.Addf(source.Pos{}, "%s", doubt)
	}
	return version, err
}

// setHumanVersion sets pkg.human-version to Target.Version as it was written. Any
// pkg.human-version in the fragments describes version.ips, and is dropped.
func (j *job) setHumanVersion(pkg *Package) {
	const name = "pkg.human-version"
	if j.target.Version == "" {
		return
	}
	pkg.Actions = slices.DeleteFunc(pkg.Actions, func(a *ips.Action) bool { return a.Sets(name) })
	if j.target.Version != j.version.String() {
		a := ips.NewAction(ips.Set, "name", name, "value", draft.HumanVersion(j.target.Version))
		a.Pos = source.Pos{File: j.folder.dir}
		pkg.Actions = append(pkg.Actions, a)
	}
}
