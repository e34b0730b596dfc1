package resolve

import (
	"cmp"
	"maps"
	"path"
	"path/filepath"
	"slices"
	"strconv"

	"github.com/ipsmk/ipsmk/compiler/convert/internal/resolve/internal/script"
	"github.com/ipsmk/ipsmk/compiler/internal/draft"
	"github.com/ipsmk/ipsmk/compiler/internal/payloadscan"
	"github.com/ipsmk/ipsmk/grammar/ips"
)

// everyFile is the path of an edit that is for all file actions.
const everyFile = "*"

// edit is an attribute that a script gives to a path which the prototype delivers.
type edit struct {
	path, attr, value string
	layer, origin     string
}

// build is the package on one architecture and layer, while its scripts' claims are taken in.
type build struct {
	*pkg
	arch, layer string
	delivered   map[string]*ips.Action
}

func (b build) claim(a *ips.Action, c script.Claim) {
	if c.GlobalOnly {
		a.Set(zoneVariant, "global")
	}
	b.claims = append(b.claims, claim{action: a, arch: b.arch, layer: b.layer, origin: originOf(c)})
}

func (b build) edit(file, attr, value string, c script.Claim) {
	e := edit{file, attr, value, b.layer, originOf(c)}
	if b.editArchs[e] == nil {
		b.edits = append(b.edits, e)
	}
	b.editArchs[e] = append(b.editArchs[e], b.arch)
}

// claimPaths turns the facts about paths into new actions, and into edits of the prototype's.
func (b build) claimPaths(claims []script.Claim) {
	values := map[string]map[string]string{}
	for _, c := range claims {
		if c.Type != script.Path {
			continue
		}
		if values[c.Name] == nil {
			values[c.Name] = map[string]string{}
		}
		values[c.Name][c.Attr] = c.Value
		if a := b.delivered[c.Name]; a != nil && c.Attr != script.Imported && a.Get(c.Attr) != c.Value {
			b.edit(a.Key(), c.Attr, c.Value, c)
		}
	}
	for _, c := range claims {
		if c.Type == script.Path && c.Attr == "" {
			b.claim(b.newPath(c, values[c.Name]), c)
		}
	}
}

func (b build) newPath(c script.Claim, values map[string]string) *ips.Action {
	a := ips.NewAction(ips.Type(values[script.Kind]), "path", c.Name[1:])
	for _, attr := range []string{"owner", "group", "mode", "target"} {
		if values[attr] != "" {
			a.Set(attr, values[attr])
		}
	}
	if a.Type == ips.Hardlink {
		a.Set("target", relativeTarget(c.Name, values["target"]))
	}
	if a.Type != ips.File {
		return a
	}
	text, err := strconv.Unquote(values[script.Content])
	if err == nil {
		a.Payload = b.addPayload(a.Key(), text)
	} else {
		a.Payload = b.delivered[values[script.CopyOf]].PayloadName()
	}
	// A file that the script does not overwrite, or that starts out empty, is there to be changed.
	if payloadscan.IsServiceManifest(a.Key()) {
		a.Set("restart_fmri", manifestImport)
	} else if c.Kept || err == nil && text == "" {
		a.Set("preserve", "true")
	}
	return a
}

// relativeTarget returns the way from a link to its target. Both paths start with a slash.
func relativeTarget(link, target string) string {
	relative, _ := filepath.Rel(path.Dir(link), target) // it cannot fail for two such paths
	return cmp.Or(filepath.ToSlash(relative), target)
}

// applyEdits changes the prototype's actions as the scripts would have changed the files.
func (p *pkg) applyEdits() {
	for _, e := range p.edits {
		archs := p.editArchs[e]
		applies := func(f *draft.Fragment, item *draft.Item) bool {
			a := item.Action
			return a != nil && (e.path == everyFile && a.Type == ips.File || a.Has("path") && a.Key() == e.path) &&
				slices.ContainsFunc(archs, func(arch string) bool { return isBuilt(f.Name, arch, e.layer) })
		}
		if len(archs) < len(p.architectures()) {
			p.splitByArchitecture(applies)
		}
		for f, item := range p.items() {
			if applies(f, item) {
				e.apply(item)
			}
		}
		if e.path == everyFile {
			p.did("service", "the files have %s=%s, from %s", e.attr, e.value, e.origin)
		} else {
			p.did("attribute", "%s has %s=%s, from %s", e.path, e.attr, e.value, e.origin)
		}
	}
}

func (e edit) apply(item *draft.Item) {
	switch a := item.Action; e.attr {
	case "payload":
		a.Payload = e.value
		note(item, "The payload is a copy of the manifest, with its instances enabled as %s leaves them.", e.origin)
	case "owner", "group", "mode":
		note(item, "The prototype has %s=%s, which %s changes.", e.attr, a.Get(e.attr), e.origin)
		a.Set(e.attr, e.value)
	default:
		if !slices.Contains(a.Values(e.attr), e.value) { // a class may have given it already
			a.Add(e.attr, e.value)
		}
	}
}

// splitByArchitecture moves the chosen actions from the common fragments to each architecture's own.
func (p *pkg) splitByArchitecture(chosen func(*draft.Fragment, *draft.Item) bool) {
	moved := map[string][]draft.Item{}
	for f, item := range p.items() {
		only, layer := fragmentParts(f.Name)
		if only != "" || layer == "i18n" || !chosen(f, item) {
			continue
		}
		for _, arch := range p.architectures() {
			fragment := "manifest_" + arch + layer
			moved[fragment] = append(moved[fragment], draft.Item{Action: item.Action.Clone(), Entry: item.Entry})
		}
		item.Action = nil
	}
	for _, name := range slices.Sorted(maps.Keys(moved)) {
		f := p.Fragment(name)
		f.Items = append(f.Items, moved[name]...)
	}
}
