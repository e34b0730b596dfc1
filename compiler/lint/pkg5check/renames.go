package pkg5check

import (
	"fmt"
	"path"
	"slices"
	"strings"

	"github.com/ipsmk/ipsmk/grammar/ips"
)

// renameWalk follows renamed packages to the package that they stand for.
type renameWalk struct {
	*run
	// goal, if it has a name, is the package that a legacy name should lead to.
	goal           ips.FMRI
	refuseObsolete bool
	trail          []string
	ends           map[*manifest]*manifest
}

// follow returns the package at the end of the renames, or nil if one on the way
// is missing. Of several new names the goal counts, or else the last.
func (w *renameWalk) follow(fmri ips.FMRI) (*manifest, error) {
	m := w.find(fmri)
	switch end, seen := w.ends[m]; {
	case m == nil || seen:
		return end, nil
	case w.refuseObsolete && m.has(obsoleteSetting):
		return nil, fmt.Errorf("%s is obsolete", short(m.fmri))
	case slices.Contains(w.trail, m.fmri.Name):
		return nil, fmt.Errorf("the renames form a loop: %s -> %s", strings.Join(w.trail, " -> "), m.fmri.Name)
	case !m.isTrue(renamedSetting):
		return m, nil
	}
	w.trail = append(w.trail, m.fmri.Name)
	end := m
	for a := range m.ofType(ips.Depend) {
		text, _, _ := strings.Cut(a.Key(), "@")
		next, err := ips.ParseFMRI(text)
		if err != nil || strings.Contains(text, "incorporation") {
			continue
		}
		end, err = w.follow(next)
		if err != nil {
			return nil, err
		}
		if end != nil && replaces(w.goal, end.fmri, w.config.anyPublisher) {
			break
		}
	}
	if w.ends == nil {
		w.ends = map[*manifest]*manifest{}
	}
	w.trail, w.ends[m] = w.trail[:len(w.trail)-1], end
	return end, nil
}

func checkRequired(s subject) {
	if s.action.DependType() != ips.Require || s.pkg.isTrue(renamedSetting) {
		return
	}
	fmri, err := ips.ParseFMRI(s.action.Key())
	if err != nil || s.done[doneKey{s.id, fmri.String()}] {
		return
	}
	if living, ok := s.living[fmri.Name]; ok && (fmri.Version.IsZero() || replaces(living, fmri, s.config.anyPublisher)) {
		return
	}
	walk := renameWalk{run: s.run, refuseObsolete: true}
	end, err := walk.follow(fmri)
	if err != nil {
		s.report(Error, "", "%s is required, but %v; remove the dependency", fmri.Name, err)
		return
	}
	if end != nil || !s.once(s.id, fmri.String()) {
		return
	}
	known := s.parameter(".1.missing-deps")
	unversioned := ips.FMRI{Publisher: fmri.Publisher, Name: fmri.Name}
	if !slices.Contains(known, fmri.String()) && !slices.Contains(known, unversioned.String()) {
		s.report(Warning, ".1", "%s is required but was not found, so it may be obsolete; name the repository that has it", fmri)
	}
}

func checkLegacy(s subject) {
	if s.action.Type != ips.Legacy {
		return
	}
	name := s.action.Key()
	for _, attr := range []string{"category", "desc", "hotline", "name", "pkg", "vendor", "version"} {
		if !s.action.Has(attr) {
			s.report(Error, ".1", "legacy %s needs %s=", name, attr)
		}
	}
	if version, ok := s.action.Lookup("version"); ok && !strings.Contains(version, "REV=") {
		s.report(Warning, ".3", "the version of legacy %s has no REV=", name)
	}
	if old := s.find(ips.FMRI{Name: name}); old == nil || !old.isTrue(renamedSetting) {
		return
	}
	// A package such as system/SUNWx may stand for SUNWx with no rename.
	if path.Base(s.pkg.fmri.Name) == name && !s.pkg.isTrue(renamedSetting) {
		return
	}
	walk := renameWalk{run: s.run, goal: s.pkg.fmri}
	switch end, err := walk.follow(ips.FMRI{Name: name}); {
	case err != nil:
		s.report(Error, ".5", "legacy %s: %v", name, err)
	case end == nil:
		s.report(Error, ".4", "the package %s is renamed to one that was not found, and not to %s", name, s.pkg.fmri.Name)
	case !replaces(s.pkg.fmri, end.fmri, s.config.anyPublisher):
		s.report(Error, ".2", "the package %s is renamed to %s, and not to %s", name, short(end.fmri), short(s.pkg.fmri))
	}
}

func checkRenamed(s subject) {
	if !s.pkg.has(renamedSetting) {
		return
	}
	s.checkContents(".1", "a renamed package holds only set and depend actions", ips.Depend)
	leadsOn := false
	for a := range s.pkg.ofType(ips.Depend) {
		leadsOn = leadsOn || a.DependType() == ips.Require || !strings.Contains(a.Key(), "incorporation")
	}
	if !leadsOn {
		s.report(Error, ".2", "%s is renamed, but does not require its new name", s.pkg.fmri.Name)
	}
	walk := renameWalk{run: s.run}
	switch end, err := walk.follow(s.pkg.fmri); {
	case err != nil:
		s.report(Error, ".4", "%v", err)
	case end == nil:
		s.report(Warning, ".3", "%s is renamed to a package that was not found; name the repository that has it", s.pkg.fmri.Name)
	case end.has(obsoleteSetting):
		s.report(Error, ".5", "%s is renamed to %s, which is obsolete", s.pkg.fmri.Name, short(end.fmri))
	}
}

func checkObsolete(s subject) {
	if !s.pkg.isTrue(obsoleteSetting) {
		return
	}
	for _, name := range []string{"pkg.description", "pkg.summary"} {
		if s.pkg.has(name) {
			s.at(s.pkg.settings[name]).report(Error, ".1", "an obsolete package has no %s; remove it", name)
		}
	}
	s.checkContents(".2", "an obsolete package holds only set actions", ips.Set)
	var users []string
	for _, m := range s.dependents[s.pkg.fmri.Name] {
		if latest := s.find(m.fmri); latest != nil && !latest.isTrue(obsoleteSetting) {
			users = append(users, short(latest.fmri))
		}
	}
	if users != nil {
		s.report(Warning, ".3", "%s is obsolete, but these depend on it: %s", s.pkg.fmri.Name, list(users))
	}
}

// checkContents reports one action that is not a setting, a signature or of the
// type allowed. It prefers one that has no waiver.
func (s subject) checkContents(suffix, rule string, allowed ips.Type) {
	var culprit *ips.Action
	for _, a := range s.pkg.actions {
		if a.Type == ips.Set || a.Type == ips.Signature || a.Type == allowed {
			continue
		}
		culprit = a
		if !s.waived(a, suffix) {
			break
		}
	}
	if culprit != nil {
		s.at(culprit).report(Error, suffix, "%s; remove %s %s", rule, culprit.Type, culprit.Key())
	}
}
