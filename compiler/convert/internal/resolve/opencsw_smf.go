package resolve

import (
	"cmp"
	"fmt"
	"path"
	"regexp"
	"slices"
	"strings"

	"github.com/ipsmk/ipsmk/compiler/convert/internal/resolve/internal/script"
	"github.com/ipsmk/ipsmk/compiler/internal/lazy"
	"github.com/ipsmk/ipsmk/compiler/internal/payloadscan"
	"github.com/ipsmk/ipsmk/compiler/internal/smf"
	"github.com/ipsmk/ipsmk/grammar/ips"
)

var serviceName = lazy.Regexp(`^[A-Za-z][\w-]*(/[A-Za-z][\w-]*)+$`)

// setting returns the word after #NAME at the start of a line of an init script.
func setting(text, name string) string {
	for line := range strings.Lines(text) {
		if words := strings.Fields(line); strings.HasPrefix(line, "#"+name) && len(words) > 1 {
			return words[1]
		}
	}
	return ""
}

// initService makes a service of an init script, as the class cswinitsmf does.
// The script's comments #FMRI, #MANIFEST and #AUTOENABLE steer it.
func (p *pkg) initService(init *ips.Action, delivered map[string]*ips.Action) ([]*ips.Action, string) {
	text, ok := p.payload(init)
	if !ok {
		return nil, whyNoPayload
	}
	name := path.Base(init.Key())
	service := cmp.Or(strings.Trim(strings.ReplaceAll(setting(text, "FMRI"), ".", ""), "/"), "network") + "/" + name
	if !serviceName().MatchString(service) {
		return nil, fmt.Sprintf("%.80q cannot be the name of a service", service)
	}
	enabled := !slices.Contains([]string{"no", "false"}, strings.ToLower(setting(text, "AUTOENABLE")))
	method := "/var/opt/csw/svc/method/svc-" + name
	link := ips.NewAction(ips.Link, "path", method[1:], "target", relativeTarget(method, "/"+init.Key()))
	fmri := "svc:/" + service + ":default"

	manifest := p.siteManifest(name, delivered, map[string]bool{})
	if own := setting(text, "MANIFEST"); own == "" {
		manifest.Payload = p.addPayload(manifest.Key(), initManifest(service, enabled, text, method))
	} else {
		file := delivered[path.Clean(own)]
		if file == nil || payloadscan.IsServiceManifest(file.Key()) {
			return nil, "check how its manifest " + own + " is delivered and enabled"
		}
		original, _ := p.payload(file)
		if !slices.ContainsFunc(script.Instances(original), func(in script.Instance) bool { return in.FMRI == fmri }) {
			return nil, "its manifest " + own + " is not at hand, or does not define " + fmri
		}
		manifest.Payload = file.PayloadName()
		if edited := script.SetEnabled(original, fmri, true); enabled && edited != original {
			manifest.Payload = p.addPayload(manifest.Key(), edited)
		}
	}
	manifest.Set("disable_fmri", fmri)
	// The class makes the script executable.
	if mode := init.Get("mode"); len(mode) != 4 || !strings.Contains("1357", mode[1:2]) {
		init.Set("mode", "0755")
	}
	return []*ips.Action{link, manifest}, ""
}

// initManifest returns the service for an init script. Its methods are start,
// stop, and the others that the script has a case for.
func initManifest(service string, enabled bool, text, method string) string {
	s := smf.Service{Name: service, Enabled: enabled, Needs: []smf.Need{
		{Name: "fs", On: "svc:/system/filesystem/local"}, {Name: "net", On: "svc:/network/loopback"},
	}}
	for _, m := range []smf.Method{{Name: "start", Timeout: 120}, {Name: "stop", Timeout: 60}, {Name: "restart", Timeout: 180}, {Name: "refresh", Timeout: 60}} {
		if m.Name == "start" || m.Name == "stop" || regexp.MustCompile(m.Name+`.?\)`).MatchString(text) {
			m.Exec = method + " " + m.Name
			s.Methods = append(s.Methods, m)
		}
	}
	return s.Manifest()
}
