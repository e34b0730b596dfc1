package resolve

import (
	"maps"
	"path"
	"slices"
	"strings"

	"github.com/ipsmk/ipsmk/compiler/convert/internal/resolve/internal/script"
	"github.com/ipsmk/ipsmk/compiler/internal/draft"
	"github.com/ipsmk/ipsmk/grammar/ips"
	"github.com/ipsmk/ipsmk/grammar/source"
)

// pathOwners has, for each path of the tree and each directory above one, the
// package that delivers it, or nil if several do.
type pathOwners map[string]*pkg

func newPathOwners(packages []*pkg) pathOwners {
	owners := pathOwners{}
	for _, p := range packages {
		for _, item := range p.items() {
			if item.Action == nil || !item.Action.Has("path") {
				continue
			}
			for file := item.Action.Key(); file != "." && file != "/"; file = path.Dir(file) {
				first, taken := owners[file]
				if taken && (first == p || first == nil) {
					break
				}
				owners[file] = p
				if taken {
					owners[file] = nil
				}
			}
		}
	}
	return owners
}

// delivered returns the actions of one build of the package, by their paths from the root.
func (p *pkg) delivered(arch, layer string) map[string]*ips.Action {
	actions := map[string]*ips.Action{}
	for f, item := range p.items() {
		if a := item.Action; a != nil && a.Has("path") && isBuilt(f.Name, arch, layer) {
			actions["/"+a.Key()] = a
		}
	}
	return actions
}

func isBuilt(fragment, arch, layer string) bool {
	only, in := fragmentParts(fragment)
	return (only == "" || only == arch) && (in == "" || in == layer)
}

// view returns the package as its scripts see it.
func (p *pkg) view(arch, layer string, delivered map[string]*ips.Action) *script.Package {
	view := &script.Package{
		Arch: arch, Params: p.params(), BaseDir: p.SVR4.BaseDir, Classes: p.classes, Uses: p.uses,
		Scripts: map[string]script.File{}, Objects: make(map[string]script.Object, len(delivered)),
	}
	for file, a := range delivered {
		view.Objects[file] = script.Object{
			Type: a.Type, Owner: a.Get("owner"), Group: a.Get("group"), Mode: a.Get("mode"), Target: a.Get("target"), Preserved: a.Has("preserve"),
		}
		if name, ok := driverModule(a.Key()); ok && a.Type != ips.Dir {
			view.Modules = append(view.Modules, name)
		}
		view.Reboots = view.Reboots || a.Has("reboot-needed")
	}
	// The scripts of a layer cannot change what the open package delivers.
	var open map[string]*ips.Action
	if layer != "" {
		open = p.delivered(arch, "")
	}
	view.Foreign = func(file string) bool {
		owner, taken := p.owners[strings.TrimPrefix(file, "/")]
		return taken && owner != p || open[file] != nil
	}
	view.Find = func(name string) (script.File, bool) {
		text, ok := p.find(name)
		return script.File{Name: name, Text: text}, ok
	}
	view.Payload = func(file string) (script.File, bool) {
		if a := delivered[file]; a != nil && !a.Has("preserve") {
			text, ok := p.payload(a)
			return script.File{Name: file, Text: text}, ok
		}
		return script.File{}, false
	}
	return view
}

// params returns pkginfo's parameters. Where CLASSES is missing, pkgmk lists all that are used.
func (p *pkg) params() map[string]string {
	if p.SVR4.Params["CLASSES"] != "" {
		return p.SVR4.Params
	}
	classes := []string{"none"}
	for _, item := range p.items() {
		if e := item.Entry; e != nil && e.Class != "" && !slices.Contains(classes, e.Class) {
			classes = append(classes, e.Class)
		}
	}
	params := map[string]string{}
	maps.Copy(params, p.SVR4.Params)
	params["CLASSES"] = strings.Join(classes, " ")
	return params
}

// uses reports whether an entry, a class script or an editing payload may read a variable.
func (p *pkg) uses(variable string) bool {
	for _, item := range p.items() {
		if e := item.Entry; e != nil && (strings.Contains(e.Text, "$"+variable) || isEdit(e) || e.ClassScript != nil && strings.Contains(e.ClassScript.Text, variable)) {
			return true
		}
	}
	return false
}

func (p *pkg) find(name string) (text string, ok bool) {
	if p.SVR4.Find == nil {
		return "", false
	}
	return p.SVR4.Find(name)
}

// payload reads the text of a file action, if that is at hand.
func (p *pkg) payload(a *ips.Action) (text string, ok bool) {
	if a.Type != ips.File {
		return "", false
	}
	name := a.PayloadName()
	i := slices.IndexFunc(p.Files, func(f draft.File) bool { return f.Name == "proto/"+name || f.Name == name })
	switch {
	case i < 0:
		return p.find(name)
	case p.Files[i].From == "":
		return string(p.Files[i].Data), true
	}
	text, err := source.ReadFile(p.Files[i].From)
	return text, err == nil
}

// addPayload keeps text as the payload for a path, and returns its name.
func (p *pkg) addPayload(file, text string) string {
	for folder := "svr4/made"; ; folder += "+" {
		name := path.Join(folder, file)
		i := slices.IndexFunc(p.Files, func(f draft.File) bool { return f.Name == name })
		if i < 0 {
			p.Files = append(p.Files, draft.File{Name: name, Data: []byte(text)})
		}
		if i < 0 || string(p.Files[i].Data) == text {
			return name
		}
	}
}
