package lint

import (
	"github.com/ipsmk/ipsmk/compiler/internal/image"
	"github.com/ipsmk/ipsmk/compiler/internal/payloadscan"
	"github.com/ipsmk/ipsmk/grammar/ips"
)

var foreignProgram = Check{payloadscan.ForeignCheck, Warning, "a program or library was built for Linux, macOS or a BSD"}

func (p *pass) checkForeign() {
	for _, pkg := range p.picked {
		if pkg.Source.Dir == "" {
			continue
		}
		locate := func(a *ips.Action) (string, error) { return pkg.Source.Locate(a, p.opts.Proto) }
		for _, f := range payloadscan.FindForeign(actionsOf(pkg), locate) {
			p.report(foreignProgram, image.Entry{Action: f.Action, Package: pkg}, "%s", f.Describe(0))
		}
	}
}
