package layout

import (
	"fmt"
	"path"
	"path/filepath"
	"slices"
	"strings"
)

// IsFragment tells fragments from other files, and from what editors and patch leave behind.
func IsFragment(name string) bool {
	if strings.HasSuffix(name, "~") || slices.Contains([]string{".orig", ".rej", ".bak", ".swp"}, path.Ext(name)) {
		return false
	}
	return strings.HasPrefix(name, "manifest_") || strings.HasPrefix(name, "depend_")
}

// Scope splits the name or path of a fragment: manifest_i386.5.11 is for the
// platform i386 and the release 5.11. In a release's place there may be "closed".
func Scope(fragment string) (platform, release string) {
	_, scope, _ := strings.Cut(filepath.Base(fragment), "_")
	platform, release, _ = strings.Cut(scope, ".")
	return platform, release
}

// Arches returns, sorted, the architectures given and those that some of the fragments are for.
func Arches(given, fragments []string) []string {
	arches := slices.Clone(given)
	for _, fragment := range fragments {
		if platform, _ := Scope(fragment); CheckArch(platform) == nil {
			arches = append(arches, platform)
		}
	}
	slices.Sort(arches)
	return slices.Compact(arches)
}

// CheckArch returns an error unless a fragment can be named for the architecture.
func CheckArch(arch string) error {
	if slices.Contains([]string{"com", "meta", "i18n"}, arch) {
		return fmt.Errorf("%q cannot be an architecture: manifest_%[1]s has another meaning", arch)
	}
	return checkWord("architecture", arch)
}

// CheckRelease returns an error unless a fragment can be named for the release.
func CheckRelease(release string) error {
	if release == "closed" {
		return fmt.Errorf("%q cannot be a release; --closed builds the closed fragments", release)
	}
	return checkWord("release", release)
}

func checkWord(what, word string) error {
	if word == "" || strings.Trim(word, WordChars+".-+") != "" {
		return fmt.Errorf("%s %q is not legal; use letters, digits, dots, hyphens and underscores", what, word)
	}
	return nil
}

// WordChars are the characters of a macro's name. An architecture or a release may have a few more.
const WordChars = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789_"
