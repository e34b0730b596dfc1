package manifest

import "github.com/ipsmk/ipsmk/grammar/ips"

// Modernized returns a copy of an action with the two old spellings translated
// that pkg translates whenever it loads a manifest.
func Modernized(a *ips.Action) *ips.Action {
	const oldZone, zone = "opensolaris.zone", "variant.opensolaris.zone"
	b := a.Clone()
	if b.Has(oldZone) && !b.Has(zone) {
		b.Add(zone, b.Values(oldZone)...)
	}
	if b.Sets("authority") {
		b.Set("name", "publisher")
	}
	return b
}
