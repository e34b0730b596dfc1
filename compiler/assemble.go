package compiler

import (
	"context"
	"maps"
	"path"
	"slices"
	"strings"

	"github.com/ipsmk/ipsmk/compiler/internal/layout"
	"github.com/ipsmk/ipsmk/grammar/ips"
	"github.com/ipsmk/ipsmk/grammar/source"
)

// compileArch returns the actions of the open, closed or i18n package for one
// architecture. It reports false if there is no such package for that architecture.
func (j *job) compileArch(ctx context.Context, p part, arch string) ([]*ips.Action, bool) {
	own := p.fragmentNames(arch, j.target.Release)
	if p == openPart {
		own = append(own, layout.Generated)
	} else if !slices.ContainsFunc(own, j.folder.has) {
		return nil, false
	}
	// Faults are held back here, and dropped if manifest_meta rules this architecture out.
	var errs source.ErrorList
	fragments := j.folder.fragments(append([]string{layout.Meta}, own...), &errs)
	fmri := ips.FMRI{Name: j.folder.name + string(p), Version: j.version}
	expanded, err := j.expander.expand(ctx, fmri, fragments, j.target.macros(fmri, arch))
	errs.Add(err)
	j.aborted = expanded.aborted
	if j.aborted != "" && len(errs) == 0 {
		return nil, false
	}

	var meta, written, generated []*ips.Action
	for _, f := range fragments {
		f.checkKinds(&errs)
		switch f.name {
		case layout.Meta:
			meta = f.actions
		case layout.Generated:
			generated = f.actions
		default:
			written = append(written, f.actions...)
		}
	}
	j.metaArches = allowedArches(meta)
	if len(j.metaArches) > 0 && !slices.Contains(j.metaArches, arch) {
		return nil, false
	}
	maps.Copy(j.folder.included, expanded.included)
	j.errs, j.printed = append(j.errs, errs...), append(j.printed, expanded.printed...)
	if p != openPart {
		if len(written) == 0 {
			return nil, false
		}
		meta = j.metaForSidePackage(p, meta)
	}
	actions := slices.DeleteFunc(slices.Concat(meta, written, expanded.extra), func(a *ips.Action) bool { return !a.Suits(archVariant, arch) })
	for _, a := range actions {
		normalize(a)
		j.checkMacros(a)
	}
	actions = mergeGenerated(generated, actions)
	actions = slices.DeleteFunc(actions, func(a *ips.Action) bool { return !j.checkAction(p, a) })
	return mergeDuplicates(actions, &j.errs), true
}

func (t Target) macros(fmri ips.FMRI, arch string) map[string]string {
	macros := map[string]string{"ARCH": arch, "PKGNAME": fmri.Name, "PKGVERS": fmri.Version.String()}
	if t.Release != "" {
		macros["RELEASE"] = t.Release
	}
	maps.Copy(macros, t.Macros)
	return macros
}

// normalize gives paths, payload names and modes one spelling, so that duplicates
// compare equal: a//b becomes a/b, and mode=755 becomes mode=0755.
func normalize(a *ips.Action) {
	if name := a.Get("path"); a.Type.KeyAttr() == "path" {
		// A path with .. stays as written, for Validate to refuse.
		if clean := path.Clean(name); clean != name && !slices.Contains(strings.Split(name, "/"), "..") {
			a.Set("path", clean)
		}
	}
	if a.Type == ips.File && (a.Payload == "NOHASH" || a.Payload == a.Get("path")) {
		a.Payload = ""
	}
	for i, attr := range a.Attrs {
		if attr.Name != "mode" || a.Type != ips.File && a.Type != ips.Dir || strings.Trim(attr.Value, "01234567") != "" {
			continue
		}
		if len(attr.Value) == 3 {
			a.Attrs[i].Value = "0" + attr.Value
		} else if len(attr.Value) == 5 && attr.Value[0] == '0' {
			a.Attrs[i].Value = attr.Value[1:]
		}
	}
}

