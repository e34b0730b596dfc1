// Package resolve does the manual work that a converted SVR4 package's markers
// ask for, where that is safe. It is one pass over the draft, and so the same
// for source and built packages.
package resolve

import (
	"context"
	"fmt"
	"iter"
	"strings"

	"github.com/ipsmk/ipsmk/compiler/convert/internal/resolve/internal/script"
	"github.com/ipsmk/ipsmk/compiler/internal/draft"
	"github.com/ipsmk/ipsmk/compiler/internal/illumos"
	"github.com/ipsmk/ipsmk/compiler/internal/parallel"
	"github.com/ipsmk/ipsmk/grammar/ips"
)

// Options choose the work that is done only on request.
type Options struct {
	// RunOnce makes a service of what remains of a postinstall script.
	RunOnce bool
	// Dependencies turns P and I lines into depend actions.
	Dependencies bool
	// Names maps old package names to IPS names. An empty one says that nothing takes the old one's place.
	Names map[string]string
}

// Change is one thing that was done.
type Change struct {
	Package string `json:"package"`
	Kind    string `json:"kind"`
	Text    string `json:"text"`
}

// kinds are the kinds of Change, in the order of a summary.
var kinds = []struct{ name, one, many string }{
	{"preserve", "editable file", "editable files"},
	{"manifest", "SMF manifest", "SMF manifests"},
	{"rbac", "RBAC file", "RBAC files"},
	{"reboot", "kernel module", "kernel modules"},
	{"zone", "zone setting", "zone settings"},
	{"directory", "system directory", "system directories"},
	{"path", "path below a system link", "paths below system links"},
	{"driver", "driver", "drivers"},
	{"group", "group", "groups"},
	{"user", "user", "users"},
	{"made", "path that a script makes", "paths that scripts make"},
	{"attribute", "attribute that a script sets", "attributes that scripts set"},
	{"service", "service restart", "service restarts"},
	{"class", "file of an OpenCSW class", "files of OpenCSW classes"},
	{"unchosen", "entry that checkinstall leaves out", "entries that checkinstall leaves out"},
	{"script", "whole script", "whole scripts"},
	{"run-once", "run-once service", "run-once services"},
	{"depend", "dependency", "dependencies"},
}

// Summary counts changes by kind, on one line without its end.
func Summary(changes []Change) string {
	counts := map[string]int{}
	for _, c := range changes {
		counts[c.Kind]++
	}
	var parts []string
	for _, kind := range kinds {
		if n := counts[kind.name]; n == 1 {
			parts = append(parts, "1 "+kind.one)
		} else if n > 1 {
			parts = append(parts, fmt.Sprint(n, " ", kind.many))
		}
	}
	if parts == nil {
		return "found nothing to resolve"
	}
	return "resolved " + strings.Join(parts, ", ")
}

// Tree resolves the SVR4 packages of a tree in place. It fails only if ctx ends.
func Tree(ctx context.Context, t *draft.Tree, options Options) ([]Change, error) {
	var packages []*pkg
	for _, p := range t.Packages {
		if p.SVR4 != nil {
			packages = append(packages, newPkg(p))
		}
	}
	parallel.Each(parallel.Cores(), packages, func(_ int, p *pkg) {
		p.chooseClasses(ctx)
		p.resolveDirectories()
		p.resolveFiles()
		p.resolveSystemClasses()
	})
	owners := newPathOwners(packages)
	parallel.Each(parallel.Cores(), packages, func(_ int, p *pkg) {
		p.owners = owners
		p.analyseScripts(ctx)
	})
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	moveDrivers(packages)
	markRivalPaths(packages)
	names := newNameMap(packages, options.Names)
	packages = append(packages, shareAccounts(t, packages)...)
	var changes []Change
	for _, p := range packages {
		p.addClaims()
		p.applyEdits()
		p.settleScripts(options.RunOnce)
		p.resolveZones()
		if options.Dependencies {
			p.resolveDependencies(names)
		}
		p.dropClosedMarkers()
		changes = append(changes, p.changes...)
	}
	return changes, nil
}

// pkg is a package that is being resolved.
type pkg struct {
	*draft.Package
	changes   []Change
	closed    map[closure]bool
	claims    []claim
	moved     []module // the drivers whose actions went to other packages
	outcomes  outcomes
	owners    pathOwners
	classes   []string // those that checkinstall chooses, if that is known
	edits     []edit
	editArchs map[edit][]string // the architectures on which each edit is made
	// accountsMarker is that of the class cswusergroup, if its lists of accounts could be read.
	accountsMarker *draft.Marker
	accountsLeft   []script.Line
}

func newPkg(p *draft.Package) *pkg {
	return &pkg{Package: p, closed: map[closure]bool{}, editArchs: map[edit][]string{}}
}

// closure names a marker. An entry's markers may stand on items of their own.
type closure struct {
	entry *draft.Entry
	kind  draft.Kind
}

func (p *pkg) close(entry *draft.Entry, kinds ...draft.Kind) {
	for _, kind := range kinds {
		p.closed[closure{entry, kind}] = true
	}
}

func (p *pkg) dropClosedMarkers() {
	for _, item := range p.items() {
		if item.Marker != nil && p.closed[closure{item.Entry, item.Marker.Kind}] {
			item.Marker = nil
		}
	}
}

func (p *pkg) did(kind, format string, args ...any) {
	p.changes = append(p.changes, Change{p.Name, kind, draft.OneLine(fmt.Sprintf(format, args...))})
}

// items yields the items of the fragments that are built.
func (p *pkg) items() iter.Seq2[*draft.Fragment, *draft.Item] {
	return func(yield func(*draft.Fragment, *draft.Item) bool) {
		for _, f := range p.Fragments {
			for i := 0; i < len(f.Items) && !strings.Contains(f.Name, "/"); i++ {
				if !yield(f, &f.Items[i]) {
					return
				}
			}
		}
	}
}

// isBase reports whether the package is the one that gives the system its /etc.
func (p *pkg) isBase() bool {
	if p.abbreviation() == "SUNWcsr" || illumos.IsCore(p.abbreviation()) {
		return true
	}
	for _, item := range p.items() {
		if a := item.Action; a != nil && a.Type == ips.File && a.Key() == "etc/security/policy.conf" && !isEdit(item.Entry) {
			return true
		}
	}
	return false
}

// isEdit reports whether an entry changes a file that another package delivers.
func isEdit(e *draft.Entry) bool { return e != nil && draft.IsEditingClass(e.Class) }

func (p *pkg) abbreviation() string {
	if name := p.SVR4.Params["PKG"]; name != "" {
		return name
	}
	return p.OldName
}

// flatName is the package's name as part of a file's or a service's.
func (p *pkg) flatName() string {
	return strings.Map(func(c rune) rune {
		if strings.ContainsRune("/+", c) {
			return '-'
		}
		return c
	}, p.Name)
}

// note adds a line to an item's comment.
func note(item *draft.Item, format string, args ...any) {
	if item.Comment != "" {
		item.Comment = strings.TrimRight(item.Comment, "\n") + "\n"
	}
	item.Comment += draft.OneLine(fmt.Sprintf(format, args...))
}
