package fromsvr4

import (
	"path"
	"slices"
	"strings"

	"github.com/ipsmk/ipsmk/compiler/internal/draft"
	"github.com/ipsmk/ipsmk/grammar/ips"
)

// architectures gives IPS's name for the words that stand for one.
var architectures = map[string]string{
	"i386": "i386", "i486": "i386", "i586": "i386", "i686": "i386", "i86pc": "i386", "i86xpv": "i386",
	"intel": "i386", "x86": "i386", "x64": "i386", "x86_64": "i386", "amd64": "i386",
	"sparc": "sparc", "sparcv7": "sparc", "sparcv8": "sparc", "sparcv9": "sparc", "sparc64": "sparc",
	"sun4": "sparc", "sun4c": "sparc", "sun4d": "sparc", "sun4m": "sparc", "sun4u": "sparc", "sun4us": "sparc", "sun4v": "sparc",
	"aarch64": "aarch64", "arm64": "aarch64", "arm": "arm", "ppc": "ppc", "powerpc": "ppc", "ppc64": "ppc64",
	"riscv": "riscv", "riscv64": "riscv64", "s390": "s390", "s390x": "s390x", "mips": "mips", "alpha": "alpha",
}

// parseArch reads ARCH. It returns no names for a value that is missing, a
// placeholder or not understood.
func parseArch(value string) (names []string, all bool) {
	for _, word := range strings.FieldsFunc(value, func(r rune) bool { return r == ',' || r == ' ' || r == '\t' }) {
		within := architecturesWithin(word)
		word, _, _ = strings.Cut(word, ".")
		switch lower := strings.ToLower(word); {
		case slices.Contains([]string{"all", "any", "noarch", "neutral", "generic"}, lower):
			return nil, true
		case architectures[lower] != "":
			names = append(names, architectures[lower])
		case len(within) > 0:
			names = append(names, within...)
		case word == lower && word == draft.LegalName(word) && word != "" && isLetter(word[0]) && isPlatform("manifest_"+word):
			names = append(names, word)
		}
	}
	return names, false
}

// architecturesWithin finds the architectures in a label such as Solaris10-x86.
func architecturesWithin(label string) (names []string) {
	for _, part := range strings.FieldsFunc(strings.ToLower(label), func(r rune) bool { return strings.ContainsRune("-_./+()", r) }) {
		if name := architectures[part]; name != "" {
			names = append(names, name)
		}
	}
	return names
}

// isArchPlaceholder reports whether ARCH is left for the SVR4 build to fill.
func isArchPlaceholder(p param) bool {
	isBareWord := capitals().FindString(p.Value) == p.Value
	return strings.ContainsAny(p.Value, "@%$`") || strings.Contains(p.Value, "ISA") || p.template && isBareWord
}

// setArchitectures writes variant.arch, unless the package suits all architectures alike.
func (c *converter) setArchitectures(arch param, platforms []string) bool {
	named, all := parseArch(c.info.Params["ARCH"])
	if all {
		return false
	}
	names := slices.Compact(slices.Sorted(slices.Values(slices.Concat(named, platforms))))
	a := ips.NewAction(ips.Set, "name", "variant.arch")
	if len(named) == 0 && len(names) != 1 {
		a.Add("value", "$(ARCH)")
	} else {
		a.Add("value", names...)
		c.info.Architectures = names
	}
	meta := c.pkg.Fragment(draft.Meta)
	if len(named) == 0 && arch.Value != "" && !isArchPlaceholder(arch) {
		meta.Mark(marker(draft.KindArchitecture, "ARCH=%s names no known architecture: give variant.arch the value i386 or sparc, or remove it if the package suits all.", arch.Value), nil)
	}
	if i := slices.IndexFunc(named, func(name string) bool { return architectures[name] == "" && !slices.Contains(platforms, name) }); i >= 0 {
		meta.Mark(marker(draft.KindArchitecture, "%s is no known architecture, and the package is built for no other: check variant.arch, or remove it if the package suits all.", named[i]), nil)
	}
	item := draft.Item{Action: a}
	if len(named) == 0 && len(names) == 1 {
		c.guessedArch = names[0]
		item.Comment = "pkginfo names no architecture, and only " + names[0] + " has a prototype of its own."
	}
	meta.Items = append(meta.Items, item)
	return true
}

// isPlatform reports whether a fragment is the open part of one architecture.
func isPlatform(fragment string) bool {
	return !strings.ContainsAny(fragment, "./") && fragment != draft.Common && fragment != draft.Meta && fragment != i18nFragment
}

// cleanDir returns a folder from the root, without slashes at its ends.
func cleanDir(dir string) string { return path.Clean("/" + dir)[1:] }
