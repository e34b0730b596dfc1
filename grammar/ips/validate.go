package ips

import (
	"slices"
	"strings"
	"time"
	"unicode/utf8"

	"github.com/ipsmk/ipsmk/grammar/source"
)

const maxFileName = 255

var (
	dependTypes = []string{
		"require", "require-any", "optional", "exclude", "incorporate",
		"conditional", "group", "group-any", "origin", "parent",
	}
	singleSettings = []string{
		"pkg.fmri", "pkg.summary", "pkg.description", "pkg.obsolete", "pkg.renamed", "pkg.legacy",
		"pkg.depend.explicit-install",
	}
)

// Validate returns a source.ErrorList of all reasons why the action cannot be
// published, or nil. Beyond pkg's own rules it refuses a path that leaves the
// image, and text that would publish and then not install.
func (a *Action) Validate() error {
	var errs source.ErrorList
	if !a.Type.Known() {
		errs.Addf(a.Pos, "%s", unknownType(string(a.Type)))
		return errs
	}
	if msg := a.keyFault(); msg != "" {
		errs.Addf(a.Pos, "%s", msg)
		return errs
	}
	a.checkAttrs(&errs)
	switch a.Type {
	case File, Dir:
		a.checkPath(&errs)
		if mode := a.Get("mode"); mode != "" && !isMode(mode) {
			errs.Addf(a.Pos, "mode %.20q is not legal; write it in octal, as 644, 0644 or 04755", mode)
		}
		if a.Has("preserve-version") && !a.Has("preserve") {
			errs.Addf(a.Pos, "preserve-version needs preserve=true")
		}
		if stamp, given := a.Lookup("timestamp"); given && a.Type == File {
			if _, err := time.Parse(TimeLayout, stamp); err != nil {
				errs.Addf(a.Pos, "timestamp %.40q is not legal; write it in UTC, as 20240131T235959Z", stamp)
			}
		}
	case User, Group:
		a.checkAccount(&errs)
	case Link, Hardlink:
		a.checkPath(&errs)
		a.checkMediator(&errs)
	case Depend:
		a.checkDepend(&errs)
	case Set:
		a.checkSetting(&errs)
	}
	return errs.Err()
}

func (a *Action) checkAttrs(errs *source.ErrorList) {
	info := a.Type.info()
	for _, name := range info.required {
		if strings.TrimSpace(a.Get(name)) == "" {
			errs.Addf(a.Pos, "%s %s needs %s=", a.Type, a.Key(), name)
		}
	}
	if !fitsLine(a.Payload) {
		errs.Addf(a.Pos, "payload name %.60q holds a line break or is not UTF-8; rename the file", a.Payload)
	}
	for _, attr := range a.Attrs {
		name := attr.Name
		if name == "" || name == "data" || name == "hash" || nameEnd(name, 0) < len(name) || !fitsLine(name) {
			errs.Addf(a.Pos, "%.60q cannot be the name of an attribute", name)
		}
		if !fitsLine(attr.Value) {
			errs.Addf(a.Pos, "%s=%.60q holds a line break or is not UTF-8, which a manifest cannot hold", name, attr.Value)
		}
		if why := pkgGarbles(attr); why != "" {
			errs.Addf(a.Pos, "%s=%.60q %s, which pkg cannot read back when it installs the package; change the value", name, attr.Value, why)
		}
		numeric := slices.Contains(info.numeric, name)
		if numeric && !isDigits(strings.TrimPrefix(attr.Value, "-")) {
			errs.Addf(a.Pos, "%s=%.40q must be a whole number", name, attr.Value)
		}
		single := numeric || slices.Contains(info.single, name) || name == "reboot-needed" || strings.HasPrefix(name, "facet.")
		if single && a.count(name) > 1 {
			errs.Addf(a.Pos, "%s is given more than once; keep one", name)
		}
	}
}

