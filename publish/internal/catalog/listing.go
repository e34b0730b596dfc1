package catalog

import (
	"slices"
	"strings"

	"github.com/ipsmk/ipsmk/grammar/ips"
)

// Listing is what the catalog says of one package.
type Listing struct {
	FMRI      ips.FMRI
	Signature string              // of its manifest
	Actions   map[string][]string // by part
}

// List sorts a package's actions into the parts, as pkg5 does. Like Oracle's pkg5 and
// unlike OmniOS's, it lists info.source-url, which pkg info on Solaris reads from the catalog.
func List(fmri ips.FMRI, signature string, actions []*ips.Action) Listing {
	l := Listing{fmri, signature, map[string][]string{}}
	for _, kind := range []ips.Type{ips.Depend, ips.Set} {
		for _, a := range actions {
			if a.Type != kind {
				continue
			}
			if part := partOf(a); part != "" {
				l.Actions[part] = append(l.Actions[part], a.String())
			}
		}
	}
	return l
}

func partOf(a *ips.Action) string {
	name := a.Get("name")
	opens := func(prefixes ...string) bool {
		return slices.ContainsFunc(prefixes, func(prefix string) bool { return strings.HasPrefix(name, prefix) })
	}
	switch {
	case a.Type == ips.Depend, opens("variant", "facet", "pkg.depend."),
		name == "pkg.obsolete", name == "pkg.renamed", name == "pkg.legacy":
		return Dependency
	case a.SetsFMRI(), name == "publisher", opens("pkg.debug", "pkg.linted"):
		return ""
	}
	if words := strings.Split(name, ":"); len(words) > 1 && isLocale(words[1]) {
		return summaryPrefix + words[1]
	}
	return Summary
}

// isLocale reports whether s can end the name of a file.
func isLocale(s string) bool {
	const longest = 64
	return s != "" && len(s) <= longest && !strings.ContainsFunc(s, func(r rune) bool { return r <= ' ' || r > '~' || r == '/' })
}
