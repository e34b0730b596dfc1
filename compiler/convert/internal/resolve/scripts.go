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
	if p.accountsMarker != nil && !slices.Contains(layers, "") {
		layers = append(layers, "")
	}
	var analyser script.Analyser
	for _, layer := range layers {
		for _, arch := range p.architectures() {
			b := build{p, arch, layer, p.delivered(arch, layer)}
			result, scripts := p.analyse(ctx, &analyser, b), p.scriptsOf(arch, layer)
			b.claimNamed(result.Claims)
			b.claimPaths(result.Claims)
			b.claimServices(result.Claims)
			for name, outcome := range result.Outcomes {
				if name == script.ClassWork {
					p.accountsLeft = append(p.accountsLeft, outcome.Remains...)
				} else if first := p.outcomes[scripts[name]]; first != nil {
					first.Merge(outcome)
				} else {
					p.outcomes[scripts[name]] = outcome
				}
			}
		}
	}
}

func (p *pkg) analyse(ctx context.Context, analyser *script.Analyser, b build) script.Result {
	view := p.view(b.arch, b.layer, b.delivered)
	for name, s := range p.scriptsOf(b.arch, b.layer) {
		view.Scripts[name] = script.File{Name: path.Base(cmp.Or(s.File, name)), Text: s.Text}
	}
	if b.layer == "" {
		view.Scripts[script.ClassWork] = script.File{Name: userGroupClass, Text: p.accountScript(b.arch, b.layer)}
	}
	return analyser.Analyse(ctx, view)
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

// settleScripts closes the marker of each script that is accounted for, and has
// the others name the lines that remain.
func (p *pkg) settleScripts(runOnce bool) {
	var services []func()
	for f, item := range p.items() {
		m := item.Marker
		if m != nil && m == p.accountsMarker {
			p.settleAccountClass(item)
		}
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

func (p *pkg) settleAccountClass(item *draft.Item) {
	for _, line := range p.accountsLeft {
		if detail := "No action does all of: " + line.Text + " (" + line.Why + ")"; !slices.Contains(item.Marker.Details, detail) {
			item.Marker.Details = append(item.Marker.Details, detail)
		}
	}
	if len(p.accountsLeft) == 0 {
		item.Marker = nil
	}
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
