package install

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/ipsmk/ipsmk/grammar/ips"
)

// notes collects the remarks of a report, each once.
type notes struct {
	lines []string
	seen  map[string]bool
}

func (n *notes) add(format string, args ...any) {
	if line := fmt.Sprintf(format, args...); line != "" && !n.seen[line] {
		n.seen[line], n.lines = true, append(n.lines, line)
	}
}

// packageChanges returns the removals, dependents first, and then the rest, dependencies first.
func (p *plan) packageChanges() []Change {
	var changes []Change
	for _, name := range slices.Backward(p.from.filter.inOrder(p.from.packages)) {
		if p.to.packages[name] == nil {
			changes = append(changes, Change{Name: name, From: p.from.packages[name].fmri})
		}
	}
	for _, name := range p.to.filter.inOrder(p.to.packages) {
		c := Change{Name: name, To: p.to.packages[name].fmri}
		if old := p.from.packages[name]; old != nil {
			c.From = old.fmri
		}
		if c.From != c.To {
			changes = append(changes, c)
		}
	}
	return changes
}

// noteUnapplied names what only pkg, on a live system, can do for a package.
func (r *run) noteUnapplied(p *pkg, actions []*ips.Action) {
	var items []string
	for _, a := range actions {
		switch a.Type {
		case ips.Driver, ips.User, ips.Group, ips.Legacy:
			items = append(items, string(a.Type)+" "+a.Key())
		case ips.Signature:
			items = append(items, "the check of its signature")
		case ips.Unknown:
			items = append(items, "an unknown action")
		case ips.Depend:
			if a.DependType() == ips.Parent {
				items = append(items, "its parent dependency")
			}
		}
		for _, attr := range a.Attrs {
			switch attr.Name {
			case "restart_fmri", "refresh_fmri", "suspend_fmri", "disable_fmri", "reboot-needed", "sysattr", "salvage-from":
				if item := attr.Name + "=" + attr.Value; attr.Value != "false" && !slices.Contains(items, item) {
					items = append(items, item)
				}
			}
		}
	}
	if len(items) > 0 {
		r.notes.add("%s: not applied: %s", p, strings.Join(slices.Compact(items), ", "))
	}
}

// reviewLicenses shows the licences that ask for it, and refuses those not
// accepted. One that the installed version has too is settled.
func (r *run) reviewLicenses(p, installed *pkg, actions []*ips.Action) error {
	var errs []error
	for _, a := range actions {
		mustAccept := a.Get("must-accept") == "true"
		settled := func(o *ips.Action) bool {
			return o.Type == ips.License && o.Payload == a.Payload && o.Get("must-accept") == a.Get("must-accept")
		}
		if a.Type != ips.License || !mustAccept && a.Get("must-display") != "true" || installed != nil && slices.ContainsFunc(installed.actions, settled) {
			continue
		}
		refused := mustAccept && !r.opts.Accept
		if refused {
			errs = append(errs, fmt.Errorf("%s asks that its licence %s be accepted; read it, and give --accept", p, a.Key()))
		}
		if refused || a.Get("must-display") == "true" {
			text, err := r.catalog.readText(r.ctx, p, a)
			errs = append(errs, err)
			r.report.Licenses = append(r.report.Licenses, License{p.fmri, a.Key(), string(text)})
		}
	}
	return errors.Join(errs...)
}
