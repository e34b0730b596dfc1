package fromnfpm

import (
	"fmt"
	"path"
	"slices"

	"github.com/ipsmk/ipsmk/compiler/internal/draft"
	"github.com/ipsmk/ipsmk/compiler/internal/lazy"
	"github.com/ipsmk/ipsmk/grammar/ips"
)

var macroSyntax = lazy.Regexp(`\$\(\w+\)`)

// LooksLikeMacro reports whether an action has $(NAME) that is meant as plain text.
func (p *Package) LooksLikeMacro(a *ips.Action) bool {
	return !p.Raw[a] && slices.ContainsFunc(a.Attrs, func(attr ips.Attr) bool { return macroSyntax().MatchString(attr.Value) })
}

// FragmentOf returns the fragment that an action belongs in.
func FragmentOf(a *ips.Action) string {
	switch a.Type {
	case ips.Set, ips.Legacy, ips.License:
		return draft.Meta
	case ips.Depend:
		return draft.CommonDepend
	}
	return draft.Common
}

// Draft returns the package as a folder of a tree, with its files below proto.
func (p *Package) Draft() *draft.Package {
	d := &draft.Package{Name: p.Name, OldName: p.Name, Version: p.Version}
	taken := map[string]bool{}
	for _, a := range p.Actions {
		file, hasPayload := p.Payloads[a]
		var marker *draft.Marker
		if p.LooksLikeMacro(a) {
			marker = &draft.Marker{Kind: draft.KindMetadata, Text: "Reword this text: in a fragment, $(NAME) is a macro."}
		}
		a = a.Clone()
		if hasPayload {
			a.Payload, file.Name = a.Key(), "proto/"+a.Key()
			if a.Type == ips.License {
				a.Payload, file.Name = "LICENSE", "LICENSE"
			}
			if taken[file.Name] { // as by a variant's twin
				file.Name = fmt.Sprintf("payloads/%d-%s", len(d.Files), path.Base(file.Name))
				a.Payload = file.Name
			}
			taken[file.Name] = true
			d.Files = append(d.Files, file)
		}
		if a.Type == ips.File && a.Payload == a.Key() && len(p.Transforms) == 0 { // a rule may move the file
			a.Payload = ""
		}
		d.Fragment(FragmentOf(a)).Mark(marker, a)
	}
	for _, rule := range p.Transforms {
		common := d.Fragment(draft.Common)
		common.Transforms = append(common.Transforms, rule.Text)
	}
	for _, what := range p.unsaid {
		d.Fragment(draft.Meta).Mark(&draft.Marker{Kind: draft.KindOther, Text: "Decide what takes its place: " + what + "."}, nil)
	}
	return d
}
