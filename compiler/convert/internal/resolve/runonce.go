package resolve

import (
	"cmp"
	"crypto/sha256"
	"fmt"
	"maps"
	"path"
	"slices"
	"strings"

	"mvdan.cc/sh/v3/syntax"

	"github.com/ipsmk/ipsmk/compiler/convert/internal/resolve/internal/script"
	"github.com/ipsmk/ipsmk/compiler/internal/draft"
	"github.com/ipsmk/ipsmk/compiler/internal/shell"
	"github.com/ipsmk/ipsmk/compiler/internal/smf"
	"github.com/ipsmk/ipsmk/grammar/ips"
)

const serviceMethod = `#!/bin/sh
# Runs what remains of the SVR4 postinstall script, until it has succeeded once.
# A new stamp runs it again.
stamp=%s

[ "` + "`" + `svcprop -p config/done "$SMF_FMRI"` + "`" + `" = $stamp ] && exit 0

env \
%s	%s </dev/null
case $? in
0 | 10 | 20) ;; # 10 and 20 ask pkgadd for a reboot
*) exit 95 ;; # SMF_EXIT_ERR_FATAL
esac

svccfg -s "$SMF_FMRI" setprop config/done = astring: $stamp && svcadm refresh "$SMF_FMRI"
`

// addService delivers the remainder of a postinstall script as a service that
// runs it once, and has the script's marker ask for a review.
func (p *pkg) addService(f *draft.Fragment, m *draft.Marker, remainder string) {
	// A service's name opens with a letter, and a dot would need a provider's comma.
	name := strings.ReplaceAll(p.flatName(), ".", "-")
	if c := name[0] | 0x20; c < 'a' || c > 'z' {
		name = "pkg-" + name
	}
	if _, layer := fragmentParts(f.Name); layer == ".closed" || layer == "i18n" {
		name += "-" + strings.TrimPrefix(layer, ".")
	}
	service, folder := name+"-run-once", "run-once"
	if f.Name != draft.Common {
		folder += "." + strings.TrimPrefix(f.Name, "manifest_")
	}
	scriptPath := "lib/svc/method/" + name + "-postinstall"
	stamp := sha256.Sum256([]byte(p.Version + "\n" + remainder))
	command := shell.Quote(script.Interpreter(remainder)) + " /" + scriptPath

	deliver := func(file, group, mode, text string) *ips.Action {
		a := ips.NewAction(ips.File, "path", file, "owner", "root", "group", group, "mode", mode)
		a.Payload = path.Join(folder, path.Base(file))
		p.Files = append(p.Files, draft.File{Name: a.Payload, Data: []byte(text), Executable: mode == "0555"})
		f.Add(a)
		return a
	}
	deliver(scriptPath, "bin", "0555", remainder)
	method := deliver("lib/svc/method/"+service, "bin", "0555", fmt.Sprintf(serviceMethod, fmt.Sprintf("%x", stamp[:8]), p.environment(), command))
	method.Set("restart_fmri", "svc:/site/"+service+":default")
	manifest := deliver("lib/svc/manifest/site/"+service+".xml", "sys", "0444", p.runOnceManifest(service))
	manifest.Set("restart_fmri", manifestImport)

	m.Kind = draft.KindRunOnce
	m.Text = fmt.Sprintf("Review %s/%s: the service site/%s runs it once, as root, on the live system and after all actions.", folder, path.Base(scriptPath), service)
	p.did("run-once", "svc:/site/%s runs what remains of postinstall", service)
}

func (p *pkg) runOnceManifest(service string) string {
	return smf.Service{
		Name: "site/" + service, Enabled: true, Title: draft.OneLine("postinstall of " + cmp.Or(p.SVR4.Params["NAME"], p.Name)),
		Needs:   []smf.Need{{Name: "multi-user", On: "svc:/milestone/multi-user"}},
		Methods: []smf.Method{{Name: "start", Exec: "/lib/svc/method/" + service}, {Name: "stop", Exec: ":true", Timeout: 60}},
		Groups: []smf.Group{
			smf.Duration("transient"),
			{Name: "config", Type: "application", Properties: []smf.Property{{Name: "done", Type: "astring", Value: "never"}}},
		},
	}.Manifest()
}

// environment returns what pkgadd gives a script, as lines of arguments for env.
func (p *pkg) environment() string {
	words := map[string]string{}
	for name, value := range p.SVR4.Params {
		if syntax.ValidName(name) {
			words[name] = shell.Quote(value)
		}
	}
	if arch := p.SVR4.Params["ARCH"]; arch == "" || arch == "ISA" {
		words["ARCH"] = "`uname -p`"
	}
	words["BASEDIR"] = shell.Quote("/" + p.SVR4.BaseDir)
	words["CLIENT_BASEDIR"], words["PKGINST"] = words["BASEDIR"], shell.Quote(p.abbreviation())
	words["PATH"] = "/sbin:/usr/sbin:/usr/bin"
	var b strings.Builder
	for _, name := range slices.Sorted(maps.Keys(words)) {
		fmt.Fprintf(&b, "\t%s=%s \\\n", name, words[name])
	}
	return b.String()
}
