package fromsvr4

import (
	"path"
	"slices"
	"strconv"
	"strings"

	"github.com/ipsmk/ipsmk/compiler/internal/draft"
	"github.com/ipsmk/ipsmk/compiler/internal/illumos"
	"github.com/ipsmk/ipsmk/grammar/ips"
	"github.com/ipsmk/ipsmk/grammar/source"
	"github.com/ipsmk/ipsmk/grammar/svr4"
)

// resolved is an entry with its variables and defaults applied.
type resolved struct {
	written            string // the path as the package has it, relative or absolute
	path               string // from the root of the image; "" is the root
	source             string
	mode, owner, group string // "?" if the package leaves it open, "" if it does not say
}

func (c *converter) resolve(o *object) resolved {
	e := o.line.Entry
	r := resolved{written: c.expand(o, e.Path)}
	full := r.written
	if !strings.HasPrefix(full, "/") {
		c.baseUsed = true
		if c.info.BaseDir != "" {
			full = c.info.BaseDir + "/" + full
		}
	}
	r.path = path.Clean(strings.TrimLeft(full, "/"))
	switch {
	case r.path == ".":
		r.path = ""
	case r.path == ".." || strings.HasPrefix(r.path, "../"):
		c.errs.Addf(o.line.Pos, "the path %.80q climbs above the root; write the place itself", e.Path)
	}
	if e.Type.HasContent() || e.Type == svr4.Symlink || e.Type == svr4.Hardlink {
		r.source = c.expand(o, e.Source)
	}
	if e.Type != svr4.Symlink && e.Type != svr4.Hardlink {
		r.mode, r.owner, r.group = c.attribute(o, e.Mode, 0), c.attribute(o, e.Owner, 1), c.attribute(o, e.Group, 2)
	}
	switch {
	case r.mode == "" || r.mode == "?":
	case !svr4.IsMode(r.mode):
		c.errs.Addf(o.line.Pos, "mode %.40q is not three to five octal digits", r.mode)
	case len(r.mode) == 3:
		r.mode = "0" + r.mode
	case len(r.mode) == 5:
		r.mode = r.mode[1:]
	}
	return r
}

// attribute returns a mode, owner or group. One that only the installer knew is left open.
func (c *converter) attribute(o *object, text string, field int) string {
	if text == "" && o.scope.defaults != nil {
		text = o.scope.defaults[field]
	}
	if !strings.HasPrefix(text, "$") {
		return text
	}
	if _, unset := c.try(o, text); unset != "" && isUpper(unset[0]) {
		return "?"
	}
	return c.expand(o, text)
}

func (c *converter) addEntry(o *object) {
	faults, e := len(c.errs), o.line.Entry
	r := c.resolve(o)
	if len(c.errs) > faults {
		return
	}
	if err := source.CheckEncoding(r.path); err != nil {
		c.notes.Addf(o.line.Pos, "%w", err)
	}
	f := c.pkg.Fragment(o.fragment)
	entry := &draft.Entry{Pos: o.line.Pos, Text: o.line.Text, Type: string(e.Type), Class: e.Class, Path: r.path}
	entry.Pos.File = o.file
	if len(c.info.Scripts) > 0 {
		entry.ClassScript = c.script("i."+e.Class, o.fragment)
	}
	if c.classes[e.Class] == nil {
		c.classes[e.Class] = o
	}
	item := draft.Item{Comment: joinComments(o.comment, o.line.Comment), Entry: entry}
	var markers []*draft.Marker
	item.Action, markers = c.action(o, r, entry)
	if item.Action == nil && len(markers) == 0 {
		item.Comment = joinComments(item.Comment, "/"+r.path+" is left as the system has it.")
	}
	if item.Action != nil {
		item.Action.Pos = o.line.Pos
		switch first, taken := c.rival(o.fragment, r.path); {
		case !taken:
			c.delivered[delivery{o.fragment, r.path}] = draft.Item{Action: item.Action, Entry: entry}
			markers = append(markers, c.driverMarker(o, entry)...)
		case first.Action.Equal(item.Action):
			item.Action, markers = nil, nil
		default:
			item.Action, markers = nil, []*draft.Marker{conflictMarker(first.Entry, item.Action)}
		}
	}
	for i, m := range markers {
		m.Details = slices.Insert(m.Details, 0, o.detail())
		item.Marker = m
		if i < len(markers)-1 {
			f.Items = append(f.Items, draft.Item{Comment: item.Comment, Marker: m, Entry: entry})
			item.Comment = ""
		}
	}
	f.Items = append(f.Items, item)
}

// rival returns what already has a path in the same build.
func (c *converter) rival(fragment, path string) (draft.Item, bool) {
	first, ok := c.delivered[delivery{fragment, path}]
	if !ok && isPlatform(fragment) {
		first, ok = c.delivered[delivery{draft.Common, path}]
	}
	return first, ok
}

