package fromnfpm

import (
	"cmp"
	"maps"
	"path"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/ipsmk/ipsmk/compiler/internal/draft"
	"github.com/ipsmk/ipsmk/compiler/internal/illumos"
	"github.com/ipsmk/ipsmk/grammar/ips"
)

// origin says how a path came to be in the package.
type origin int

const (
	parentDir   origin = iota // above something that is delivered
	disownedDir               // in a tree, and named by its disown_subtree
	inTree
	listed // named or matched by an entry of its own
)

// entry is one path of the package.
type entry struct {
	*content
	kind     ips.Type
	path     string
	from     string // the source of a file, or the target of a link
	mode     string
	origin   origin
	isConfig bool // whatever the type says
}

// imagePath returns a path without its leading slash, and past the system's links: /bin/x is usr/bin/x.
func (r *reader) imagePath(file string, isDir bool) string {
	return illumos.RealPath(path.Clean("/" + file)[1:], r.linkArch, isDir)
}

func (r *reader) isOmitted(file string) bool { return matchesAny(r.omit, file) }

// place adds an entry and its parents, unless it is omitted.
func (r *reader) place(e *entry) {
	written := path.Clean("/" + e.path)
	if r.isOmitted(written) {
		return
	}
	e.path = r.imagePath(written, e.kind == ips.Dir)
	if e.path == "" {
		if e.kind != ips.Dir {
			r.errs.Addf(e.Pos, "%s cannot be delivered as the root directory; give dst a name", e.from)
		}
		return
	}
	if e.kind == ips.Hardlink || e.kind == ips.Link && e.path != written[1:] {
		target := r.imagePath(ips.LinkDestination(written, e.from), false)
		if target == e.path { // such as /bin/x to /usr/bin/x, which the system's link already gives
			return
		}
		if e.kind == ips.Hardlink || !path.IsAbs(e.from) {
			e.from, _ = filepath.Rel(path.Dir("/"+e.path), "/"+target) // both are absolute
		}
	}
	if old := r.entries[e.path]; old != nil && !r.replaces(e, old) {
		return
	}
	r.entries[e.path] = e
	for dir := path.Dir(e.path); dir != "." && r.entries[dir] == nil; dir = path.Dir(dir) {
		parent := &entry{content: e.content, kind: ips.Dir, path: dir, mode: "0755"}
		if e.origin == listed && (e.kind == ips.Dir || e.Type.Value == "symlink") { // as in nfpm, only a file's owner spreads upwards
			parent.content = &content{Pos: e.Pos}
		}
		r.entries[dir] = parent
	}
}

// replaces reports whether an entry takes the place of an earlier one with its path, and tells of a clash.
func (r *reader) replaces(e, old *entry) bool {
	switch {
	case e.kind == ips.Dir && old.kind == ips.Dir:
		if e.origin == listed && old.origin == listed && e.Pos.File == old.Pos.File && e.FileInfo.differs(old.FileInfo) {
			r.errs.Addf(e.Pos, "/%s is also delivered at line %d; remove one", e.path, old.Pos.Line)
		}
		return e.origin == listed || old.origin != listed
	case e.kind == ips.Dir || old.kind == ips.Dir:
		r.errs.Addf(e.Pos, "/%s is a %s here, but a %s at %s; to deliver a file into a directory, end dst with a slash", e.path, e.kind, old.kind, old.Pos)
		return false
	case e.Pos.File != old.Pos.File: // the extending file has the last word
	case e.from == old.from && e.mode == old.mode && e.Type.Value == old.Type.Value && !e.FileInfo.differs(old.FileInfo):
	case e.origin == inTree && e.content != old.content:
		r.warnf(e.Pos, "this tree's /%s replaces the one from line %d; remove one", e.path, old.Pos.Line)
	case old.origin != inTree || e.content == old.content:
		r.errs.Addf(e.Pos, "/%s would come from both %s and %s (line %d); remove one, or give it another dst", e.path, e.from, old.from, old.Pos.Line)
		return false
	}
	return true
}

func (f fileInfo) differs(g fileInfo) bool {
	return f.Owner.Value != g.Owner.Value || f.Group.Value != g.Group.Value || f.Mode.Bits != g.Mode.Bits
}

// deliverEntries makes the actions, in the order of their paths.
func (r *reader) deliverEntries() {
	r.checkUsed(r.omit)
	for _, name := range slices.Sorted(maps.Keys(r.entries)) {
		e := r.entries[name]
		owner, group := accountName(e.FileInfo.Owner.Value, illumos.UserName), accountName(e.FileInfo.Group.Value, illumos.GroupName)
		switch {
		case e.kind == ips.Link || e.kind == ips.Hardlink:
			r.add(e.Pos, e.kind, "path", name, "target", e.from)
		case e.kind == ips.File:
			a := r.add(e.Pos, ips.File, "path", name, "owner", owner, "group", group, "mode", e.mode, "preserve", e.preserve())
			r.out.Payloads[a] = draft.File{From: e.from}
			if at := cmp.Or(r.readTime(e.FileInfo.MTime), r.out.Time); !at.IsZero() {
				a.Set("timestamp", at.Format(ips.TimeLayout))
			}
			if lang := e.FileInfo.Lang.Value; lang != "" {
				a.Set("facet.locale."+lang, "true")
			}
		case r.ownsDir(e, illumos.Attributes{Owner: owner, Group: group, Mode: e.mode}):
			r.add(e.Pos, ips.Dir, "path", name, "owner", owner, "group", group, "mode", e.mode)
		}
	}
}

// accountName returns root for no name, and the stock account for its number.
func accountName(name string, stock func(int) string) string {
	if id, err := strconv.Atoi(name); err == nil {
		return cmp.Or(stock(id), name)
	}
	return cmp.Or(name, "root")
}

func (e *entry) preserve() string {
	switch kind := e.Type.Value; {
	case strings.HasPrefix(kind, "config|noreplace"):
		return "renamenew"
	case strings.HasPrefix(kind, "config") || e.isConfig:
		return "true"
	}
	return ""
}
