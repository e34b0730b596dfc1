package fromsvr4

import (
	"cmp"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/ipsmk/ipsmk/compiler/internal/draft"
	"github.com/ipsmk/ipsmk/grammar/source"
)

// layoutWords are the names of folders that say how a project is laid out, and not what it is.
var layoutWords = []string{"branches", "files", "legacy", "tags", "trunk"}

// markNameless finds the folders that cannot give a package its name.
func markNameless(folders []*folder) {
	uses := map[string]int{}
	for _, f := range folders {
		uses[filepath.Base(f.dir)]++
	}
	for _, f := range folders {
		name := filepath.Base(f.dir)
		f.nameless = uses[name] > 1 || slices.Contains(layoutWords, name)
	}
}

// packageName returns the folder's name in a tree of packages, and elsewhere PKG.
func (s *sourceForm) packageName(word string) string {
	dir, pkg := s.dir, s.c.abbreviation()
	if abs, err := filepath.Abs(dir); err == nil {
		dir = abs
	}
	for slices.Contains(layoutWords, filepath.Base(dir)) {
		dir = filepath.Dir(dir)
	}
	name := filepath.Base(dir)
	switch {
	case isAbbreviation(word):
		return cmp.Or(pkg, word)
	case word != "":
		return cmp.Or(pkg, name+"-"+word)
	case s.inTree && !s.nameless || pkg == "" || strings.HasPrefix(name, pkg+"."):
		return name
	}
	return pkg
}

// renameRivals gives different names to the packages of different folders that
// would have one name, as a project's trunk and its branches do. The package in
// trunk, or else the one least deep, keeps the name.
func renameRivals(outcomes []outcome) []outcome {
	rivals := map[string][]int{}
	for i, out := range outcomes {
		if out.rename != nil {
			rivals[out.name] = append(rivals[out.name], i)
		}
	}
	folders := func(i int) []string { return strings.Split(filepath.ToSlash(outcomes[i].dir), "/") }
	rank := func(i int) int {
		parts := folders(i)
		if slices.Contains(parts, "trunk") && !slices.Contains(parts, "tags") && !slices.Contains(parts, "branches") {
			return len(parts)
		}
		return len(parts) + 2*maxFolderDepth
	}
	keepers := map[string]int{}
	for name, all := range rivals {
		keepers[name] = slices.MinFunc(all, func(a, b int) int { return rank(a) - rank(b) })
	}
	for i, out := range outcomes {
		keeper := keepers[out.name]
		if out.rename == nil || keeper == i || outcomes[keeper].dir == out.dir {
			continue
		}
		own := slices.DeleteFunc(folders(i), func(part string) bool { return slices.Contains(folders(keeper), part) })
		stem := draft.LegalName(strings.Join(append([]string{out.name}, own...), "-"))
		name := stem
		for n := 2; rivals[name] != nil; n++ {
			name = stem + "-" + strconv.Itoa(n)
		}
		rivals[name] = []int{i}
		outcomes[i] = out.rename(name)
		outcomes[i].notes.Addf(source.Pos{File: out.dir}, "converted as %s, since the package in %s is %s", name, outcomes[keeper].dir, out.name)
	}
	return outcomes
}
