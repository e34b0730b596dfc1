package fromsvr4

import (
	"cmp"
	"fmt"
	"maps"
	"path"
	"slices"
	"strings"

	"github.com/ipsmk/ipsmk/compiler/internal/draft"
	"github.com/ipsmk/ipsmk/compiler/internal/illumos"
	"github.com/ipsmk/ipsmk/compiler/internal/payloadscan"
	"github.com/ipsmk/ipsmk/grammar/ips"
	"github.com/ipsmk/ipsmk/grammar/svr4"
)

func marker(kind draft.Kind, format string, args ...any) *draft.Marker {
	return &draft.Marker{Kind: kind, Text: fmt.Sprintf(format, args...)}
}

func classMarker(e *draft.Entry, a *ips.Action) []*draft.Marker {
	var m *draft.Marker
	switch {
	case e.Class == "manifest" && !payloadscan.IsServiceManifest(e.Path):
		m = marker(draft.KindManifest, "SMF manifest: only .xml files below lib/svc/manifest and var/svc/manifest are imported, so deliver it there.")
	case e.Class == "manifest":
		m = marker(draft.KindManifest, "SMF manifest: add restart_fmri=svc:/system/manifest-import:default, so that it is imported.")
	case e.Class == "rbac":
		m = marker(draft.KindRBAC, "RBAC entries were merged into this file: deliver them as a file of their own in %s.d.", e.Path)
	case draft.IsEditingClass(e.Class) && e.ClassScript == nil:
		m = marker(draft.KindClass, "The payload of class %s is a script that edits this file: deliver the finished content instead.", e.Class)
	case e.Type == "e" || e.Type == "f" && a.Has("preserve"):
		m = marker(draft.KindEditable, "Editable file of class %s: check that preserve=%s treats a user's changes as you want.", e.Class, a.Get("preserve"))
	case e.ClassScript != nil && e.Class != "none":
		m = marker(draft.KindClass, "The script i.%s installed this file: check that a plain copy is enough.", e.Class)
	default:
		return nil
	}
	return []*draft.Marker{m}
}

func specialMarker(t svr4.Type) *draft.Marker {
	switch t {
	case svr4.Pipe:
		return marker(draft.KindSpecial, "IPS has no action for a named pipe: have a service or the program make it.")
	case svr4.ExclusiveDir:
		return marker(draft.KindSpecial, "IPS has no exclusive directories: check that other packages may deliver into this one.")
	}
	return marker(draft.KindSpecial, "IPS has no action for a device node: let a driver action make it, with perms= and devlink=.")
}

func macroMarker(r resolved) []*draft.Marker {
	if strings.Contains(r.path, "${") || strings.Contains(r.source, "${") {
		return []*draft.Marker{marker(draft.KindMacro, "${NAME} is no variable to pkgmk, and stands as written: if a template meant one, put in its value.")}
	}
	if !strings.Contains(r.path, "$(") && !strings.Contains(r.source, "$(") {
		return nil
	}
	return []*draft.Marker{marker(draft.KindMacro, "The build takes $(NAME) for a macro: give its value under macros in ipsmk.yaml.")}
}

func conflictMarker(first *draft.Entry, second *ips.Action) *draft.Marker {
	m := marker(draft.KindDuplicate, "%s is listed twice, in different ways, and the entry at %s is used: keep the right one.", first.Path, first.Pos)
	m.Details = []string{second.String()}
	return m
}

// driverMarker marks the first module of each driver. It takes a kernel/drv anywhere,
// since a package may deliver its modules below /opt and then link or copy them.
func (c *converter) driverMarker(o *object, e *draft.Entry) []*draft.Marker {
	dir, name := path.Split(e.Path)
	dir = "/" + strings.TrimSuffix(strings.TrimSuffix(dir, "amd64/"), "sparcv9/")
	if !o.line.Entry.Type.HasContent() || !strings.HasSuffix(dir, "/kernel/drv/") || strings.HasSuffix(name, ".conf") ||
		c.drivers[delivery{o.fragment, name}] || c.drivers[delivery{draft.Common, name}] {
		return nil
	}
	c.drivers[delivery{o.fragment, name}] = true
	advice := "No script of the package is seen to add it, so take its aliases and permissions from /etc/driver_aliases and /etc/minor_perm of a system that has it"
	if i := slices.IndexFunc(c.info.Scripts, func(s *draft.Script) bool { return addsDriver(s.Text, name) }); i >= 0 {
		advice = "Take its aliases and permissions from " + c.info.Scripts[i].Name
	}
	return []*draft.Marker{marker(draft.KindDriver, "Driver: add \"driver name=%s\", unless another package adds it. %s.", name, advice)}
}

