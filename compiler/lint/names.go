package lint

import (
	"slices"
	"strconv"
	"strings"

	"github.com/ipsmk/ipsmk/compiler/internal/illumos"
	"github.com/ipsmk/ipsmk/compiler/internal/image"
	"github.com/ipsmk/ipsmk/grammar/ips"
	"github.com/ipsmk/ipsmk/grammar/source"
)

// legacyFacts are the attributes that pkg wants equal in legacy actions of one name.
var legacyFacts = []string{"category", "desc", "hotline", "name", "vendor", "version", "basedir", "pkginst", "pstamp", "sunw_prodvers"}

// account describes users or groups.
type account struct {
	idAttr, file string
	stock        func(name string) (int, bool)
	stockName    func(id int) string
}

var accounts = map[ips.Type]account{
	ips.User:  {"uid", "etc/passwd", illumos.User, illumos.UserName},
	ips.Group: {"gid", "etc/group", illumos.Group, illumos.GroupName},
}

// byValue returns all actions of a type, by each value of an attribute.
func (p *pass) byValue(t ips.Type, attr string) map[string][]image.Entry {
	found := map[string][]image.Entry{}
	for _, pkg := range p.Packages {
		for _, e := range pkg.Entries {
			if e.Type == t {
				for _, value := range e.Values(attr) {
					found[value] = append(found[value], e)
				}
			}
		}
	}
	return found
}

// checkNames finds the clashes over what is not a path.
func (p *pass) checkNames() {
	byKey := func(e image.Entry) string { return e.Key() }
	for t, check := range map[ips.Type]Check{ips.Driver: duplicateDriver, ips.User: duplicateAccount, ips.Group: duplicateAccount} {
		for name, entries := range p.byValue(t, t.KeyAttr()) {
			p.rivals(entries, unique, always, func(e, other image.Entry) {
				p.reportBetween(check, e, other, "the %s %s is also delivered by %s; keep it in one package, and require that", t, name, place(other))
			})
		}
	}
	for alias, entries := range p.byValue(ips.Driver, "alias") {
		p.rivals(entries, byKey, always, func(e, other image.Entry) {
			p.reportBetween(driverAlias, e, other, "%s is also an alias of the driver %s in %s; keep it for one, or make one package exclude the other",
				alias, other.Key(), place(other))
		})
	}
	for t, kind := range accounts {
		for id, entries := range p.byValue(t, kind.idAttr) {
			p.rivals(entries, byKey, always, func(e, other image.Entry) {
				p.reportBetween(duplicateID, e, other, "%s=%s is also that of %s in %s; choose another, or leave it out", kind.idAttr, id, other.Key(), place(other))
			})
			number, _ := strconv.Atoi(id) // the compiler has checked it
			for _, e := range entries {
				if name := kind.stockName(number); name != "" && name != e.Key() && !p.isSystem {
					p.report(duplicateID, e, "%s=%s is also that of the system's %s; choose another, or leave it out", kind.idAttr, id, name)
				}
			}
		}
	}
	for name, entries := range p.byValue(ips.Legacy, "pkg") {
		p.rivals(entries, func(e image.Entry) string { return values(e, legacyFacts...) }, always, func(e, other image.Entry) {
			p.reportBetween(legacyAttributes, e, other, "legacy %s has %s in %s; make them agree, or keep one",
				name, differences(other, e, legacyFacts...), place(other))
		})
	}
}

// owners knows the users, or the groups, of an image.
type owners struct {
	account
	t         ips.Type
	delivered map[string][]image.Entry
	listed    map[string]bool // in the tree's own etc/passwd or etc/group
}

func (p *pass) readOwners(t ips.Type) *owners {
	o := &owners{accounts[t], t, p.byValue(t, t.KeyAttr()), map[string]bool{}}
	for _, e := range p.At(o.file) {
		if !e.Package.InTree() || e.Type != ips.File {
			continue
		}
		// Without the payload, the stock names are the best guess.
		file, _ := e.Package.Source.Locate(e.Action, p.opts.Proto)
		text, _ := source.ReadFile(file)
		for line := range strings.Lines(text) {
			name, _, _ := strings.Cut(line, ":")
			o.listed[name] = true
		}
	}
	return o
}

func (p *pass) checkOwners() {
	users, groups := p.readOwners(ips.User), p.readOwners(ips.Group)
	// One finding for each name in a package, unless a waiver hides it.
	type use struct {
		pkg        *image.Package
		o          *owners
		name, when string
		waived     [2]bool
	}
	seen := map[use]bool{}
	check := func(e image.Entry, o *owners, name string) {
		if _, stock := o.stock(name); stock || o.listed[name] {
			return
		}
		u := use{e.Package, o, name, e.When.String(), [2]bool{p.waives(e, unknownOwner), p.waives(e, ownerDependency)}}
		if !seen[u] {
			seen[u] = true
			p.checkOwner(e, o, name)
		}
	}
	for e := range p.entries {
		switch e.Type {
		case ips.File, ips.Dir:
			check(e, users, e.Get("owner"))
			check(e, groups, e.Get("group"))
		case ips.User:
			check(e, groups, e.Get("group"))
		}
	}
}

func (p *pass) checkOwner(e image.Entry, o *owners, name string) {
	type state struct {
		providers []image.Entry
		brought   bool
	}
	for _, answer := range image.Split(p.Index, e.When, func(c *image.Case) state {
		providers := slices.DeleteFunc(slices.Clone(o.delivered[name]), func(d image.Entry) bool { return !c.Has(d.When) })
		return state{providers, p.graph.brings(e.Package, providers, c)}
	}) {
		switch s := answer.Value; {
		case len(s.providers) == 0:
			p.report(unknownOwner, e, "the %s %s of %s is not a stock one, and no package delivers it; add a %[1]s action", o.t, name, e.Key())
		case !s.brought:
			p.report(ownerDependency, e, "the %s %s of %s comes from %s; add: depend type=require fmri=pkg:/%s",
				o.t, name, e.Key(), place(s.providers[0]), s.providers[0].Package.Name())
		}
	}
}
