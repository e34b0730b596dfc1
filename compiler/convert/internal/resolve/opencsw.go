package resolve

import (
	"fmt"
	"path"
	"slices"
	"strings"

	"github.com/ipsmk/ipsmk/compiler/internal/draft"
	"github.com/ipsmk/ipsmk/compiler/internal/lazy"
	"github.com/ipsmk/ipsmk/compiler/internal/shell"
	"github.com/ipsmk/ipsmk/grammar/ips"
)

// This file gives OpenCSW's classes their meaning. Their scripts are not in the
// packages that use them, but in CSWcswclassutils and CSWalternatives.

const (
	userGroupClass = "cswusergroup"
	whyNoPayload   = "its payload is not at hand; convert the built package"
)

// systemClass returns the actions that do for one file what its class's script
// did beyond copying it, or else why it cannot.
type systemClass func(p *pkg, file *ips.Action, delivered map[string]*ips.Action) (more []*ips.Action, why string)

var systemClasses = map[string]systemClass{
	"cswcpsampleconf": (*pkg).sampleConfiguration,
	"cswpreserveconf": (*pkg).sampleConfiguration,
	"cswcptemplates":  (*pkg).templateConfiguration,
	"cswalternatives": (*pkg).alternatives,
	"cswinitsmf":      (*pkg).initService,
	"cswinetd":        (*pkg).inetdServices,
	"cswpostmsg":      (*pkg).message,
	userGroupClass:    (*pkg).checkAccountList,
}

// resolveSystemClasses closes the marker of each class whose files all have their actions.
func (p *pkg) resolveSystemClasses() {
	var additions []func()
	open := map[string][]string{}
	builds := map[string]map[string]*ips.Action{}
	for f, item := range p.items() {
		e, a := item.Entry, item.Action
		if e == nil || a == nil || a.Type != ips.File || e.ClassScript != nil || systemClasses[e.Class] == nil {
			continue
		}
		if builds[f.Name] == nil {
			builds[f.Name] = p.delivered(fragmentParts(f.Name))
		}
		more, why := systemClasses[e.Class](p, a, builds[f.Name])
		if i := slices.IndexFunc(more, func(b *ips.Action) bool { return clashes(b, builds[f.Name]["/"+b.Key()]) }); i >= 0 {
			why = "the package already delivers " + more[i].Key()
		}
		if why != "" {
			open[e.Class] = append(open[e.Class], a.Key()+": "+why)
			continue
		}
		p.close(e, draft.KindEditable)
		p.did("class", "%s has the actions of class %s", a.Key(), e.Class)
		for _, b := range more {
			builds[f.Name]["/"+b.Key()] = b
			additions = append(additions, func() {
				f.Items = append(f.Items, draft.Item{Comment: "From class " + e.Class + " of " + a.Key() + ".", Action: b})
			})
		}
	}
	for _, item := range p.items() {
		if m := item.Marker; m != nil && m.Kind == draft.KindSystemClass && systemClasses[item.Entry.Class] != nil {
			m.Details = append(m.Details, open[item.Entry.Class]...)
			// Accounts are settled with the scripts.
			if open[item.Entry.Class] == nil && item.Entry.Class != userGroupClass {
				item.Marker = nil
			} else if open[userGroupClass] == nil && item.Entry.Class == userGroupClass {
				p.accountsMarker = m
			}
		}
	}
	for _, add := range additions {
		add()
	}
}

// clashes reports whether a new action cannot stand beside the one that has its path.
func clashes(a, old *ips.Action) bool {
	const implementation = "mediator-implementation"
	return old != nil && (!a.Has("mediator") || a.Get("mediator") != old.Get("mediator") || a.Get(implementation) == old.Get(implementation))
}

// configuration returns an editable copy of a sample.
func configuration(sample *ips.Action, file string) []*ips.Action {
	a := ips.NewAction(ips.File, "path", file, "owner", sample.Get("owner"), "group", sample.Get("group"), "mode", sample.Get("mode"), "preserve", "true")
	a.Payload = sample.PayloadName()
	return []*ips.Action{a}
}

func (p *pkg) sampleConfiguration(sample *ips.Action, _ map[string]*ips.Action) ([]*ips.Action, string) {
	ext := path.Ext(sample.Key())
	if ext != ".CSW" && ext != ".csw" || path.Base(sample.Key()) == ext {
		return nil, "its name does not end in .CSW"
	}
	if text, _ := p.payload(sample); strings.Contains(text, "CSWDESTDIR=") {
		return nil, "it names another folder with CSWDESTDIR"
	}
	return configuration(sample, strings.TrimSuffix(sample.Key(), ext)), ""
}

