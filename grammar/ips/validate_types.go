package ips

import (
	"path"
	"slices"
	"strings"

	"github.com/ipsmk/ipsmk/grammar/source"
)

// This file has the rules that Validate applies to single types of action.

func isMode(mode string) bool {
	if len(mode) == 5 {
		mode = strings.TrimPrefix(mode, "0")
	}
	return (len(mode) == 3 || len(mode) == 4) && strings.Trim(mode, "01234567") == ""
}

func (a *Action) checkPath(errs *source.ErrorList) {
	name := a.Get("path")
	named := false
	for part := range strings.SplitSeq(name, "/") {
		if part == ".." {
			errs.Addf(a.Pos, "path %q holds \"..\"; write the place itself, from the root of the image", name)
			return
		}
		if len(part) > maxFileName {
			errs.Addf(a.Pos, "the name %.40q... is longer than the %d bytes that a file system takes; shorten it", part, maxFileName)
		}
		named = named || part != "" && part != "."
	}
	if !named {
		errs.Addf(a.Pos, "path %q is the root itself, which a package cannot deliver", name)
	}
}

func (a *Action) checkFile(errs *source.ErrorList) {
	if version, given := a.Lookup("preserve-version"); given {
		if a.Get("preserve") == "" {
			errs.Addf(a.Pos, "preserve-version needs preserve=true")
		}
		if fault := dotsFault(version); fault != "" {
			errs.Addf(a.Pos, "preserve-version %.40q is not legal: %s (the form is 1.2.3, with no build, branch or timestamp)", version, fault)
		}
	}
	if stamp, given := a.Lookup("timestamp"); given && !isTimestamp(stamp) {
		errs.Addf(a.Pos, "timestamp %.40q is not legal; write it in UTC, as 20240131T235959Z", stamp)
	}
}

func (a *Action) checkTarget(errs *source.ErrorList) {
	name, target := a.Get("path"), a.Get("target")
	if len(target) > maxTarget {
		errs.Addf(a.Pos, "the target %.40q... is longer than the %d bytes that a file system takes; shorten it", target, maxTarget)
	}
	if a.Type == Hardlink && target != "" && LinkDestination(name, target) == path.Join("/", name) {
		errs.Addf(a.Pos, "hardlink %s leads to itself; a target is read from the link's own folder, or with a leading / from the root", name)
	}
}

// checkAccount refuses colons, which separate the fields of etc/passwd, etc/shadow and etc/group.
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
	implementation, hasImplementation := a.Lookup("mediator-implementation")
	chosen := hasVersion || hasImplementation
	switch {
	case !mediated && (chosen || hasPriority):
		errs.Addf(a.Pos, "the mediator-* attributes need mediator=")
	case mediated && !chosen:
		errs.Addf(a.Pos, "mediator needs mediator-version= or mediator-implementation=")
	case mediated && !isMediatorName(mediator):
		errs.Addf(a.Pos, "mediator %q is not legal; use letters, digits and hyphens", mediator)
	}
	if hasVersion {
		if _, err := ParseVersion(version); err != nil {
			errs.Addf(a.Pos, "mediator-version: %w", err)
		}
	}
	if hasImplementation {
		name, version, versioned := strings.Cut(implementation, "@")
		if _, err := ParseVersion(version); !isMediatorName(name) || versioned && err != nil {
			errs.Addf(a.Pos, "mediator-implementation %q is not legal; use letters, digits and hyphens, then perhaps @VERSION, as in openssl@3.0", implementation)
		}
	}
	if hasPriority && priority != "vendor" && priority != "site" {
		errs.Addf(a.Pos, "mediator-priority is vendor or site, not %q", priority)
	}
}

// isMediatorName is isName for a name that may also open with a hyphen.
func isMediatorName(name string) bool { return name != "" && isName("x"+name, "-") }

func (a *Action) checkDepend(errs *source.ErrorList) {
	kind := a.DependType()
	if kind != "" && !slices.Contains(dependTypes, string(kind)) {
		errs.Addf(a.Pos, "dependency type %q is not one of %s", kind, strings.Join(dependTypes, ", "))
	}
	if a.count("fmri") > 1 && !kind.IsChoice() {
		errs.Addf(a.Pos, "only require-any and group-any take several fmri values; write one depend action for each")
	}
	if a.Has("predicate") != (kind == Conditional) {
		errs.Addf(a.Pos, "predicate= and type=conditional go together")
	}
	if a.Has("root-image") && kind != Origin {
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
	if a.SetsFMRI() || strings.HasPrefix(name, "pkg.additional-") {
		for _, value := range a.Values("value") {
			a.checkFMRI(errs, value)
		}
	}
}