// addsDriver reports whether a script, outside its comments, names a driver and a command that adds drivers.
func addsDriver(script, name string) bool {
	var names, adds bool
	for line := range strings.Lines(script) {
		if !strings.HasPrefix(strings.TrimSpace(line), "#") {
			adds = adds || strings.Contains(line, "add_drv") || strings.Contains(line, "drvadd")
			names = names || slices.Contains(strings.FieldsFunc(line, func(r rune) bool { return strings.ContainsRune(" \t\n\"'=/;|&`()", r) }), name)
		}
	}
	return names && adds
}

// placeMarker marks a path that pkg refuses, or that the running system hides.
func placeMarker(file string) []*draft.Marker {
	if place, ok := illumos.Reserved(file); ok {
		return []*draft.Marker{marker(draft.KindSpecial, "pkg lets no package deliver below /%s: move this, or have the program or its service make it.", place)}
	}
	if place, ok := illumos.Volatile(file); ok {
		return []*draft.Marker{marker(draft.KindSpecial, "The system makes /%s anew at each boot: remove this action, and have the program or its service make the path.", place)}
	}
	return nil
}

// systemClassAdvice says what is left to do for each of OpenCSW's classes.
var systemClassAdvice = map[string]string{
	"cswcpsampleconf": "deliver each sample also without .CSW, with preserve=true",
	"cswpreserveconf": "deliver each sample also without .CSW, with preserve=true",
	"cswcptemplates":  "deliver each template also at its place, with preserve=true",
	"cswusergroup":    "write user and group actions for the accounts that they list",
	"cswalternatives": "write links with a mediator for the alternatives that they list",
	"cswinitsmf":      "deliver a service manifest that runs each",
	"cswpostmsg":      "give them release-note=feature/pkg/self@0, so that pkg shows them",
	"cswinetd":        "deliver the service manifest that inetconv makes of each",
	"cswetcservices":  "add their lines to /etc/services with a service",
	"cswetcshells":    "add their paths to /etc/shells with a service",
	"cswcrontab":      "add their lines to the crontabs with a service",
	"cswpycompile":    "compile them when the package is built, and deliver the results too",
	"cswtexinfo":      "have a service run install-info, if the info directory should list them",
	"cswtexhash":      "have a service run mktexlsr",
	"cswmigrateconf":  "move the configuration that they list by hand, on the systems that have it in its old place",
}

// checkSystemClasses marks OpenCSW's classes, whose scripts are not in the package but on the system.
func (c *converter) checkSystemClasses() {
	for _, class := range slices.Sorted(maps.Keys(c.classes)) {
		o := c.classes[class]
		if strings.HasPrefix(class, "csw") && c.script("i."+class, o.fragment) == nil {
			m := marker(draft.KindSystemClass, "The system's script i.%s installed the files of this class: here they are only copied, so %s.",
				class, cmp.Or(systemClassAdvice[class], "do the rest with actions or a service"))
			m.Details = []string{o.detail()}
			f := c.pkg.Fragment(o.fragment)
			f.Items = append(f.Items, draft.Item{Marker: m, Entry: &draft.Entry{Class: class}})
		}
	}
}

// checkClasses marks the classes that pkgadd would have passed over.
func (c *converter) checkClasses() {
	listed := strings.Fields(c.info.Params["CLASSES"])
	if len(listed) == 0 {
		return
	}
	for name, value := range c.info.Params {
		if strings.HasPrefix(name, "CLASSES_") {
			listed = append(listed, strings.Fields(value)...)
		}
	}
	for _, class := range slices.Sorted(maps.Keys(c.classes)) {
		if o := c.classes[class]; !slices.Contains(listed, class) {
			m := marker(draft.KindUnlisted, "Class %s is not in CLASSES, so pkgadd left it out unless a script chose it. Here it is always delivered: remove its entries, or give them a facet.", class)
			m.Details = []string{o.detail()}
			c.pkg.Fragment(o.fragment).Mark(m, nil)
		}
	}
}

func (c *converter) checkBaseDir() {
	if c.baseUnknown && c.baseUsed {
		c.pkg.Fragment(draft.Meta).Mark(marker(draft.KindVariable,
			"BASEDIR is not known, so relative paths were put under /. If they belong elsewhere, convert again with -D BASEDIR=/PATH."), nil)
	}
}
