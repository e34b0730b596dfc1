package resolve

import (
	"cmp"
	"fmt"
	"path"
	"regexp"
	"slices"
	"strings"

	"github.com/ipsmk/ipsmk/compiler/convert/internal/resolve/internal/script"
	"github.com/ipsmk/ipsmk/compiler/internal/illumos"
	"github.com/ipsmk/ipsmk/compiler/internal/lazy"
	"github.com/ipsmk/ipsmk/grammar/ips"
)

const initManifest = `<?xml version="1.0" encoding="UTF-8"?>
<!DOCTYPE service_bundle SYSTEM "/usr/share/lib/xml/dtd/service_bundle.dtd.1">
<service_bundle type="manifest" name="%[1]s">
  <service name="%[2]s" type="service" version="1">
    <create_default_instance enabled="%[3]t"/>
    <single_instance/>
    <dependency name="fs" grouping="require_all" restart_on="none" type="service">
      <service_fmri value="svc:/system/filesystem/local"/>
    </dependency>
    <dependency name="net" grouping="require_all" restart_on="none" type="service">
      <service_fmri value="svc:/network/loopback"/>
    </dependency>
%[4]s  </service>
</service_bundle>
`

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
	taken := func(file string) bool { return delivered["/"+file] != nil }
	fmri := "svc:/" + service + ":default"

	manifest := p.importedCopy(init, taken)
	if own := setting(text, "MANIFEST"); own == "" {
		manifest.Payload = p.addPayload(manifest.Key(), fmt.Sprintf(initManifest, name, service, enabled, initMethods(text, method)))
	} else {
		file := delivered[path.Clean(own)]
		if file == nil || illumos.IsImported(file.Key()) {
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

// initMethods returns the methods of an init script: start, stop, and the others that it has a case for.
func initMethods(text, method string) (methods string) {
	for _, m := range []struct {
		name    string
		seconds int
	}{{"start", 120}, {"stop", 60}, {"restart", 180}, {"refresh", 60}} {
		if m.name == "start" || m.name == "stop" || regexp.MustCompile(m.name+`.?\)`).MatchString(text) {
			methods += fmt.Sprintf(`    <exec_method type="method" name="%s" exec="%s %[1]s" timeout_seconds="%[3]d"/>`+"\n", m.name, method, m.seconds)
		}
	}
	return methods
}
