package resolve

import (
	"github.com/ipsmk/ipsmk/compiler/internal/draft"
	"github.com/ipsmk/ipsmk/compiler/internal/illumos"
	"github.com/ipsmk/ipsmk/grammar/ips"
)

// resolveDirectories keeps a package from contradicting the system about a
// directory, or about a link such as usr/man that pkgadd would have followed.
func (p *pkg) resolveDirectories() {
	if p.isBase() {
		return
	}
	for f, item := range p.items() {
		a := item.Action
		if a == nil || item.Entry == nil || !a.Has("path") {
			continue
		}
		arch, _ := fragmentParts(f.Name)
		if len(p.SVR4.Architectures) == 1 {
			arch = p.SVR4.Architectures[0]
		}
		p.followLinks(item, arch)
		stock, ok := illumos.Dir(a.Key())
		if !ok || a.Type != ips.Dir {
			continue
		}
		p.close(item.Entry, draft.KindOwnership)
		if a.Key() == "var/run" {
			item.Action = nil
			note(item, "/var/run is left to the system: on Solaris 11 it is a link.")
			p.did("directory", "/var/run is left to the system")
		} else if has := (illumos.Attributes{Owner: a.Get("owner"), Group: a.Get("group"), Mode: a.Get("mode")}); has != stock {
			item.Action = nil
			text := "/" + a.Key() + " is left to the system, which has it as " + describe(stock) + " and not " + describe(has)
			note(item, "%s.", text)
			p.did("directory", "%s", text)
		}
	}
}

func describe(a illumos.Attributes) string { return a.Owner + ":" + a.Group + " " + a.Mode }

func (p *pkg) followLinks(item *draft.Item, arch string) {
	a, old := item.Action, item.Action.Key()
	place := illumos.RealPath(old, arch, a.Type == ips.Dir)
	if a.Type == ips.Hardlink {
		target := ips.LinkDestination(old, a.Get("target"))
		if found := "/" + illumos.RealPath(target[1:], arch, false); found != target || place != old {
			a.Set("target", relativeTarget("/"+place, found))
		}
	}
	if place == old {
		return
	}
	if a.Type == ips.File {
		a.Payload = a.PayloadName()
	}
	a.Set("path", place)
	note(item, "The prototype has /%s, which leads here through a link of the system's.", old)
	p.did("path", "%s is delivered as %s", old, place)
}
