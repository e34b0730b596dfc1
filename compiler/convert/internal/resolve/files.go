package resolve

import (
	"path"
	"slices"
	"strings"

	"github.com/ipsmk/ipsmk/compiler/convert/internal/resolve/internal/script"
	"github.com/ipsmk/ipsmk/compiler/internal/draft"
	"github.com/ipsmk/ipsmk/compiler/internal/payloadscan"
	"github.com/ipsmk/ipsmk/grammar/ips"
)

const (
	manifestImport = payloadscan.ImportService
	rbacService    = "svc:/system/rbac:default"
)

// preserves gives the preserve value that does what a well-known class does.
var preserves = map[string]string{"preserve": "true", "renamenew": "renamenew", "renameold": "renameold", "initd": "true"}

// rbacFiles are the databases that the rbac service assembles from a folder of fragments.
var rbacFiles = []string{"etc/security/auth_attr", "etc/security/exec_attr", "etc/security/prof_attr", "etc/user_attr"}

// resolveFiles gives files the attributes that their classes and places call for.
func (p *pkg) resolveFiles() {
	copies := map[*draft.Script]bool{nil: true}
	open := map[string]bool{} // the classes that have an entry left to a person
	for _, item := range p.items() {
		a, e := item.Action, item.Entry
		if a == nil || e == nil || a.Type != ips.File {
			continue
		}
		if _, judged := copies[e.ClassScript]; !judged {
			copies[e.ClassScript] = script.OnlyCopies(script.File{Text: e.ClassScript.Text})
		}
		if rest, ok := kernelPath(a.Key()); ok && path.Ext(rest) != ".conf" && !a.Has("preserve") {
			a.Set("reboot-needed", "true")
			p.did("reboot", "%s needs a reboot when it is updated", a.Key())
		}
		if payloadscan.IsServiceManifest(a.Key()) || e.Class == "manifest" {
			a.Set("restart_fmri", manifestImport)
			p.did("manifest", "%s restarts %s", a.Key(), manifestImport)
		}
		if p.resolveClass(item, copies[e.ClassScript]) {
			p.close(e, draft.KindEditable, draft.KindManifest, draft.KindRBAC, draft.KindClass)
		} else {
			open[e.Class] = true
		}
	}
	for _, item := range p.items() {
		if m := item.Marker; m != nil && m.Kind == draft.KindClass && m.Script != nil && item.Entry != nil && item.Entry.Type == "i" {
			_, class, _ := strings.Cut(m.Script.Name, ".")
			if !open[class] && (class == "manifest" || class == "rbac" || preserves[class] != "" && script.OnlyCopies(script.File{Text: m.Script.Text})) {
				p.retire(item, "The actions of class "+class+" do the work of "+m.Script.Name+".")
			}
		}
	}
}

// resolveClass reports whether a file's action now does all that its class did.
func (p *pkg) resolveClass(item *draft.Item, onlyCopies bool) bool {
	a, e := item.Action, item.Entry
	switch {
	case e.Class == "manifest":
		return payloadscan.IsServiceManifest(a.Key())
	case e.Class == "rbac":
		return p.resolveRBAC(item)
	case preserves[e.Class] == "" || !onlyCopies:
		return false
	case e.Class == "initd" && e.Type == "f":
		return true // the class only keeps the edits of an editable file
	}
	a.Set("preserve", preserves[e.Class])
	p.did("preserve", "%s of class %s has preserve=%s", a.Key(), e.Class, preserves[e.Class])
	return true
}

func (p *pkg) resolveRBAC(item *draft.Item) bool {
	a, file := item.Action, item.Action.Key()
	if !slices.Contains(rbacFiles, file) {
		return false
	}
	if p.isBase() {
		a.Set("preserve", "true")
		p.did("rbac", "%s is the system's base file, and has preserve=true", file)
		return true
	}
	a.Payload = a.PayloadName()
	a.Set("path", file+".d/"+p.flatName())
	a.Set("restart_fmri", rbacService)
	a.Delete("preserve")
	note(item, "The rbac service merges this into /%s.", file)
	p.did("rbac", "the entries for %s are delivered as %s", file, a.Key())
	return true
}

// retire closes the marker of a script that actions stand for, and drops the script's copy.
func (p *pkg) retire(item *draft.Item, comment string) {
	s := item.Marker.Script
	item.Marker = nil
	note(item, "%s", comment)
	p.did("script", "%s", comment)
	for _, other := range p.items() {
		if other.Marker != nil && other.Marker.Script != nil && other.Marker.Script.Copy == s.Copy {
			return
		}
	}
	p.Files = slices.DeleteFunc(p.Files, func(f draft.File) bool { return f.Name == s.Copy })
}