// action returns an entry's action, if it has one. The last marker is the one to stand above it.
func (c *converter) action(o *object, r resolved, entry *draft.Entry) (*ips.Action, []*draft.Marker) {
	e := o.line.Entry
	isDir := e.Type == svr4.Dir || e.Type == svr4.ExclusiveDir
	switch {
	case isDir && (r.path == "" || r.mode == "?" && r.owner == "?" && r.group == "?" && !strings.Contains(e.Owner+e.Group, "$")):
		return nil, nil
	case r.path == "":
		c.errs.Addf(o.line.Pos, "the path is the root itself, which only a d entry can be")
		return nil, nil
	case e.Type == svr4.Pipe || e.Type == svr4.BlockDevice || e.Type == svr4.CharDevice:
		return nil, []*draft.Marker{specialMarker(e.Type)}
	}
	markers := append(macroMarker(r), placeMarker(r.path)...)
	if e.Type == svr4.Symlink || e.Type == svr4.Hardlink {
		if len(e.Ignored) > 0 && !svr4.IsMode(e.Ignored[0]) && e.Ignored[0] != "?" {
			c.notes.Addf(o.line.Pos, "the link's target ends at the blank, as it does for pkgmk; %q is ignored", strings.Join(e.Ignored, " "))
		}
		kind := ips.Link
		if e.Type == svr4.Hardlink {
			kind = ips.Hardlink
		}
		return ips.NewAction(kind, "path", r.path, "target", r.source), markers
	}
	markers = slices.Concat(markers, nameOwners(&r), settleOwnership(&r, isDir))
	a := ips.NewAction(ips.File, "path", r.path, "owner", r.owner, "group", r.group, "mode", r.mode)
	if isDir {
		a.Type = ips.Dir
		if e.Type == svr4.ExclusiveDir {
			markers = append(markers, specialMarker(e.Type))
		}
		return a, markers
	}
	a.Payload = c.payload(o, r)
	if value := preserveValue(e); value != "" {
		a.Add("preserve", value)
	}
	return a, append(markers, classMarker(entry, a)...)
}

// preserveValue returns the safest preserve value for a file, or "" if it needs none.
func preserveValue(e *svr4.Entry) string {
	switch {
	case e.Type == svr4.Volatile:
		return "strawberry"
	case e.Class == "renamenew" || e.Class == "renameold":
		return e.Class
	case e.Type == svr4.Editable || e.Class == "preserve" || draft.IsEditingClass(e.Class):
		return "true"
	}
	return ""
}

// nameOwners replaces the numbers that pkgproto writes for ids it cannot name, since pkg takes only names.
func nameOwners(r *resolved) []*draft.Marker {
	var unknown []string
	name := func(attr string, value *string, stock func(int) string) {
		if *value == "" || (*value)[0] > '9' {
			return
		}
		if id, err := strconv.Atoi(*value); err == nil && stock(id) == "" {
			unknown = append(unknown, attr+"="+*value)
		} else if err == nil {
			*value = stock(id)
		}
	}
	name("owner", &r.owner, illumos.UserName)
	name("group", &r.group, illumos.GroupName)
	if len(unknown) == 0 {
		return nil
	}
	return []*draft.Marker{marker(draft.KindAccount, "pkg takes no number for an account: write a name in %s.", strings.Join(unknown, " "))}
}

// settleOwnership fills in what an entry leaves open, since IPS must be told.
func settleOwnership(r *resolved, isDir bool) []*draft.Marker {
	if isStated(r.mode) && isStated(r.owner) && isStated(r.group) {
		return nil
	}
	usual := illumos.Attributes{Mode: "0644", Owner: "root", Group: "bin"}
	if isDir || holdsPrograms(r.path) {
		usual.Mode = "0755"
	}
	if known, ok := illumos.Dir(r.path); ok && isDir {
		usual = known
	}
	var assumed []string
	settle := func(name string, value *string, fallback string) {
		if !isStated(*value) {
			*value, assumed = fallback, append(assumed, name+"="+fallback)
		}
	}
	settle("mode", &r.mode, usual.Mode)
	settle("owner", &r.owner, usual.Owner)
	settle("group", &r.group, usual.Group)
	return []*draft.Marker{{
		Kind: draft.KindOwnership,
		Text: "Check " + strings.Join(assumed, " ") + ": a default, for what the entry left to the installer.",
	}}
}

func isStated(attribute string) bool { return attribute != "" && attribute != "?" }

func holdsPrograms(file string) bool {
	return slices.ContainsFunc(strings.Split(path.Dir(file), "/"), func(dir string) bool {
		return slices.Contains([]string{"bin", "sbin", "libexec", "method", "init.d"}, dir)
	})
}
