package pkg5check

import (
	"path"
	"slices"
	"strings"

	"github.com/ipsmk/ipsmk/compiler/internal/image"
	"github.com/ipsmk/ipsmk/compiler/internal/payloadscan"
	"github.com/ipsmk/ipsmk/grammar/ips"
)

const consolidationSetting = "org.opensolaris.consolidation"

func checkOpenSolarisSettings(s subject) {
	for _, name := range []string{consolidationSetting, classificationSetting} {
		if !s.pkg.retired() && !s.pkg.has(name) {
			s.report(Warning, ".1", "%s does not set %s", s.pkg.fmri.Name, name)
		}
	}
}

func checkOneConsolidation(s subject) {
	if values := s.pkg.setting(consolidationSetting); len(values) > 1 {
		s.report(Error, ".1", "%s has several values, %s; keep one", consolidationSetting, list(values))
	}
}

func checkSummary(s subject) {
	if !s.pkg.retired() && !s.pkg.has("pkg.summary") {
		s.report(Error, ".2", "%s has no summary; add: set name=pkg.summary value=\"...\"", s.pkg.fmri.Name)
	}
}

func checkDescription(s subject) {
	summary, description := s.pkg.setting("pkg.summary"), s.pkg.setting("pkg.description")
	atSummary, empty := s.at(s.pkg.settings["pkg.summary"]), []string{""}
	if slices.Equal(description, empty) {
		s.at(s.pkg.settings["pkg.description"]).report(Warning, ".1", "pkg.description is empty")
	}
	if slices.Equal(summary, empty) {
		atSummary.report(Warning, ".3", "pkg.summary is empty")
	} else if summary != nil && slices.Equal(summary, description) {
		atSummary.report(Warning, ".2", "pkg.description only repeats pkg.summary; say more, or remove it")
	}
}

func checkServicesListed(s subject) {
	if s.pkg.has(payloadscan.ServicesSetting) {
		return
	}
	var files []string
	for a := range s.pkg.ofType(ips.File) {
		if payloadscan.IsServiceManifest(a.Key()) {
			files = append(files, a.Key())
		}
	}
	if files != nil {
		s.report(Warning, "", "%s does not list the services of %s in the setting %s", s.pkg.fmri.Name, list(files), payloadscan.ServicesSetting)
	}
}

func checkLastName(s subject) {
	last := path.Base(s.pkg.fmri.Name)
	fmris := s.lastNames[last]
	if len(fmris) < 2 || s.done[doneKey{s.id, last}] || !slices.Contains(fmris, s.pkg.fmri) {
		return
	}
	names := make([]string, len(fmris))
	for i, fmri := range fmris {
		names[i] = short(fmri)
	}
	s.report(Warning, "", "\"pkg install %s\" could mean any of %s", last, list(names))
	s.done[doneKey{s.id, last}] = !s.waived(nil, "")
}

func checkVariants(s subject) {
	if !s.config.publicationChecks || s.waivedBy(s.pkg.waivers, "") {
		return
	}
	faults := map[string][]string{}
	hasELF := false
	for _, a := range s.pkg.actions {
		if s.waivedBy(a.Attrs, "") {
			continue
		}
		hasELF = hasELF || a.Has("elfarch") || a.Type == ips.File && a.Get("pkg.filetype") == "elf"
		for _, tag := range image.Tags(a).Outside(s.pkg.variants) {
			suffix, text := ".1", tag.Name
			if s.pkg.has(tag.Name) {
				suffix, text = ".2", tag.Name+"="+tag.Value
			}
			if !strings.HasPrefix(tag.Name, "variant.debug") && !s.waived(a, suffix) {
				faults[suffix] = append(faults[suffix], text)
			}
		}
	}
	if names := faults[".1"]; names != nil {
		s.report(Error, ".1", "%s uses %s, but does not declare it; add a set action with its values", s.pkg.fmri.Name, list(names))
	}
	if tags := faults[".2"]; tags != nil {
		s.report(Error, ".2", "%s uses %s, which is not among the values that it declares", s.pkg.fmri.Name, list(tags))
	}
	if hasELF && !s.pkg.has("variant.arch") && !s.waived(nil, ".3") {
		s.report(Error, ".3", "%s has ELF files, but does not set variant.arch", s.pkg.fmri.Name)
	}
}

func checkRepeatedSettings(s subject) { s.checkRepeatedKeys(ips.Set) }

func checkRepeatedLicenses(s subject) { s.checkRepeatedKeys(ips.License) }

func (s subject) checkRepeatedKeys(t ips.Type) {
	seen := map[string][]claim{}
	var repeated []string
	for a := range s.pkg.ofType(t) {
		if s.waived(a, "") {
			continue
		}
		c := claim{a, s.pkg, image.Tags(a)}
		if slices.ContainsFunc(seen[a.Key()], c.meets) {
			repeated, s.action = append(repeated, a.Key()), a
		}
		seen[a.Key()] = append(seen[a.Key()], c)
	}
	if repeated != nil {
		s.report(Error, "", "%s has more than one %s action for %s; keep one", s.pkg.fmri.Name, t, list(repeated))
	}
}

// checkRepeatedDepends lets two choices, such as require-any, share some packages but not all.
func checkRepeatedDepends(s subject) {
	choices := func(a *ips.Action) []string { return slices.Compact(slices.Sorted(slices.Values(targetNames(a)))) }
	seen := map[string][]claim{}
	var repeated []string
	for a := range s.pkg.ofType(ips.Depend) {
		if a.DependType() != ips.Require && !a.DependType().IsChoice() || s.waived(a, ".2") {
			continue
		}
		c := claim{a, s.pkg, image.Tags(a)}
		repeats := func(other claim) bool {
			return c.meets(other) && (!a.DependType().IsChoice() || !other.DependType().IsChoice() || slices.Equal(choices(a), choices(other.Action)))
		}
		for _, name := range targetNames(a) {
			if slices.ContainsFunc(seen[name], repeats) {
				repeated, s.action = append(repeated, name), a
			}
			seen[name] = append(seen[name], c)
		}
	}
	if repeated != nil {
		s.report(Error, ".2", "%s requires %s more than once; keep one dependency", s.pkg.fmri.Name, list(repeated))
	}
}