// pkgGarbles says why a value would not survive the client, which stores every
// manifest through a printer that escapes no backslash and quotes no tab.
func pkgGarbles(attr Attr) string {
	v := attr.Value
	if strings.IndexByte(v, '\\') < 0 && strings.IndexByte(v, '\t') < 0 {
		return ""
	}
	quoted := strings.ContainsAny(v, ` '"`)
	switch {
	case strings.HasSuffix(v, `\`):
		return "ends in a backslash"
	case !quoted && strings.Contains(v, "\t"):
		return "holds a tab and no space"
	case strings.Contains(v, `\"`) && strings.Contains(v, "'"):
		return "holds both kinds of quote, one after a backslash"
	case quoted && strings.Contains(v, `\\`) && (attr.Name == "path" || attr.Name == "target"):
		return "holds two backslashes in a row, and a space or quote"
	}
	return ""
}

func fitsLine(s string) bool {
	for i := range len(s) {
		if s[i] < ' ' || s[i] >= utf8.RuneSelf {
			return utf8.ValidString(s) && !strings.ContainsFunc(s, func(r rune) bool { return r == 0 || breaksLine(r) })
		}
	}
	return true
}

func isMode(mode string) bool {
	if len(mode) == 5 {
		mode = strings.TrimPrefix(mode, "0")
	}
	return (len(mode) == 3 || len(mode) == 4) && strings.Trim(mode, "01234567") == ""
}

func (a *Action) checkPath(errs *source.ErrorList) {
	path := a.Get("path")
	named := false
	for part := range strings.SplitSeq(path, "/") {
		if part == ".." {
			errs.Addf(a.Pos, "path %q holds \"..\"; write the place itself, from the root of the image", path)
			return
		}
		if len(part) > maxFileName {
			errs.Addf(a.Pos, "the name %.40q... is longer than the %d bytes that a file system takes; shorten it", part, maxFileName)
		}
		named = named || part != "" && part != "."
	}
	if !named {
		errs.Addf(a.Pos, "path %q is the root itself, which a package cannot deliver", path)
	}
}

// checkAccount refuses what pkg would write, as it is, between the colons of etc/passwd and its kin.
func (a *Action) checkAccount(errs *source.ErrorList) {
	for _, name := range []string{"username", "groupname", "password", "gcos-field", "home-dir", "login-shell"} {
		if value := a.Get(name); strings.Contains(value, ":") {
			errs.Addf(a.Pos, "%s=%.60q holds a colon, which would damage the image's list of accounts; change the value", name, value)
		}
	}
}

func (a *Action) checkMediator(errs *source.ErrorList) {
	mediator, mediated := a.Lookup("mediator")
	version, hasVersion := a.Lookup("mediator-version")
	priority, hasPriority := a.Lookup("mediator-priority")
	chosen := hasVersion || a.Has("mediator-implementation")
	switch {
	case !mediated && (chosen || hasPriority):
		errs.Addf(a.Pos, "the mediator-* attributes need mediator=")
	case mediated && !chosen:
		errs.Addf(a.Pos, "mediator needs mediator-version= or mediator-implementation=")
	case mediated && !isName(strings.TrimLeft(mediator, "-"), "-"):
		errs.Addf(a.Pos, "mediator %q is not legal; use letters, digits and hyphens", mediator)
	}
	if hasVersion {
		if _, err := ParseVersion(version); err != nil {
			errs.Addf(a.Pos, "mediator-version: %w", err)
		}
	}
	if hasPriority && priority != "vendor" && priority != "site" {
		errs.Addf(a.Pos, "mediator-priority is vendor or site, not %q", priority)
	}
}

func (a *Action) checkDepend(errs *source.ErrorList) {
	kind := a.Get("type")
	if kind != "" && !slices.Contains(dependTypes, kind) {
		errs.Addf(a.Pos, "dependency type %q is not one of %s", kind, strings.Join(dependTypes, ", "))
	}
	if a.count("fmri") > 1 && !strings.HasSuffix(kind, "-any") {
		errs.Addf(a.Pos, "only require-any and group-any take several fmri values; write one depend action for each")
	}
	if a.Has("predicate") != (kind == "conditional") {
		errs.Addf(a.Pos, "predicate= and type=conditional go together")
	}
	if a.Has("root-image") && kind != "origin" {
		errs.Addf(a.Pos, "root-image= is only for type=origin")
	}
	for _, attr := range a.Attrs {
		if attr.Name == "fmri" || attr.Name == "predicate" {
			a.checkFMRI(errs, attr.Value)
		}
	}
}

func (a *Action) checkFMRI(errs *source.ErrorList, text string) {
	if text == "__TBD" {
		errs.Addf(a.Pos, "the dependency is unresolved (fmri=__TBD); name the package")
	} else if _, err := ParseFMRI(text); err != nil {
		errs.Addf(a.Pos, "%w", err)
	}
}

func (a *Action) checkSetting(errs *source.ErrorList) {
	name := a.Get("name")
	switch n := a.count("value"); {
	case n == 0:
		errs.Addf(a.Pos, "set %s needs value=", name)
	case n > 1 && slices.Contains(singleSettings, name):
		errs.Addf(a.Pos, "%s takes one value; quote it if it holds blanks", name)
	}
	if name == "pkg.fmri" || strings.HasPrefix(name, "pkg.additional-") {
		for _, value := range a.Values("value") {
			a.checkFMRI(errs, value)
		}
	}
}
