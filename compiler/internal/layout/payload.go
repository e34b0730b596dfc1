package layout

import (
	"slices"
	"strings"
)

// MaySupply reports whether a package's folder may supply the payload of that
// name. It may not if the file defines the package or the build made it: a
// product's own Makefile is never the folder's. Such a payload belongs in Proto.
func MaySupply(name string) bool {
	if strings.Contains(name, "/") {
		return true
	}
	return !IsFragment(name) && !strings.HasPrefix(name, ".ipsmk-") &&
		!slices.Contains([]string{Makefile, Version, Manifest, Recipe, Generated}, name)
}

// PayloadPath returns where in a package's folder to put a payload so that it is
// found under name. That is Proto unless the folder MaySupply it, on a file system
// that ignores case too, and it takes no name that the folder has another use for.
func PayloadPath(name string) string {
	top, _, _ := strings.Cut(strings.ToLower(name), "/")
	if MaySupply(top) && !strings.HasPrefix(top, ".") && !slices.Contains([]string{strings.ToLower(Makefile), Proto, "svr4", "run-once"}, top) {
		return name
	}
	return Proto + "/" + name
}
