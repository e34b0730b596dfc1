package pkg5check

import (
	"slices"
	"strconv"
	"strings"

	"github.com/ipsmk/ipsmk/compiler/internal/image"
	"github.com/ipsmk/ipsmk/grammar/ips"
	"github.com/ipsmk/ipsmk/grammar/source"
)

var (
	underscoreAttrs    = []string{"original_name", "refresh_fmri", "restart_fmri", "suspend_fmri", "disable_fmri", "clone_perms"}
	underscorePrefixes = []string{"facet.locale.", "facet.version-lock.", "pkg."}
	formerSettings     = map[string]string{
		"info.maintainer_url":       "info.maintainer-url",
		"info.upstream_url":         "info.upstream-url",
		"info.source_url":           "info.source-url",
		"info.repository_url":       "info.repository-url",
		"info.repository_changeset": "info.repository-changeset",
		"info.defect_tracker.url":   "info.defect-tracker.url",
		"opensolaris.arc_url":       "org.opensolaris.caseid",
	}
)

func checkUnderscores(s subject) {
	var told []string
	for _, attr := range s.action.Attrs {
		name := attr.Name
		if !strings.Contains(name, "_") || slices.Contains(underscoreAttrs, name) || slices.Contains(told, name) ||
			slices.ContainsFunc(underscorePrefixes, func(prefix string) bool { return strings.HasPrefix(name, prefix) }) {
			continue
		}
		told = append(told, name)
		s.report(Warning, ".1", "the attribute %s has an underscore; write a hyphen", name)
	}
	if s.action.Type != ips.Set {
		return
	}
	if name := s.action.Key(); formerSettings[name] != "" {
		s.report(Warning, ".3", "the setting %s is now called %s", name, formerSettings[name])
	} else if strings.Contains(name, "_") {
		s.report(Warning, ".2", "the setting %s has an underscore; write a hyphen", name)
	}
}

func checkMode(s subject) {
	mode, ok := s.action.Lookup("mode")
	if !ok {
		return
	}
	bits, err := strconv.ParseUint(mode, 8, 32)
	switch path := s.action.Get("path"); {
	case err != nil || bits&0o7777 == 0:
		s.report(Error, ".2", "%s has mode=%s, which is not octal or allows nothing", path, mode)
	case s.action.Type == ips.Dir && bits&0o111 == 0:
		s.report(Warning, ".1", "the directory %s has mode=%s, so nobody can enter it", path, mode)
	}
	if len(mode) < 3 {
		s.report(Error, ".3", "%s has mode=%s; write at least three digits", s.action.Get("path"), mode)
	} else if !slices.IsSorted([]byte{mode[len(mode)-1], mode[len(mode)-2], mode[len(mode)-3]}) {
		s.report(Warning, ".4", "%s has mode=%s, which gives the group or others more than those before them", s.action.Get("path"), mode)
	}
}

func checkUnknown(s subject) {
	if s.action.Type == ips.Unknown {
		s.report(Error, "", "an action of type unknown cannot be installed; remove it")
	}
}

func checkFMRIs(s subject) {
	for _, text := range s.action.Values("fmri") {
		if text == image.Unresolved {
			s.report(Error, "", "the dependency is unresolved (fmri=%s); run pkgdepend resolve", text)
		} else if _, err := ips.ParseFMRI(text); err != nil {
			s.report(Error, "", "%v", err)
		}
	}
}

func checkLicensePath(s subject) {
	if s.action.Type == ips.License && s.action.Has("path") {
		s.report(Error, "", "a license action delivers no file, but this one has path=%s; remove the attribute", s.action.Get("path"))
	}
}

func checkPublishable(s subject) {
	if !s.config.publicationChecks || s.action.Type == ips.Unknown {
		return
	}
	var texts []string
	for _, fault := range source.Faults(image.Validate(s.action)) {
		texts = append(texts, fault.Msg)
	}
	if texts != nil {
		s.report(Error, "", "the action cannot be published: %s", strings.Join(texts, "; "))
	}
}

func checkUserName(s subject) {
	if s.action.Type != ips.User {
		return
	}
	const longest = 32
	name := s.action.Key()
	if name == "" {
		s.report(Error, ".4", "the user has an empty name")
		return
	}
	if len([]rune(name)) > longest {
		s.report(Error, ".1", "the user name %s is longer than %d characters", name, longest)
	}
	const lower, others = "abcdefghijklmnopqrstuvwxyz", "ABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789._-"
	opensWell := strings.IndexByte(lower, name[0]) >= 0
	if !opensWell {
		s.report(Warning, ".2", "the user name %s does not open with a lower-case letter", name)
	}
	if !opensWell || strings.Trim(name, lower+others) != "" {
		s.report(Warning, ".3", "the user name %s is not a lower-case letter followed by letters, digits and . _ -", name)
	}
}

func checkIncorporate(s subject) {
	if s.action.DependType() != ips.Incorporate {
		return
	}
	if fmri, err := ips.ParseFMRI(s.action.Key()); err == nil && fmri.Version.IsZero() {
		s.report(Error, "", "incorporating %s without a version constrains nothing; add @VERSION", fmri.Name)
	}
}

func checkFacets(s subject) {
	for _, attr := range s.action.Attrs {
		if strings.HasPrefix(attr.Name, "facet") && !slices.Contains([]string{"true", "false", "all"}, strings.ToLower(attr.Value)) {
			s.report(Warning, "", "%s=%s: a facet is true, false or all", attr.Name, attr.Value)
		}
	}
}

func checkPackageActuator(s subject) {
	const update, uninstall = "pkg.additional-update-on-uninstall", "pkg.additional-uninstall-on-uninstall"
	name := s.action.Get("name")
	if !strings.HasPrefix(name, "pkg.additional-") {
		return
	}
	if name != update && name != uninstall {
		s.report(Warning, "", "pkg does not know %s; there are %s and %s", name, update, uninstall)
		return
	}
	for _, value := range s.action.Values("value") {
		switch fmri, err := ips.ParseFMRI(value); {
		case err != nil: // pkglint.action009 reports it
		case name == update && fmri.Version.IsZero():
			s.report(Warning, "", "%s needs the version to update %s to", name, value)
		case name == uninstall && !fmri.Version.IsZero():
			s.report(Warning, "", "%s takes no version, but has %s", name, value)
		}
	}
}

func check64Bits(s subject) {
	bits, isELF := s.action.Lookup("elfbits")
	path := s.action.Get("path")
	if s.action.Type != ips.File || !isELF || bits == "64" || strings.HasSuffix(strings.TrimRight(path, "0123456789."), ".so") {
		return
	}
	level, suffix := Warning, ".1"
	if strings.EqualFold(strings.Join(s.parameter(".report_errors"), " "), "true") {
		level, suffix = Error, ".2"
	}
	s.report(level, suffix, "%s is a %s-bit object, and no library; build it for 64 bits", path, bits)
}
