package lint

import (
	"path"
	"slices"

	"github.com/ipsmk/ipsmk/compiler/internal/illumos"
	"github.com/ipsmk/ipsmk/compiler/internal/image"
	"github.com/ipsmk/ipsmk/grammar/ips"
)

var ownership = []string{"owner", "group", "mode"}

func (p *pass) checkPaths() {
	obstacles := map[string][]image.Entry{} // what is not a directory, by path
	for at, entries := range p.Paths() {
		for _, e := range entries {
			if e.Type != ips.Dir {
				obstacles[at] = append(obstacles[at], e)
			}
		}
		p.rivals(entries, pathSignature, pathsClash, p.reportPath)
	}
	for _, entries := range p.Paths() {
		for _, e := range entries {
			if p.isPicked(e.Package) && !p.isSystem {
				p.checkAgainstSystem(e)
			}
			if reserved, ok := illumos.Reserved(e.Path()); ok {
				p.report(reservedPath, e, "%s lies in %s, where pkg lets no package deliver; move it", e.Path(), reserved)
			}
			p.checkParents(e, obstacles)
		}
	}
}

func pathSignature(e image.Entry) string {
	switch e.Type {
	case ips.Dir:
		return "dir " + values(e, ownership...)
	case ips.File:
		return unique(e)
	}
	return string(e.Type) + " " + values(e, "target", "mediator", "mediator-version", "mediator-implementation")
}

// pathsClash has pkg's rules for two actions at one path, whose signatures differ.
func pathsClash(a, b image.Entry) bool {
	switch {
	case a.Type != b.Type || a.Type == ips.Dir:
		return true
	case a.Type == ips.File:
		return !a.Overlays(b.Action) && !b.Overlays(a.Action) || overlayDifferences(a, b) != ""
	}
	return !a.MediatesWith(b.Action) && a.Get("target") != b.Get("target")
}

func overlayDifferences(a, b image.Entry) string {
	if a.Get("overlay-attributes") != "deny" && b.Get("overlay-attributes") != "deny" {
		return ""
	}
	return differences(a, b, "owner", "group", "mode", "sysattr")
}

func (p *pass) reportPath(e, other image.Entry) {
	detail := "; keep it in one package, or make one exclude the other"
	switch {
	case e.Type != other.Type:
		detail = ", as a " + string(other.Type) + detail
	case e.Type == ips.Dir:
		p.reportBetween(directoryAttributes, e, other, "%s has %s here, but %s in %s; make them agree",
			e.Path(), differences(e, other, ownership...), differences(other, e, ownership...), place(other))
		return
	case e.Type != ips.File:
		detail = ", with " + differences(other, e, "target") + "; make them agree, or give both one mediator and different versions"
	case e.Overlays(other.Action) || other.Overlays(e.Action):
		detail = ", with " + overlayDifferences(other, e) + "; overlay-attributes=deny needs them to agree"
	case e.Has("overlay") || other.Has("overlay"):
		detail = "; one file with overlay=true may lie over one with overlay=allow and preserve"
	}
	p.reportBetween(duplicatePath, e, other, "%s is also delivered by %s%s", e.Path(), place(other), detail)
}

func (p *pass) checkAgainstSystem(e image.Entry) {
	at := e.Path()
	attrs, isDir := illumos.Dir(at)
	target, isLink := illumos.Link(at, p.Arch)
	if !isDir && !isLink || p.published(at) {
		return
	}
	stock := image.Entry{Action: ips.NewAction(ips.Dir, "owner", attrs.Owner, "group", attrs.Group, "mode", attrs.Mode)}
	switch {
	case isLink && (e.Type != ips.Link || e.Get("target") != target):
		p.report(systemDirectory, e, "the system has %s as a link to %s; remove this action", at, target)
	case isDir && e.Type != ips.Dir:
		p.report(systemDirectory, e, "the system has %s as a directory; deliver this elsewhere", at)
	case isDir && differences(e, stock, ownership...) != "":
		p.report(systemDirectory, e, "%s has %s here, but %s on the system; make them agree, or remove this action",
			at, differences(e, stock, ownership...), differences(stock, e, ownership...))
	}
}

// published reports whether a reference package delivers a path, which then counts
// in place of the stock system's table. The entries of those packages come last.
func (p *pass) published(at string) bool {
	entries := p.At(at)
	return len(entries) > 0 && !entries[len(entries)-1].Package.InTree()
}

// checkParents reports a path below a link or a file: at that path if it is one
// to report on, and else at the link or file.
func (p *pass) checkParents(e image.Entry, obstacles map[string][]image.Entry) {
	own := p.isPicked(e.Package)
	for dir := path.Dir(e.Path()); dir != "."; dir = path.Dir(dir) {
		if target, ok := illumos.Link(dir, p.Arch); ok && own && !p.isSystem && !p.published(dir) {
			p.report(pathUnderLink, e, "%s lies under %s, which on the system is a link; deliver it as %s", e.Path(), dir, through(e, dir, target))
			return
		}
		at := slices.IndexFunc(obstacles[dir], func(o image.Entry) bool { return (own || p.isPicked(o.Package)) && p.coexist(e, o) })
		if at < 0 {
			continue
		}
		obstacle, check := obstacles[dir][at], pathUnderFile
		if obstacle.Type == ips.Link {
			check = pathUnderLink
		}
		switch {
		case !own:
			p.report(check, obstacle, "%s is a %s here, but %s delivers into it; deliver this elsewhere", dir, obstacle.Type, e.Package.Name())
		case check == pathUnderLink:
			p.reportBetween(check, e, obstacle, "%s lies under %s, which is a link in %s; deliver it as %s",
				e.Path(), dir, place(obstacle), through(e, dir, obstacle.Get("target")))
		default:
			p.reportBetween(check, e, obstacle, "%s lies under %s, which is a file in %s; move one of them", e.Path(), dir, place(obstacle))
		}
		return
	}
}

// through returns where an entry really is, given that its parent dir is a link to target.
func through(e image.Entry, dir, target string) string {
	return image.Clean(ips.LinkDestination(dir, target) + e.Path()[len(dir):])
}
