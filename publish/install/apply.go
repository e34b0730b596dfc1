package install

import (
	"context"
	"iter"
	"maps"
	"os"
	"path"
	"slices"
	"strings"

	"github.com/ipsmk/ipsmk/grammar/ips"
)

// applier changes a root until it matches a plan's end. It goes by what it finds
// on the disk, so that it can start again after any interruption.
type applier struct {
	*plan
	notes  *notes
	owners *owners
}

func (a *applier) apply(ctx context.Context) error {
	a.root.forgetFolders()
	of := func(t ips.Type) func(change) bool {
		return func(c change) bool { return c.new != nil && c.new.Type == t }
	}
	locked := a.lockedFolders()
	forwards, backwards := slices.All(a.changes), slices.Backward(a.changes)
	// Hard links leave before their files, and come after them.
	for _, phase := range []struct {
		changes iter.Seq2[int, change]
		picks   func(change) bool
		do      func(change) error
	}{
		{slices.All(locked), of(ips.Dir), a.unlock},
		{forwards, func(c change) bool { return c.movedFrom != "" }, a.move},
		{backwards, func(c change) bool { return c.new == nil && c.old.Type == ips.Hardlink }, a.remove},
		{backwards, func(c change) bool { return c.new == nil && c.old.Type != ips.Hardlink }, a.remove},
		{forwards, of(ips.Dir), a.makeFolder},
		{forwards, of(ips.File), a.placeFile},
		{forwards, of(ips.Link), a.placeLink},
		{forwards, of(ips.Hardlink), a.placeHardlink},
		{backwards, of(ips.Dir), a.finishFolder},
		{slices.Backward(locked), of(ips.Dir), a.finishFolder},
	} {
		for _, c := range phase.changes {
			if err := ctx.Err(); err != nil {
				return err
			}
			if phase.picks(c) {
				if err := phase.do(c); err != nil {
					return err
				}
			}
		}
	}
	return nil
}

// lockedFolders returns, as changes, the folders whose mode would keep a user who is not root out.
func (a *applier) lockedFolders() []change {
	var locked []change
	for _, l := range []layout{a.before, a.after} {
		for _, at := range slices.Sorted(maps.Keys(l)) {
			if os.Geteuid() != 0 && l[at].Type == ips.Dir && a.isLocked(at) && (a.after[at] == nil || a.after[at] == l[at] || a.after[at].Type != ips.Dir) {
				locked = append(locked, change{at: at, new: l[at]})
			}
		}
	}
	return locked
}

func (a *applier) unlock(c change) error {
	info, err := a.lstat(c.at)
	if info == nil || !info.IsDir() || !isOurs(info) {
		return err
	}
	return a.root.change("chmod", c.at, func(folder *os.Root, rest string) error { return folder.Chmod(rest, info.Mode()|0o700) })
}

func (a *applier) move(c change) error {
	from, err := a.lstat(c.movedFrom)
	if to, _ := a.lstat(c.at); from == nil || !from.Mode().IsRegular() || to != nil {
		return err
	}
	// If this cannot be done, the removal of the old path keeps an edited file safe.
	for dir := path.Dir(c.at); dir != "."; dir = path.Dir(dir) {
		if info, _ := a.lstat(dir); info != nil && !info.IsDir() {
			return nil
		}
	}
	if err := a.root.mkdirs(path.Dir(c.at)); err != nil {
		return err
	}
	return a.transfer(c.movedFrom, c.at)
}

func (a *applier) remove(c change) error {
	found, info, err := a.inspect(c)
	t := a.treat(c, found, info)
	switch {
	case err != nil || found == absent || t.keep:
		return err
	case c.old.Type == ips.Dir:
		// What is left in it, or in its place, is not ours, and a mount point stays too.
		if found == asBefore && a.root.remove(c.at) != nil && !c.old.implied && !strings.HasPrefix(a.root.state, c.at+"/") {
			a.notes.add("%s stays, since it holds what no package delivers", c.at)
		}
		return nil
	case t.salvage:
		return a.displace(c, found, t)
	}
	return a.root.remove(c.at)
}
