package install

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path"
	"slices"

	"golang.org/x/sys/unix"

	"github.com/ipsmk/ipsmk/grammar/ips"
)

// state is a record with its manifests read.
type state struct {
	*record
	packages packages
	filter   *filter
}

func (r *root) readState(file string) (*state, error) {
	rec, err := r.readRecord(file)
	if err != nil {
		return nil, err
	}
	set, err := r.readPackages(rec)
	return &state{rec, set, newFilter(rec)}, err
}

// change is a path whose object differs between two states. One of them may be nil.
type change struct {
	at       string
	old, new *object
	// movedFrom is where old is, if original_name says that the file has moved.
	movedFrom string
}

// plan is the way from one state to another.
type plan struct {
	root          *root
	from, to      *state
	before, after layout
	changes       []change          // by path, so that a folder comes before what it holds
	linksAbove    map[string]string // the answers of linkAtOrAbove
}

// newPlan reads the root's links and writes nothing.
func newPlan(r *root, from, to *state) (*plan, error) {
	old, err := from.filter.objects(from.packages)
	if err != nil {
		return nil, err
	}
	fresh, err := to.filter.objects(to.packages)
	if err != nil {
		return nil, err
	}
	packaged := map[string]bool{}
	for _, o := range slices.Concat(old, fresh) {
		if o.Type == ips.Link {
			packaged[o.name] = true
		}
	}
	r.forgetFolders()
	links := r.newLocator(packaged)
	p := &plan{root: r, from: from, to: to, linksAbove: map[string]string{}}
	p.before, _, _ = arrange(old, links) // what is installed must not stand in the way of its own removal
	var lost map[*object]error
	p.after, lost, err = arrange(fresh, links)
	errs := []error{err}
	for _, o := range fresh {
		if !p.stays(o.from) {
			errs = append(errs, lost[o])
		}
	}
	p.compare()
	p.restoreFolders()
	return p, errors.Join(errs...)
}

// stays reports whether a package is the same before and after.
func (p *plan) stays(k *pkg) bool {
	before, after := p.from.packages[k.fmri.Name], p.to.packages[k.fmri.Name]
	return before != nil && after != nil && before.fmri == after.fmri
}

func (p *plan) compare() {
	// A preserved file is known by its first package and path.
	identity := func(o *object) string { return cmp.Or(o.Get("original_name"), o.from.fmri.Name+":"+o.name) }
	gone := map[string]string{}
	for at, o := range p.before {
		if p.after[at] == nil && o.preserve() != "" {
			gone[identity(o)] = at
		}
	}
	for _, at := range slices.Compact(slices.Sorted(slices.Values(slices.AppendSeq(slices.Collect(maps.Keys(p.before)), maps.Keys(p.after))))) {
		c := change{at: at, old: p.before[at], new: p.after[at]}
		switch {
		case c.old.same(c.new):
			continue
		case c.old != nil && c.new != nil && c.old.Overlays(c.new.Action) && p.stays(c.new.from):
			continue // as in pkg, the file outlasts the package that overlaid it
		case c.old == nil && c.new.preserve() != "" && gone[identity(c.new)] != "":
			c.movedFrom = gone[identity(c.new)]
			c.old = p.before[c.movedFrom]
			delete(gone, identity(c.new))
		}
		p.changes = append(p.changes, c)
	}
}

// restoreFolders adds the folders that a change relies on, and that a person has
// removed or put a file in the place of.
func (p *plan) restoreFolders() {
	seen := map[string]bool{".": true}
	for _, c := range p.changes {
		seen[c.at] = true
	}
	for _, c := range p.changes {
		for dir := path.Dir(c.at); c.new != nil && !seen[dir]; dir = path.Dir(dir) {
			seen[dir] = true
			if info, _ := p.lstat(dir); p.after[dir] != nil && p.after[dir].Type == ips.Dir && (info == nil || !info.IsDir()) {
				p.changes = append(p.changes, change{at: dir, new: p.after[dir]})
			}
		}
	}
	slices.SortFunc(p.changes, func(a, b change) int { return cmp.Compare(a.at, b.at) })
}

// lstat is root.lstat, but it does not look through a link that the plan adds or
// removes: a path below such a link counts as missing.
func (p *plan) lstat(at string) (fs.FileInfo, error) {
	if link := p.linkAtOrAbove(path.Dir(at)); link != "" {
		if info, err := p.lstat(link); err != nil || info == nil || !info.IsDir() {
			return nil, err
		}
	}
	return p.root.lstat(at)
}

// linkAtOrAbove returns the nearest path on the way to dir where either state has a link, or "".
func (p *plan) linkAtOrAbove(dir string) string {
	link, known := p.linksAbove[dir]
	switch old, fresh := p.before[dir], p.after[dir]; {
	case known || dir == ".":
		return link
	case old != nil && old.Type == ips.Link || fresh != nil && fresh.Type == ips.Link:
		return dir
	}
	link = p.linkAtOrAbove(path.Dir(dir))
	p.linksAbove[dir] = link
	return link
}

// check finds what would stop the plan half way.
func (p *plan) check() error {
	var errs []error
	checked := map[string]bool{}
	for _, c := range p.changes {
		if c.new != nil && c.new.Type == ips.Hardlink {
			errs = append(errs, p.checkHardlink(c.new))
		}
		if os.Geteuid() == 0 || p.root.fs == nil {
			continue
		}
		info, err := p.lstat(c.at)
		errs = append(errs, err)
		if info != nil && info.IsDir() && (c.new == nil || c.new.Type == ips.Dir) {
			continue
		}
		errs = append(errs, p.checkWritable(path.Dir(c.at), checked))
	}
	return errors.Join(errs...)
}

func (p *plan) checkHardlink(o *object) error {
	if o.linked != nil && o.linked.preserve() != "abandon" && o.linked.preserve() != "legacy" {
		return nil
	}
	info, err := p.lstat(o.linkTo)
	foreign := p.before[o.linkTo] == nil && p.after[o.linkTo] == nil
	if err != nil || info != nil && info.Mode().IsRegular() && (foreign || o.linked != nil) {
		return err
	}
	return fmt.Errorf("%s has %s as a hard link to %s, and the root would have no such file; install the package that delivers it", o.from, o.name, o.linkTo)
}

// checkWritable checks dir or, if that is yet to be made, the nearest folder above
// it, unless that is among those checked. A folder that a package made read-only
// passes: it is made writable for the time of the change.
func (p *plan) checkWritable(dir string, checked map[string]bool) error {
	if checked[dir] {
		return nil
	}
	checked[dir] = true
	info, _ := p.lstat(dir)
	if dir != "." && (info == nil || !info.IsDir()) {
		return p.checkWritable(path.Dir(dir), checked)
	}
	err := unix.Access(p.root.outside(dir), unix.W_OK|unix.X_OK)
	if err == nil || p.isLocked(dir) && info != nil && isOurs(info) {
		return nil
	}
	return fmt.Errorf("%w; run this as a user who can write there", p.root.fault(dir, err))
}

// isLocked reports whether a package gives a folder a mode that keeps its owner out.
func (p *plan) isLocked(dir string) bool {
	return slices.ContainsFunc([]*object{p.before[dir], p.after[dir]}, func(o *object) bool {
		return o != nil && o.Type == ips.Dir && o.mode()&0o700 != 0o700
	})
}