// checkMacros refuses an undefined $(NAME). In free text, such as a description,
// the author may mean it literally, so there it only warns.
func (j *job) checkMacros(a *ips.Action) {
	check := func(attr, value string) {
		_, rest, _ := strings.Cut(value, "$(")
		name, _, closed := strings.Cut(rest, ")")
		if !closed || name == "" || strings.Trim(name, layout.WordChars) != "" {
			return
		}
		const format = "$(%s) is not defined; give it under macros in ipsmk.yaml, or with -D %[1]s=VALUE"
		if slices.Contains([]string{"value", "desc", "hotline", "vendor", "gcos-field"}, attr) || a.Type == ips.Legacy && attr == "name" {
			j.warnings.Addf(a.Pos, format, name)
		} else {
			j.errs.Addf(a.Pos, format, name)
		}
	}
	check("hash", a.Payload)
	for _, attr := range a.Attrs {
		check(attr.Name, attr.Value)
	}
}

// mergeGenerated adds the actions of proto.manifest to those of the fragments. Where
// both have a path, the fragment's action wins; if the types are the same, it
// inherits the attributes that it does not set.
func mergeGenerated(generated, written []*ips.Action) []*ips.Action {
	if len(generated) == 0 {
		return written
	}
	byPlace := map[conflictKey][]*ips.Action{}
	for _, a := range written {
		byPlace[conflictKeyOf(a)] = append(byPlace[conflictKeyOf(a)], a)
	}
	for _, g := range generated {
		normalize(g)
		rivals := byPlace[conflictKeyOf(g)]
		if len(rivals) == 0 {
			written = append(written, g)
		}
		for _, a := range rivals {
			for _, attr := range g.Attrs {
				if a.Type == g.Type && !a.Has(attr.Name) {
					a.Add(attr.Name, g.Values(attr.Name)...)
				}
			}
		}
	}
	return written
}

// checkAction records an action's faults, and reports whether it goes into
// manifest.ips. A pkg.fmri action never does, since send names the package.
func (j *job) checkAction(p part, a *ips.Action) bool {
	if err := a.Validate(); err != nil {
		j.errs.Add(err)
		return false
	}
	if a.Type == ips.License && a.PayloadName() == "" {
		j.errs.Addf(a.Pos, "the license action names no file; write: license FILE license=%s", ips.Quote(a.Key()))
	}
	if a.Sets("name") {
		// pkg reads "set name=x" as the short form of "set name=name value=x", which nobody means.
		j.errs.Addf(a.Pos, "set %s needs value=", a.Get("value"))
	}
	if !a.SetsFMRI() {
		return true
	}
	f, _ := ips.ParseFMRI(a.Get("value"))
	if f.Name != j.folder.name+string(p) || !f.Version.IsZero() && !j.badVersion && f.Version.Canonical() != j.version.Canonical() {
		j.errs.Addf(a.Pos, "a package is named by its folder and version.ips, which give %s@%s; remove this action", j.folder.name, j.version)
	}
	return false
}

// metaForSidePackage adapts manifest_meta to a closed or i18n package. That
// package requires the open one, and has no legacy action, since only one
// package can stand for the SVR4 name.
func (j *job) metaForSidePackage(p part, meta []*ips.Action) []*ips.Action {
	meta = slices.DeleteFunc(meta, func(a *ips.Action) bool {
		return a.Type == ips.Legacy || a.SetsFMRI()
	})
	for _, a := range meta {
		if a.Sets("pkg.summary") {
			a.Set("value", a.Get("value")+map[part]string{closedPart: " (closed parts)", i18nPart: " (localization)"}[p])
		}
	}
	require := ips.NewAction(ips.Depend, "fmri", "pkg:/"+j.folder.name, "type", "require")
	require.Pos = source.Pos{File: j.folder.dir}
	return append(meta, require)
}
