package image

import (
	"path/filepath"
	"slices"
	"strings"

	"github.com/ipsmk/ipsmk/compiler"
)

// Fragments is what the names of a package's fragments tell.
type Fragments struct {
	Arches       []string // those with fragments of their own
	HasSideParts bool     // whether there is a closed or i18n package
}

// Survey lists a package's fragments. A folder that cannot be read has none: it
// is for compiling to report that.
func Survey(tree *compiler.Tree, name string) Fragments {
	var found Fragments
	files, _ := tree.Fragments(name)
	for _, file := range files {
		_, scope, _ := strings.Cut(filepath.Base(file), "_")
		platform, rest, _ := strings.Cut(scope, ".")
		found.HasSideParts = found.HasSideParts || platform == "i18n" || rest == "closed"
		if platform == "com" || platform == "meta" || slices.Contains(found.Arches, platform) {
			continue
		}
		if _, err := tree.Resolve(compiler.Target{Arch: []string{platform}}); err == nil {
			found.Arches = append(found.Arches, platform)
		}
	}
	return found
}
