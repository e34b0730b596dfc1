package resolve

import (
	"github.com/ipsmk/ipsmk/compiler/internal/draft"
	"github.com/ipsmk/ipsmk/grammar/ips"
)

const zoneVariant = "variant.opensolaris.zone"

// resolveZones turns pkginfo's zone settings into a variant. A hollow package is
// known in every zone, and delivers only to the global one.
func (p *pkg) resolveZones() {
	hollow, varies := p.SVR4.IsSet("SUNW_PKG_HOLLOW"), false
	for _, item := range p.items() {
		if item.Marker != nil && item.Marker.Kind == draft.KindZone {
			item.Marker, varies = nil, true
		}
		if a := item.Action; a != nil {
			if hollow && (a.Has("path") || a.Type == ips.Driver || a.Type == ips.User || a.Type == ips.Group) {
				a.Set(zoneVariant, "global")
			}
			varies = varies || a.Has(zoneVariant)
		}
	}
	if !varies {
		return
	}
	text := "the package suits global and non-global zones"
	if hollow {
		text = "the package is hollow: it delivers only to the global zone"
	}
	meta := p.Fragment(draft.Meta)
	meta.Items = append(meta.Items, draft.Item{
		Comment: "By its zone settings, " + text + ".",
		Action:  ips.NewAction(ips.Set, "name", zoneVariant, "value", "global", "value", "nonglobal"),
	})
	p.did("zone", "%s", text)
}
