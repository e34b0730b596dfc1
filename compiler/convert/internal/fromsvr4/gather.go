package fromsvr4

import (
	"cmp"
	"fmt"
	"maps"
	"slices"

	"github.com/ipsmk/ipsmk/compiler/internal/draft"
	"github.com/ipsmk/ipsmk/grammar/source"
)

// gather makes one tree of the outcomes that are wanted.
func (s *scanner) gather(path string, outcomes []outcome) *draft.Tree {
	t := &draft.Tree{}
	included := map[string]bool{}
	shared := map[string]int{} // how many packages have each PKG
	var noCopyright []string
	guessed := map[string][]string{} // by architecture
	for _, out := range outcomes {
		for _, file := range out.included {
			included[file] = true
		}
		if out.name != "" && !s.opts.wants(out.name) {
			continue
		}
		t.Notes = append(t.Notes, out.notes...)
		if out.err != nil {
			t.Refused = append(t.Refused, draft.Refusal{Name: cmp.Or(out.name, path), Err: out.err})
		}
		if out.pkg == nil {
			continue
		}
		t.Packages = append(t.Packages, out.pkg)
		shared[out.pkg.SVR4.Params["PKG"]]++
		if out.built {
			t.Architectures = append(t.Architectures, out.pkg.SVR4.Architectures...)
		}
		if out.guessedArch != "" {
			guessed[out.guessedArch] = append(guessed[out.guessedArch], out.name)
		}
		if out.noCopyright {
			noCopyright = append(noCopyright, out.name)
		}
	}
	t.Architectures = slices.Compact(slices.Sorted(slices.Values(t.Architectures)))
	for _, p := range t.Packages {
		// Other packages know this one by its PKG.
		if pkg := p.SVR4.Params["PKG"]; pkg != "" && pkg == draft.LegalName(pkg) && shared[pkg] == 1 && len(s.opts.Packages) == 0 {
			p.OldName = pkg
		}
	}
	for _, file := range s.strays {
		if !included[file] && len(s.opts.Packages) == 0 {
			t.Notes.Addf(source.Pos{File: file}, "not converted: it belongs to no package in source form, and no prototype includes it")
		}
	}
	if len(noCopyright) > 0 {
		t.Notes.Addf(source.Pos{File: path}, "the copyright file of %s is not there; common_files/license.ips stands in for it", firstOf(noCopyright))
	}
	for _, arch := range slices.Sorted(maps.Keys(guessed)) {
		t.Notes.Addf(source.Pos{File: path}, "%s will be built only for %s: pkginfo names no architecture, and no other has a prototype; if that is wrong, change variant.arch in manifest_meta",
			firstOf(guessed[arch]), arch)
	}
	return t
}

func firstOf(names []string) string {
	if len(names) == 1 {
		return names[0]
	}
	return fmt.Sprintf("%s and %d more", names[0], len(names)-1)
}
