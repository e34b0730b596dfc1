package resolve

import (
	"cmp"
	"context"
	"fmt"
	"path"
	"slices"
	"strconv"
	"strings"

	"github.com/ipsmk/ipsmk/compiler/convert/internal/resolve/internal/script"
	"github.com/ipsmk/ipsmk/compiler/internal/draft"
	"github.com/ipsmk/ipsmk/grammar/ips"
	"github.com/ipsmk/ipsmk/grammar/source"
)

// maxQuoted is how many lines of a script a marker shows. It names the rest by number.
const maxQuoted = 20

type outcomes map[*draft.Script]*script.Outcome

// fragmentParts splits a fragment's name. The architecture is empty for one that
// suits all, and the layer is what sets it apart from the open package on every
// release: ".closed", ".Sol_10" or "i18n".
func fragmentParts(name string) (arch, layer string) {
	_, arch, _ = strings.Cut(name, "_")
	if at := strings.IndexByte(arch, '.'); at >= 0 {
		arch, layer = arch[:at], arch[at:]
	}
	switch arch {
	case "i18n":
		return "", arch
	case "com", "meta":
		return "", layer
	}
	return arch, layer
}

// architectures are those that the package can be built for.
func (p *pkg) architectures() []string {
	if len(p.SVR4.Architectures) > 0 {
		return p.SVR4.Architectures
	}
	all := []string{"i386", "sparc"}
	for f := range p.items() {
		if arch, _ := fragmentParts(f.Name); arch != "" && !slices.Contains(all, arch) {
			all = append(all, arch)
		}
	}
	return all
}

// analyseScripts analyses the scripts of each layer, on each architecture.
func (p *pkg) analyseScripts(ctx context.Context) {
	p.outcomes = outcomes{}
	var layers []string
	for _, s := range p.SVR4.Scripts {
		if _, layer := fragmentParts(s.Fragment); !slices.Contains(layers, layer) {
			layers = append(layers, layer)
		}
	}
	var analyser script.Analyser
	for _, layer := range layers {
		for _, arch := range p.architectures() {
			view, scripts := p.view(arch, layer), p.scriptsOf(arch, layer)
			for name, s := range scripts {
				view.Scripts[name] = script.File{Name: path.Base(cmp.Or(s.File, name)), Text: s.Text}
			}
			result := analyser.Analyse(ctx, view)
			p.claims = append(p.claims, newClaims(result.Claims, arch, layer)...)
			for name, outcome := range result.Outcomes {
				if first := p.outcomes[scripts[name]]; first != nil {
					first.Merge(outcome)
				} else {
					p.outcomes[scripts[name]] = outcome
				}
			}
		}
	}
}

// scriptsOf returns the scripts by name. An architecture's own comes before the common one.
func (p *pkg) scriptsOf(arch, layer string) map[string]*draft.Script {
	scripts := map[string]*draft.Script{}
	for _, s := range p.SVR4.Scripts {
		only, in := fragmentParts(s.Fragment)
		if in == layer && slices.Contains(script.Names, s.Name) && !strings.Contains(s.Fragment, "/") && (only == arch || only == "" && scripts[s.Name] == nil) {
			scripts[s.Name] = s
		}
	}
	return scripts
}

// view returns the package as its scripts see it.
func (p *pkg) view(arch, layer string) *script.Package {
	view := &script.Package{Arch: arch, Params: p.SVR4.Params, BaseDir: p.SVR4.BaseDir, Scripts: map[string]script.File{}}
	delivered := map[string]*ips.Action{}
	for f, item := range p.items() {
		only, in := fragmentParts(f.Name)
		a := item.Action
		if a == nil || !a.Has("path") || a.Type == ips.Dir || only != "" && only != arch || in != "" && in != layer {
			continue
		}
		delivered["/"+a.Key()] = a
		if name, ok := driverModule(a.Key()); ok {
			view.Modules = append(view.Modules, name)
		}
		if isImported(a.Key()) {
			view.Manifests = append(view.Manifests, "/"+a.Key())
		}
		view.Reboots = view.Reboots || a.Has("reboot-needed")
	}
	view.Delivers = func(file string) bool { return delivered[file] != nil && !delivered[file].Has("preserve") }
	view.Find = func(name string) (script.File, bool) {
		if p.SVR4.Find == nil {
			return script.File{}, false
		}
		text, ok := p.SVR4.Find(name)
		return script.File{Name: name, Text: text}, ok
	}
	view.Payload = func(file string) (script.File, bool) {
		if !view.Delivers(file) || delivered[file].Type != ips.File {
			return script.File{}, false
		}
		payload := delivered[file].PayloadName()
		i := slices.IndexFunc(p.Files, func(f draft.File) bool { return f.Name == "proto/"+payload && f.From != "" })
		if i < 0 {
			return view.Find(payload)
		}
		text, err := source.ReadFile(p.Files[i].From)
		return script.File{Name: file, Text: text}, err == nil
	}
	return view
}

// settleScripts closes the marker of each script that is accounted for, and has
// the others name the lines that remain.
func (p *pkg) settleScripts(runOnce bool) {
	var services []func()
	for f, item := range p.items() {
		m := item.Marker
		if m == nil || m.Kind != draft.KindScript || m.Script == nil {
			continue
		}
		outcome, name := p.outcomes[m.Script], m.Script.Name
		switch {
		case outcome == nil && m.Script.File != "" && m.Script.Text == "":
			p.retire(item, "The "+name+" script is empty.")
		case outcome == nil:
		case len(outcome.Remains) == 0 && outcome.Prints:
			p.retire(item, "The actions account for all of "+name+"; pkg does not show its messages.")
		case len(outcome.Remains) == 0:
			p.retire(item, "The actions account for all of "+name+".")
		default:
			m.Details = append(append(m.Details, "No action does the work of these lines:"), quote(outcome.Remains)...)
			if runOnce && name == "postinstall" {
				services = append(services, func() { p.addService(f, m, outcome.Remainder()) })
			}
		}
	}
	for _, add := range services {
		add()
	}
	p.dropProcedures()
}

// dropProcedures drops the copies of included files once no script is left to include them.
func (p *pkg) dropProcedures() {
	for _, item := range p.items() {
		if item.Marker != nil && item.Marker.Script != nil {
			return
		}
	}
	p.Files = slices.DeleteFunc(p.Files, func(file draft.File) bool {
		return strings.HasPrefix(file.Name, "svr4/proc.") &&
			!slices.ContainsFunc(p.Fragments, func(f *draft.Fragment) bool { return strings.Contains(f.Header, file.Name) })
	})
}

func quote(lines []script.Line) []string {
	var details, others []string
	for i, line := range lines {
		if i >= maxQuoted {
			if i == maxQuoted || line.File != lines[i-1].File {
				others = append(others, fmt.Sprintf("%s:%d", line.File, line.Number))
			} else {
				others = append(others, strconv.Itoa(line.Number))
			}
			continue
		}
		detail := fmt.Sprintf("%s:%d: %.160s", line.File, line.Number, draft.OneLine(strings.TrimRight(line.Text, `\`)))
		if line.Why != "" {
			detail += " (" + line.Why + ")"
		}
		details = append(details, detail)
	}
	for numbers := range slices.Chunk(others, 16) {
		details = append(details, "and "+strings.Join(numbers, ", "))
	}
	return details
}
