package resolve

import (
	"path"
	"slices"
	"strings"

	"github.com/ipsmk/ipsmk/compiler/convert/internal/resolve/internal/script"
	"github.com/ipsmk/ipsmk/grammar/ips"
)

// siteManifests is where a manifest is delivered so that the system imports it.
const siteManifests = "lib/svc/manifest/site/"

// siteManifest returns the action for a new manifest that the system imports, at a path
// that is neither delivered nor in made, to which it adds it. The caller gives it its payload.
func (p *pkg) siteManifest(name string, delivered map[string]*ips.Action, made map[string]bool) *ips.Action {
	file := siteManifests + p.flatName() + "-" + strings.TrimSuffix(name, ".xml")
	for delivered["/"+file+".xml"] != nil || made[file] {
		file += "_"
	}
	made[file] = true
	return ips.NewAction(ips.File, "path", file+".xml", "owner", "root", "group", "sys", "mode", "0444", "restart_fmri", manifestImport)
}

// claimServices turns what the scripts ask of SMF into manifests and actuators.
func (b build) claimServices(claims []script.Claim) {
	copies, made := map[string]*ips.Action{}, map[string]bool{}
	for _, c := range claims {
		if c.Type == script.Path && c.Attr == script.Imported {
			a := b.siteManifest(path.Base(c.Name), b.delivered, made)
			a.Payload = b.delivered[c.Name].PayloadName()
			copies[c.Name] = a
			b.claim(a, c)
		}
	}
	var manifests []script.Claim // the first claim about each
	for _, c := range claims {
		switch {
		case c.Type != script.Service:
		case c.Attr == script.Enabled:
			if !slices.ContainsFunc(manifests, func(m script.Claim) bool { return m.Manifest == c.Manifest }) {
				manifests = append(manifests, c)
			}
		case c.Attr != "disable_fmri":
			b.edit(everyFile, c.Attr, c.Name, c)
		case copies[c.Manifest] != nil:
			copies[c.Manifest].Add(c.Attr, c.Name)
		default:
			b.edit(c.Manifest[1:], c.Attr, c.Name, c)
		}
	}
	for _, m := range manifests {
		b.claimEnabled(m, claims, copies[m.Manifest])
	}
}

// claimEnabled has a manifest's instances start out as svcadm leaves them. No
// actuator enables a service, so the manifest itself must say so.
func (b build) claimEnabled(first script.Claim, claims []script.Claim, imported *ips.Action) {
	original, _ := b.payload(b.delivered[first.Manifest])
	text := original
	for _, c := range claims {
		if c.Type == script.Service && c.Attr == script.Enabled && c.Manifest == first.Manifest {
			text = script.SetEnabled(text, c.Name, c.Value == "true")
		}
	}
	switch {
	case text == original:
	case imported != nil:
		imported.Payload = b.addPayload(imported.Key(), text)
	default:
		b.edit(first.Manifest[1:], "payload", b.addPayload(first.Manifest[1:], text), first)
	}
}
