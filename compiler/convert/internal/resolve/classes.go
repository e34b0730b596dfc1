package resolve

import (
	"context"
	"slices"
	"strings"

	"github.com/ipsmk/ipsmk/compiler/convert/internal/resolve/internal/script"
	"github.com/ipsmk/ipsmk/compiler/internal/draft"
)

// chooseClasses leaves out the entries of the classes that checkinstall never
// chooses, such as the init scripts for systems without SMF.
func (p *pkg) chooseClasses(ctx context.Context) {
	if !slices.ContainsFunc(p.SVR4.Scripts, func(s *draft.Script) bool { return s.Name == "checkinstall" && strings.Contains(s.Text, "CLASSES") }) {
		return
	}
	var chosen []string
	for i, arch := range p.architectures() {
		classes := p.analyse(ctx, new(script.Analyser), build{p, arch, "", p.delivered(arch, "")}).Classes
		if !slices.Contains(classes, "none") || i > 0 && !slices.Equal(classes, chosen) {
			return
		}
		chosen = classes
	}
	p.classes = chosen
	for _, item := range p.items() {
		e := item.Entry
		if item.Marker != nil && item.Marker.Kind == draft.KindUnlisted {
			item.Marker = nil
		}
		if e == nil || e.Class == "" || slices.Contains(chosen, e.Class) {
			continue
		}
		item.Marker = nil
		if item.Action != nil {
			p.Files = slices.DeleteFunc(p.Files, func(f draft.File) bool { return f.Name == "proto/"+item.Action.Key() && p.SVR4.Stored[f.Name] != "" })
			note(item, "checkinstall leaves out class %s: %s", e.Class, e.Text)
			p.did("unchosen", "%s of class %s is left out, as checkinstall leaves it out", e.Path, e.Class)
			item.Action = nil
		}
	}
}
