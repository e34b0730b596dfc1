package compiler

import (
	"cmp"
	"os"
	"path"
	"slices"
	"strings"

	"github.com/ipsmk/ipsmk/compiler/internal/hostfs"
	"github.com/ipsmk/ipsmk/grammar/ips"
	"github.com/ipsmk/ipsmk/grammar/source"
)

func (t *Tree) hasCommonLicense() bool {
	info, err := os.Stat(t.resolve(commonLicense))
	return err == nil && info.Mode().IsRegular() && info.Size() > 0
}

// addLicense adds an action for the tree's licence. Its payload name is relative to
// the package's folder, so that "pkgsend include -d ." finds it from there too.
func (j *job) addLicense(pkg *Package) {
	if slices.ContainsFunc(pkg.Actions, func(a *ips.Action) bool { return a.SetsTrue("pkg.obsolete") || a.SetsTrue("pkg.renamed") }) {
		return // such a package may deliver nothing
	}
	common := ips.NewAction(ips.License, "license", cmp.Or(j.tree.Config.License, path.Base(commonLicense)))
	common.Payload = strings.Repeat("../", 1+strings.Count(pkg.Name, "/")) + commonLicense
	common.Pos = source.Pos{File: j.tree.resolve(commonLicense)}
	hasOwn := false
	for _, a := range pkg.Actions {
		if a.Type != ips.License {
			continue
		}
		hasOwn = true
		if path.Clean(a.Payload) == common.Payload {
			return // the author wrote this action, to give it a name or must-accept
		}
		if j.hasLicense && a.Key() == common.Key() {
			j.errs.Addf(a.Pos, "license=%s is also the name of %s; choose another", ips.Quote(a.Key()), commonLicense)
		}
		if pkg.Name != j.folder.name && hostfs.Exists(j.folder.path(a.Payload)) {
			a.Payload = path.Join("..", path.Base(j.folder.name), a.Payload)
		}
	}
	switch {
	case j.hasLicense:
		pkg.Actions = append(pkg.Actions, common)
	case !hasOwn:
		j.warnOrFail(common.Pos, "missing or empty, so packages with no licence of their own have none; put the licence's text there")
	}
}