func (p *pkg) templateConfiguration(template *ips.Action, _ map[string]*ips.Action) ([]*ips.Action, string) {
	name, ok := strings.CutPrefix(template.Key(), "opt/csw/etc/templates/"+p.abbreviation()+"/")
	switch {
	case ok && !strings.Contains(name, "/"):
		return configuration(template, "etc/opt/csw/"+name), ""
	case ok && (strings.HasPrefix(name, "etc/opt/csw/") || strings.HasPrefix(name, "var/opt/csw/")):
		return configuration(template, name), ""
	}
	return nil, "the class does not take a template from there"
}

// message has pkg show the file when the package is first installed.
func (*pkg) message(file *ips.Action, _ map[string]*ips.Action) ([]*ips.Action, string) {
	file.Set("release-note", "feature/pkg/self@0")
	return nil, ""
}

var (
	notInMediator = lazy.Regexp(`[^a-zA-Z0-9-]+`)
	priority      = lazy.Regexp(`^(0|[1-9][0-9]{0,8})$`)
)

// alternatives reads lines of the form LINK NAME TARGET PRIORITY [LINK NAME TARGET]...
// The priority becomes the mediator's version, since pkg too picks the highest.
func (p *pkg) alternatives(list *ips.Action, _ map[string]*ips.Action) (links []*ips.Action, why string) {
	text, ok := p.payload(list)
	if !ok {
		return nil, whyNoPayload
	}
	choices := map[string]int{}
	for line := range strings.Lines(text) {
		words := strings.Fields(line)
		if len(words) == 0 {
			continue
		}
		if len(words) < 4 || len(words)%3 != 1 || !priority().MatchString(words[3]) || strings.Contains(line, "$") {
			return nil, fmt.Sprintf("the line %.80q is not LINK NAME TARGET PRIORITY", strings.TrimSpace(line))
		}
		mediator, version := notInMediator().ReplaceAllString(words[1], "-"), words[3]
		implementation := notInMediator().ReplaceAllString(p.Name, "-")
		choices[mediator]++
		if choices[mediator] > 1 {
			implementation += fmt.Sprint("-", choices[mediator])
		}
		for link := range slices.Chunk(slices.Delete(words, 3, 4), 3) {
			if !path.IsAbs(link[0]) || !path.IsAbs(link[2]) || path.Clean(link[0]) == "/" {
				return nil, fmt.Sprintf("%.80q or %.80q is not a path from the root", link[0], link[2])
			}
			links = append(links, ips.NewAction(ips.Link, "path", path.Clean(link[0])[1:], "target", relativeTarget(link[0], link[2]),
				"mediator", mediator, "mediator-version", version, "mediator-implementation", implementation))
		}
	}
	return links, ""
}

func (p *pkg) checkAccountList(list *ips.Action, _ map[string]*ips.Action) ([]*ips.Action, string) {
	if _, ok := p.payload(list); !ok {
		return nil, whyNoPayload
	}
	return nil, ""
}

// accountScript returns the commands that the class cswusergroup runs, so that
// its accounts follow the same rules as those of the package's own scripts.
func (p *pkg) accountScript(arch, layer string) string {
	var b strings.Builder
	for f, item := range p.items() {
		if e := item.Entry; e == nil || e.Class != userGroupClass || e.ClassScript != nil || item.Action == nil || !isBuilt(f.Name, arch, layer) {
			continue
		}
		text, _ := p.payload(item.Action)
		for line := range strings.Lines(text) {
			b.WriteString(accountCommands(line))
		}
	}
	return b.String()
}

// accountCommands reads USER:GROUP:COMMENT:HOME:SHELL:MAKE-HOME:REMOVE-HOME:NO-PASSWORD:GROUPS.
func accountCommands(line string) (commands string) {
	// The class turns blanks into underscores.
	fields := append(strings.Split(strings.ReplaceAll(strings.TrimSpace(line), " ", "_"), ":"), make([]string, 9)...)
	user, group := shell.Quote(fields[0]), shell.Quote(fields[1])
	if fields[1] != "" {
		commands = "getent group " + group + " >/dev/null || groupadd " + group + "\n"
	}
	if fields[0] == "" {
		return commands
	}
	commands += "getent passwd " + user + " >/dev/null || { useradd"
	for i, flag := range []string{1: "-g", 2: "-c", 3: "-d", 4: "-s", 8: "-G"} {
		if flag != "" && fields[i] != "" {
			commands += " " + flag + " " + shell.Quote(fields[i])
		}
	}
	if fields[5] != "" {
		commands += " -m"
	}
	commands += " " + user
	if fields[7] != "" {
		commands += "; passwd -N " + user
	}
	return commands + "; }\n"
}
