package fromnfpm

import (
	"bytes"
	"cmp"
	"maps"
	"os"
	"path"
	"regexp"
	"slices"
	"strings"
	"sync"

	"github.com/ipsmk/ipsmk/compiler/internal/draft"
	"github.com/ipsmk/ipsmk/compiler/internal/payloadscan"
	"github.com/ipsmk/ipsmk/grammar/ips"
)

// serviceSyntax is SMF's for a service, and for a dependency also an instance.
var serviceSyntax = sync.OnceValue(func() *regexp.Regexp {
	const part = `([A-Za-z][\w.-]*,)?[A-Za-z][\w-]*`
	return regexp.MustCompile(`^` + part + `(/` + part + `)*(:` + part + `)?$`)
})

// serviceName returns a service's name without its scheme: app is application/app.
func serviceName(name string) string {
	name = strings.TrimPrefix(payloadscan.ServiceFMRI(name), "svc:/")
	if !strings.Contains(name, "/") {
		return "application/" + name
	}
	return name
}

func (r *reader) readServices() {
	for _, s := range r.IPS.Services {
		name := serviceName(cmp.Or(s.Name.Value, strings.NewReplacer(".", "-", "+", "-").Replace(r.shortName())))
		if !serviceSyntax().MatchString(name) || strings.Contains(name, ":") {
			r.errs.Addf(cmp.Or(s.Name.Pos, s.Pos), "%q cannot be a service's name; give name a letter, then letters, digits, hyphens and underscores", name)
			continue
		}
		r.checkService(s)
		s.Description = r.choose(s.Description.Value, r.summary())
		manifest := r.add(s.Pos, ips.File, "path", "lib/svc/manifest/"+name+".xml", "owner", "root", "group", "sys", "mode", "0444")
		r.out.Payloads[manifest] = draft.File{Data: s.manifest(name)}
		r.restartOnUpdate(s, "svc:/"+name+":default")
	}
}

func (r *reader) checkService(s service) {
	texts := slices.Concat(s.Command, s.Stop, s.Refresh, s.Needs, s.Privileges, []text{s.User, s.Group, s.Directory})
	for _, name := range slices.Sorted(maps.Keys(s.Environment)) {
		texts = append(texts, s.Environment[name], text{name, s.Pos})
		if name == "" || strings.Contains(name, "=") || strings.HasPrefix(name, "SMF_") {
			r.errs.Addf(s.Pos, "%q cannot be a variable of a service; SMF keeps the names that open with SMF_, and none has an =", name)
		}
	}
	for _, t := range texts {
		if strings.ContainsFunc(t.Value, func(c rune) bool { return c < ' ' && !strings.ContainsRune("\t\n\r", c) || c == 0xfffe || c == 0xffff }) {
			r.errs.Addf(t.Pos, "%q has a control character, which an SMF manifest cannot hold", t.Value)
		}
	}
	if strings.TrimSpace(s.Command[0].Value) == "" {
		r.errs.Addf(s.Command[0].Pos, "the command is empty")
	}
	for _, need := range s.Needs {
		if !path.IsAbs(need.Value) && !serviceSyntax().MatchString(serviceName(need.Value)) {
			r.errs.Addf(need.Pos, "%q is not a service's name; write one such as svc:/milestone/name-services", need.Value)
		}
	}
	if s.User.Value != "" && !r.hasAccount(ips.User, s.User.Value) {
		r.warnf(s.User.Pos, "nothing here creates the user %s; list it in ips.users, or name the repository that has it with --reference", s.User.Value)
	}
	if s.Group.Value != "" && !r.hasAccount(ips.Group, s.Group.Value) {
		r.warnf(s.Group.Pos, "nothing here creates the group %s; list it in ips.groups, or name the repository that has it with --reference", s.Group.Value)
	}
}

// restartOnUpdate puts an actuator on each delivered file that the command
// names, such as its program or a jar, unless the file is configuration.
func (r *reader) restartOnUpdate(s service, fmri string) {
	files := map[string]bool{}
	for _, word := range commandWords(s.Command) {
		candidates := []string{word}
		if !path.IsAbs(word) {
			candidates = []string{path.Join(s.Directory.Value, word), "usr/bin/" + word, "usr/sbin/" + word}
		}
		for _, file := range candidates {
			files[r.followLinks(file)] = true
		}
	}
	for _, a := range r.out.Actions {
		if a.Type == ips.File && files[a.Key()] && !a.Has("preserve") {
			a.Add("restart_fmri", fmri)
		}
	}
}

// followLinks returns where a path leads through the package's own links.
func (r *reader) followLinks(file string) string {
	const maxLinks = 20
	file = r.imagePath(file, false)
	for range maxLinks {
		at := file
		for at != "." && r.entries[at] == nil {
			at = path.Dir(at)
		}
		link := r.entries[at]
		if link == nil || link.kind != ips.Link && link.kind != ips.Hardlink {
			break
		}
		file = r.imagePath(ips.LinkDestination(at, link.from)+file[len(at):], false)
	}
	return file
}

// addServiceSettings has every SMF manifest imported, written here or not, and lists the services.
func (r *reader) addServiceSettings() {
	var services []string
	for _, a := range r.out.Actions {
		if a.Type != ips.File || !payloadscan.IsServiceManifest(a.Key()) {
			continue
		}
		if !slices.Contains(a.Values("restart_fmri"), payloadscan.ImportService) {
			a.Add("restart_fmri", payloadscan.ImportService)
		}
		found, err := readServiceManifest(r.out.Payloads[a])
		if err != nil {
			r.errs.Addf(a.Pos, "/%s: %w", a.Key(), err)
			continue
		}
		services = append(services, found.Defines...)
	}
	if len(services) > 0 && ips.Setting(r.out.Actions, payloadscan.ServicesSetting) == nil {
		r.add(r.whole, ips.Set, "name", payloadscan.ServicesSetting).Add("value", slices.Compact(slices.Sorted(slices.Values(services)))...)
	}
}

func readServiceManifest(f draft.File) (_ *payloadscan.Services, err error) {
	if f.From != "" {
		f.Data, err = os.ReadFile(f.From)
		if err != nil {
			return nil, err
		}
	}
	return payloadscan.ReadServices(f.From, bytes.NewReader(f.Data))
}
