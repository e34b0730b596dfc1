package lint

import (
	"context"
	"strings"

	"github.com/ipsmk/ipsmk/compiler/internal/image"
	"github.com/ipsmk/ipsmk/compiler/lint/pkg5check"
	"github.com/ipsmk/ipsmk/grammar/ips"
)

// checkAsPkglint adds what pkglint would report, as warnings. It runs after the
// other checks, and leaves out what one of them has said already.
func (p *pass) checkAsPkglint(ctx context.Context) error {
	config := pkg5check.DefaultConfig()
	config.Level = pkg5check.Error
	if p.opts.Style {
		config.Level = pkg5check.Warning
	}
	var in pkg5check.Input
	for _, pkg := range p.Packages {
		if p.isPicked(pkg) {
			in.Manifests = append(in.Manifests, pkg5check.Manifest{FMRI: pkg.FMRI, Actions: pkg.Source.Actions})
		} else {
			in.Reference.FMRIs = append(in.Reference.FMRIs, pkg.FMRI)
		}
	}
	in.Reference.Read = func(_ context.Context, fmri ips.FMRI) ([]*ips.Action, error) {
		return actionsOf(p.Package(fmri.Name)), nil
	}
	messages, err := pkg5check.Run(ctx, config, in)
	for _, m := range messages {
		if p.saidAlready(m) {
			continue
		}
		if m.Action == nil || m.Pos.File == "" {
			m.Pos = wholePackage(p.Package(m.Package.Name)).Pos
		}
		p.add(Check{Name: m.ID, Severity: Warning}, p.Arch, Finding{Package: m.Package.Name, Pos: m.Pos, Message: m.Text, Waived: m.Waived})
	}
	return err
}

func actionsOf(pkg *image.Package) []*ips.Action {
	actions := make([]*ips.Action, len(pkg.Entries))
	for i, e := range pkg.Entries {
		actions[i] = e.Action
	}
	return actions
}

// saidAlready reports whether one of lint's own checks covers a message, or the
// message is about an action of another architecture.
func (p *pass) saidAlready(m pkg5check.Message) bool {
	switch {
	case m.ID == "pkglint.manifest010.2" || m.ID == "pkglint.action009": // missing-summary, build
		return true
	case m.Action == nil:
		return false
	case !m.Action.Suits("variant.arch", p.Arch):
		return true
	case m.ID == "pkglint.dupaction004.1" || m.ID == "pkglint.dupaction004.2":
		return p.reported["uid="+m.Action.Get("uid")]
	}
	return (strings.HasPrefix(m.ID, "pkglint.dupaction") || strings.HasPrefix(m.ID, "pkglint.action005")) && p.reported[m.Action.Key()]
}
