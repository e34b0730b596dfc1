package ips

import (
	"net/url"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/ipsmk/ipsmk/grammar/source"
)

// The limits of the file systems of illumos, in bytes.
const (
	maxFileName = 255
	maxTarget   = 1023
)

var (
	dependTypes = []string{
		"require", "require-any", "optional", "exclude", "incorporate",
		"conditional", "group", "group-any", "origin", "parent",
	}
	singleSettings = []string{
		"pkg.fmri", "fmri", "pkg.summary", "pkg.description", "pkg.obsolete", "pkg.renamed", "pkg.legacy",
		"pkg.depend.explicit-install", "pkg.depend.install-hold",
	}
)

// Validate returns a source.ErrorList of all reasons why the action cannot be
// published, or nil. Beyond pkg's own rules it refuses a path that leaves the
// image, and what pkgsend would publish but pkg could not install.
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
		if a.Type == File {
			a.checkFile(&errs)
		}
	case User, Group:
		a.checkAccount(&errs)
	case Link, Hardlink:
		a.checkPath(&errs)
		a.checkTarget(&errs)
		a.checkMediator(&errs)
	case Depend:
		a.checkDepend(&errs)
	case License:
		if len("license."+url.QueryEscape(a.Key()))+2*strings.Count(a.Key(), " ") > maxFileName {
			errs.Addf(a.Pos, "license=%.40q... is too long for the name of the file that pkg keeps it in; shorten it", a.Key())
		}
	case Legacy:
		if name := a.Key(); len(name) > maxFileName || slices.Contains(strings.Split(name, "/"), "..") {
			errs.Addf(a.Pos, "pkg=%.40q cannot be the name of a folder in var/sadm/pkg; write the SVR4 package's name", name)
		}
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
	if !FitsLine(a.Payload) {
		errs.Addf(a.Pos, "payload name %.60q holds a line break or is not UTF-8; rename the file", a.Payload)
	}
	for _, attr := range a.Attrs {
		name := attr.Name
		if name == "" || name == "data" || name == "hash" || nameEnd(name, 0) < len(name) || !FitsLine(name) {
			errs.Addf(a.Pos, "%.60q cannot be the name of an attribute", name)
		}
		if !FitsLine(attr.Value) {
			errs.Addf(a.Pos, "%s=%.60q holds a line break or is not UTF-8, which a manifest cannot hold", name, attr.Value)
		}
		if why := whyPkgCannotReadBack(attr); why != "" {
			errs.Addf(a.Pos, "%s=%.60q %s, which pkg cannot read back when it installs the package; change the value", name, attr.Value, why)
		}
		numeric := slices.Contains(info.numeric, name) || name == "pkg.size" // the client adds up the sizes of all actions
		if numeric && digitsOf(strings.TrimPrefix(attr.Value, "-")) == "" {
			errs.Addf(a.Pos, "%s=%.40q must be a whole number", name, attr.Value)
		}
		single := numeric || slices.Contains(info.single, name) || name == "reboot-needed" || strings.HasPrefix(name, "facet.")
		if single && a.count(name) > 1 {
			errs.Addf(a.Pos, "%s is given more than once; keep one", name)
		}
	}
}

// whyPkgCannotReadBack says why the client would misread a value, or returns "". The
// client prints each manifest to disk and reads it again, and its printer neither
// escapes backslashes nor quotes tabs.
func whyPkgCannotReadBack(attr Attr) string {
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

// FitsLine reports whether a manifest can hold s: whether it is UTF-8,
// with no NUL and no character at which pkg ends a line.
func FitsLine(s string) bool {
	for i := range len(s) {
		if s[i] < ' ' || s[i] >= utf8.RuneSelf {
			return utf8.ValidString(s) && !strings.ContainsFunc(s, func(r rune) bool { return r == 0 || breaksLine(r) })
		}
	}
	return true
}
