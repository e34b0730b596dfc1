package install

import (
	"errors"
	"fmt"
	"maps"
	"path"
	"slices"
	"strings"

	"github.com/ipsmk/ipsmk/grammar/ips"
)

// layout has the objects of a root by their paths, with the root's links resolved.
type layout map[string]*object

// arrange finds the path of each object, and returns all conflicts. An object whose
// path leads through a broken link of the root is left out, with its error in lost.
func arrange(objects []*object, links *locator) (l layout, lost map[*object]error, err error) {
	l, lost = layout{}, map[*object]error{}
	var errs []error
	overlaid := map[string]bool{}
	for _, o := range objects {
		at, err := links.locate(o.name)
		if err == nil && o.Type == ips.Dir {
			var folder string
			folder, err = links.folder(o.name)
			if err == nil && folder != at {
				continue // the root has a link to a folder there, which stays
			}
		}
		if err == nil && o.Type == ips.Hardlink {
			o.linked = nil
			o.linkTo, err = links.locate(clean(ips.LinkDestination(o.name, o.Get("target"))))
		}
		if err != nil {
			lost[o] = fmt.Errorf("%s delivers %s, but %w", o.from, o.name, err)
			continue
		}
		switch first := l[at]; {
		case first == nil:
			l[at] = o
		case o.Overlays(first.Action) && !overlaid[at]:
			l[at], overlaid[at] = o, true
		case first.Overlays(o.Action) && !overlaid[at]:
			overlaid[at] = true
		default:
			errs = append(errs, conflict(at, first, o))
		}
	}
	errs = append(errs, l.addParents(links.root.state)...)
	l.connectHardlinks()
	return l, lost, errors.Join(errs...)
}

// conflict returns nil if two objects for one path are as good as one.
func conflict(at string, a, b *object) error {
	switch {
	case a.Type == ips.Dir && b.Type == ips.Dir:
		if a.agrees(b, "owner", "group") && a.mode() == b.mode() {
			return nil
		}
		return fmt.Errorf("%s and %s give the directory %s different owners or modes; they cannot be in one root", a.from, b.from, at)
	case a.Type == b.Type && a.Type != ips.File && a.agrees(b, "target"):
		return nil
	}
	return fmt.Errorf("%s and %s both deliver %s; they cannot be in one root", a.from, b.from, at)
}

// addParents adds the folders that objects imply.
func (l layout) addParents(state string) (errs []error) {
	for dir := state; dir != "."; dir = path.Dir(dir) {
		if o := l[dir]; o != nil && o.Type != ips.Dir {
			errs = append(errs, fmt.Errorf("%s delivers %s as a %s, and ipsmk keeps its records below it", o.from, dir, o.Type))
		}
	}
	for _, at := range slices.Sorted(maps.Keys(l)) {
		o := l[at]
		if strings.HasPrefix(at, state+"/") && !strings.HasPrefix(o.name, stateFolder+"/") {
			errs = append(errs, fmt.Errorf("%s delivers %s, where ipsmk keeps its records", o.from, o.name))
		}
		dir := path.Dir(at)
		for ; dir != "." && l[dir] == nil; dir = path.Dir(dir) {
			l[dir] = &object{Action: ips.NewAction(ips.Dir, "mode", "0755"), from: o.from, name: dir, implied: true}
		}
		if parent := l[dir]; parent != nil && parent.Type != ips.Dir {
			errs = append(errs, fmt.Errorf("%s delivers %s under %s, which is a %s of %s; they cannot be in one root", o.from, o.name, dir, parent.Type, parent.from))
		}
	}
	return errs
}

// connectHardlinks points each hard link at the file at the end of its chain.
func (l layout) connectHardlinks() {
	for _, o := range l {
		if o.Type != ips.Hardlink {
			continue
		}
		for hops := 0; hops < maxLinks && l[o.linkTo] != nil && l[o.linkTo].Type == ips.Hardlink; hops++ {
			o.linkTo = l[o.linkTo].linkTo
		}
		if target := l[o.linkTo]; target != nil && target.Type == ips.File {
			o.linked = target
		}
	}
}
