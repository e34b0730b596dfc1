package fromsvr4

import (
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/ipsmk/ipsmk/compiler/internal/draft"
)

const i18nFragment = "manifest_i18n"

// fileName is what the name of a prototype, pkginfo or depend file says.
type fileName struct {
	name     string
	arch     string
	closed   bool
	i18n     bool
	template bool
	solaris  int    // the release that it is for, or 0
	other    string // the words that have no meaning here, such as doc or gcc
	// ownPackage says that other is a package's name, which stands first, as in CSWfoo.prototype.
	ownPackage bool
}

// hasStem reports whether name is that of a prototype, pkginfo or depend file.
func hasStem(name, stem string) bool {
	for i := 0; i+len(stem) <= len(name); i++ {
		if name[i]|0x20 == stem[0] && strings.EqualFold(name[i:i+len(stem)], stem) {
			return true
		}
	}
	return false
}

func isBackup(name string) bool {
	return strings.HasSuffix(name, "~") || name[0] == '.' || name[0] == '#' ||
		slices.Contains([]string{".orig", ".rej", ".bak", ".old", ".swp"}, filepath.Ext(name))
}

// classify reads a name such as prototype_com.closed.Sol_10.
func classify(name, stem string) fileName {
	n := fileName{name: name}
	base := filepath.Base(name)
	var other []string
	if pkg, rest, _ := strings.Cut(base, "."); strings.HasPrefix(rest, stem) && isAbbreviation(pkg) {
		base, other, n.ownPackage = rest, []string{pkg}, true
	}
	words := strings.FieldsFunc(strings.Replace(base, "x86_64", "amd64", 1), func(r rune) bool { return r == '_' || r == '.' || r == '-' })
	for i := 0; i < len(words); i++ {
		word := strings.ToLower(words[i])
		if (word == "sol" || word == "solaris") && i+1 < len(words) && solarisRelease("s"+words[i+1]) > 0 {
			word, i = word+words[i+1], i+1
		}
		switch {
		case word == stem || word == "com" || word == "common":
		case word == "tmpl" || word == "in" || word == "template":
			n.template = true
		case word == "closed":
			n.closed = true
		case word == "i18n":
			n.i18n = true
		case solarisRelease(word) > 0:
			n.solaris = solarisRelease(word)
		case architectures[word] != "" && n.arch == "":
			n.arch = architectures[word]
		default:
			other = append(other, words[i])
		}
	}
	n.other = strings.Join(other, "_")
	return n
}

// isAbbreviation reports whether a name has the usual form of PKG: a vendor's capitals, then the rest.
func isAbbreviation(name string) bool {
	return len(name) > 2 && isUpper(name[0]) && isUpper(name[1]) && name != strings.ToUpper(name)
}

// solarisRelease returns the number in s10, sol10 or solaris10, or 0.
func solarisRelease(word string) int {
	for _, prefix := range []string{"solaris", "sol", "s"} {
		if rest, ok := strings.CutPrefix(word, prefix); ok {
			if n, err := strconv.Atoi(rest); err == nil && 2 <= n && n <= 12 {
				return n
			}
		}
	}
	return 0
}

// obsolete reports whether the file is for a Solaris that never had IPS's packages.
func (n fileName) obsolete() bool { return n.solaris > 0 && n.solaris < 10 }

// rank puts the files of the open package first, then its other parts, then those with unusual names.
func (n fileName) rank() int {
	switch {
	case n.other != "":
		return 2
	case n.closed || n.i18n:
		return 1
	}
	return 0
}

func (n fileName) fragment() string {
	fragment := draft.Common
	if n.arch != "" {
		fragment = "manifest_" + n.arch
	}
	switch {
	case n.closed:
		return fragment + ".closed"
	case n.i18n:
		return i18nFragment
	}
	return fragment
}
