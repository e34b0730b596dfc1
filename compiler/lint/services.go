package lint

import (
	"slices"
	"strings"

	"github.com/ipsmk/ipsmk/compiler/internal/payloadscan"
	"github.com/ipsmk/ipsmk/grammar/ips"
)

// checkServices finds the SMF manifests that lack the actuator that imports them.
func (p *pass) checkServices() {
	imports := func(a *ips.Action) bool {
		return slices.ContainsFunc(a.Values("restart_fmri"), func(fmri string) bool { return strings.Contains(fmri, "manifest-import") })
	}
	for e := range p.entries {
		if e.Type == ips.File && payloadscan.IsServiceManifest(e.Path()) && !imports(e.Action) {
			p.report(unimportedService, e, "SMF would not see %s until the next boot; add restart_fmri=%s", e.Path(), payloadscan.ImportService)
		}
	}
}
