package lint

import (
	"slices"
	"strings"

	"github.com/ipsmk/ipsmk/compiler/internal/image"
	"github.com/ipsmk/ipsmk/compiler/internal/waiver"
	"github.com/ipsmk/ipsmk/grammar/ips"
)

func (p *pass) readWaivers() {
	p.waivers = map[*image.Package]waiver.Package{}
	for _, pkg := range p.Packages {
		if pkg.InTree() {
			p.waivers[pkg] = waiver.Of(actionsOf(pkg))
		}
	}
	checks := Checks()
	for e := range p.entries {
		for _, attr := range e.Attrs {
			if e.Type == ips.Set && attr.Name == "name" {
				attr.Name = attr.Value
			}
			// The names of pkglint's own checks have a dot.
			name, ok := strings.CutPrefix(attr.Name, waiver.Attr+".")
			if ok && !strings.Contains(name, ".") && !slices.ContainsFunc(checks, func(c Check) bool { return c.Name == name }) {
				p.report(unknownWaiver, e, "%s waives nothing; \"ipsmk lint --list\" has the names", attr.Name)
			}
		}
	}
}

func (p *pass) waives(e image.Entry, check Check) bool {
	return p.waivers[e.Package].Waives(e.Action, check.Name)
}
