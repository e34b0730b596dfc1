package lint

import (
	"slices"
	"strings"

	"github.com/ipsmk/ipsmk/compiler/internal/image"
	"github.com/ipsmk/ipsmk/grammar/ips"
)

// waiverAttr is pkglint's attribute. Alone it waives every check, and with
// .NAME after it, one. As a setting it holds for the whole package.
const waiverAttr = "pkg.linted"

func isTrue(value string) bool { return strings.EqualFold(value, "true") }

func (p *pass) readWaivers() {
	p.waivers = map[*image.Package][]string{}
	for _, pkg := range p.Packages {
		for _, e := range pkg.Entries {
			if pkg.InTree() && e.Type == ips.Set && strings.HasPrefix(e.Key(), waiverAttr) && isTrue(e.Get("value")) {
				p.waivers[pkg] = append(p.waivers[pkg], e.Key())
			}
		}
	}
	checks := Checks()
	for e := range p.entries {
		for _, attr := range e.Attrs {
			if e.Type == ips.Set && attr.Name == "name" {
				attr.Name = attr.Value
			}
			// The names of pkglint's own checks have a dot.
			name, ok := strings.CutPrefix(attr.Name, waiverAttr+".")
			if ok && !strings.Contains(name, ".") && !slices.ContainsFunc(checks, func(c Check) bool { return c.Name == name }) {
				p.report(unknownWaiver, e, "%s waives nothing; \"ipsmk lint --list\" has the names", attr.Name)
			}
		}
	}
}

func (p *pass) waives(e image.Entry, check Check) bool {
	return slices.ContainsFunc([]string{waiverAttr, waiverAttr + "." + check.Name}, func(name string) bool {
		return isTrue(e.Get(name)) || slices.Contains(p.waivers[e.Package], name)
	})
}
