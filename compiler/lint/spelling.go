package lint

import (
	"slices"
	"strings"

	"github.com/ipsmk/ipsmk/compiler/internal/image"
	"github.com/ipsmk/ipsmk/grammar/ips"
	"github.com/ipsmk/ipsmk/grammar/source"
	"github.com/ipsmk/ipsmk/grammar/spelling"
)

const linkAttrs = "path target mediator mediator-version mediator-implementation mediator-priority"

// knownAttrs has the names without a dot that pkg reads, by action type.
var knownAttrs = map[ips.Type][]string{
	ips.Set:      strings.Fields("name value"),
	ips.Depend:   strings.Fields("fmri type predicate root-image ignore-check"),
	ips.Group:    strings.Fields("groupname gid"),
	ips.User:     strings.Fields("username password uid group gcos-field home-dir login-shell group-list ftpuser lastchg min max warn inactive expire flag"),
	ips.Dir:      strings.Fields("path mode owner group revert-tag salvage-from"),
	ips.File:     strings.Fields("path mode owner group preserve preserve-version overlay overlay-attributes original_name revert-tag sysattr timestamp dehydrate hash chash elfarch elfbits elfhash"),
	ips.Hardlink: strings.Fields(linkAttrs),
	ips.Link:     strings.Fields(linkAttrs),
	ips.Driver:   strings.Fields("name alias class perms clone_perms policy privs devlink"),
	ips.License:  strings.Fields("license must-accept must-display hash chash"),
	ips.Legacy:   strings.Fields("pkg arch category desc hotline name vendor version basedir pkginst pstamp sunw_prodvers"),
}

var (
	actuators = strings.Fields("reboot-needed release-note disable_fmri refresh_fmri restart_fmri suspend_fmri")
	tagKinds  = []string{"variant", "facet"}
	// To pkg strawberry is one more unknown value, but it is the usual mark of a volatile file.
	preserveValues = strings.Fields("true renameold renamenew legacy abandon install-only strawberry")
)

// checkSpelling finds slips that pkg passes over, since it allows any attribute.
func (p *pass) checkSpelling() {
	for e := range p.entries {
		for _, attr := range e.Attrs {
			if meant := meantAttr(e.Type, attr.Name); meant != "" {
				p.report(misspeltAttribute, e, "pkg ignores the attribute %s; if %s is meant, write that", attr.Name, meant)
			}
			if e.Type == ips.File && attr.Name == "preserve" && !slices.Contains(preserveValues, attr.Value) {
				p.report(unknownPreserve, e, "pkg takes preserve=%s for true; write true, renameold, renamenew, legacy, abandon or install-only, or leave it out", attr.Value)
			}
		}
	}
}

// checkText reads the fragments of a tree's packages for faults that parsing hides.
func (p *pass) checkText() {
	if p.tree == nil {
		return
	}
	for _, pkg := range p.picked {
		files, _ := p.tree.Fragments(pkg.Name()) // what cannot be read does not build
		for _, file := range files {
			text, _ := source.ReadFile(file)
			for _, warning := range ips.Warnings(file, text) {
				p.report(suspectText, image.Entry{Action: &ips.Action{Pos: warning.Pos}, Package: pkg}, "%s", warning.Msg)
			}
		}
	}
}

// meantAttr returns the attribute of which name is likely a misspelling, or "".
func meantAttr(t ips.Type, name string) string {
	if kind, rest, dotted := strings.Cut(name, "."); dotted {
		if meant := spelling.Nearest(kind, tagKinds); meant != "" && meant != kind {
			return meant + "." + rest
		}
		return ""
	}
	if slices.Contains(knownAttrs[t], name) || slices.Contains(actuators, name) {
		return ""
	}
	for _, names := range knownAttrs {
		if slices.Contains(names, name) {
			return ""
		}
	}
	return spelling.Nearest(name, slices.Concat(knownAttrs[t], actuators))
}
