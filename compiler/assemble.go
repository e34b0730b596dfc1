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

// compileArch returns the actions of one part on one architecture, and whether it exists there.
func (j *job) compileArch(ctx context.Context, p part, arch string) ([]*ips.Action, bool) {
	own := p.fragmentNames(arch, j.target.Release)
	if p == openPart {
		own = append(own, layout.Generated)
	} else if !slices.ContainsFunc(own, j.folder.has) {
		return nil, false
	}
	// Faults count only once the package is known to be for this architecture.
	var errs source.ErrorList
	fragments := j.folder.fragments(append([]string{layout.Meta}, own...), &errs)
	fmri := ips.FMRI{Name: j.folder.name + string(p), Version: j.version}
	expanded, err := j.expander.expand(ctx, fmri, fragments, j.target.macros(fmri, arch))
	errs.Add(err)
	if j.aborted = expanded.aborted; j.aborted != "" && len(errs) == 0 {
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
	if j.onlyFor = allowedArches(meta); len(j.onlyFor) > 0 && !slices.Contains(j.onlyFor, arch) {
		return nil, false
	}
	maps.Copy(j.folder.included, expanded.included)
	j.errs, j.printed = append(j.errs, errs...), append(j.printed, expanded.printed...)
	if p != openPart {
		if len(written) == 0 {
			return nil, false
		}
		meta = j.sideMeta(p, meta)
	}
	actions := slices.DeleteFunc(slices.Concat(meta, written, expanded.extra), func(a *ips.Action) bool {
		return a.Has(archVariant) && !slices.Contains(a.Values(archVariant), arch)
	})
	for _, a := range actions {
		tidy(a)
		j.checkMacros(a)
	}
	actions = override(generated, actions)
	actions = slices.DeleteFunc(actions, func(a *ips.Action) bool { return !j.keep(p, a) })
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

// tidy writes one way what has several spellings, so that equal actions look equal.
func tidy(a *ips.Action) {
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

// checkMacros refuses a $(NAME) that nothing defined. In prose it may be meant, so there it warns.
func (j *job) checkMacros(a *ips.Action) {
	check := func(attr, value string) {
		_, rest, _ := strings.Cut(value, "$(")
		name, _, closed := strings.Cut(rest, ")")
		if !closed || name == "" || strings.ContainsFunc(name, func(r rune) bool { return !isWordRune(r) }) {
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

// checkTexts warns of what was probably misread in the files that the job has read.
func (j *job) checkTexts() {
	for path, text := range j.folder.included {
		j.warnings = append(j.warnings, ips.Warnings(path, text)...)
	}
	for name, text := range j.folder.texts {
		switch {
		case layout.IsFragment(name):
			j.warnings = append(j.warnings, ips.Warnings(j.folder.path(name), text)...)
		case name == layout.Recipe:
			j.warnings.Add(source.CheckLines(j.folder.path(name), text, false))
		}
	}
	j.warnings = append(j.warnings, j.tree.warnings...)
	slices.SortStableFunc(j.warnings, func(a, b *source.Error) int { return a.Pos.Compare(b.Pos) })
}

// override adds the generated actions whose path no written action has. A
// written action of the same type takes from the generated one what it leaves out.
func override(generated, written []*ips.Action) []*ips.Action {
	if len(generated) == 0 {
		return written
	}
	byPlace := map[place][]*ips.Action{}
	for _, a := range written {
		byPlace[placeOf(a)] = append(byPlace[placeOf(a)], a)
	}
	for _, g := range generated {
		tidy(g)
		rivals := byPlace[placeOf(g)]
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

// keep reports an action's faults, and whether it goes into the manifest.
func (j *job) keep(p part, a *ips.Action) bool {
	if err := a.Validate(); err != nil {
		j.errs.Add(err)
		return false
	}
	if a.Type == ips.License && a.PayloadName() == "" {
		j.errs.Addf(a.Pos, "the license action names no file; write: license FILE license=%s", ips.Quote(a.Key()))
	}
	if a.Type == ips.Set && a.Key() == "name" {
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

// sideMeta adapts manifest_meta to a closed or i18n package, which needs the
// open one and leaves the SVR4 name to it.
func (j *job) sideMeta(p part, meta []*ips.Action) []*ips.Action {
	meta = slices.DeleteFunc(meta, func(a *ips.Action) bool {
		return a.Type == ips.Legacy || a.SetsFMRI()
	})
	for _, a := range meta {
		if a.Type == ips.Set && a.Key() == "pkg.summary" {
			a.Set("value", a.Get("value")+map[part]string{closedPart: " (closed parts)", i18nPart: " (localization)"}[p])
		}
	}
	require := ips.NewAction(ips.Depend, "fmri", "pkg:/"+j.folder.name, "type", "require")
	require.Pos = source.Pos{File: j.folder.dir}
	return append(meta, require)
}

// checkUnusedFragments warns of fragments that look meant for this build and are not in it.
func (j *job) checkUnusedFragments() {
	for _, name := range j.folder.files {
		if _, used := j.folder.texts[name]; used || !layout.IsFragment(name) {
			continue
		}
		_, scope, _ := strings.Cut(name, "_")
		platform, release, _ := strings.Cut(scope, ".")
		pos := source.Pos{File: j.folder.path(name)}
		ours := platform == "com" || slices.Contains(j.target.Arch, platform)
		known := slices.Concat([]string{"com", "meta", "i18n", "i386", "sparc", "aarch64"}, j.target.Arch, j.tree.Config.Architectures)
		switch {
		case ours && release != "" && release != "closed" && j.target.Release == "":
			j.warnings.Addf(pos, "not used, since no release is chosen; give --release %s, or release in ipsmk.yaml", release)
		case !ours && slices.ContainsFunc(j.target.Arch, func(arch string) bool { return j.mistakes(arch, platform) }):
			j.warnings.Addf(pos, "not used, since IPS calls this architecture %s; give --arch %[1]s", platform)
		case !slices.Contains(known, platform) && slices.ContainsFunc(known, func(k string) bool { return alike(k, platform) }):
			j.warnings.Addf(pos, "not used, since it is for an architecture named %q; check its spelling", platform)
		}
	}
}

// mistakes reports whether arch is another word for platform, and has no fragment of its own.
func (j *job) mistakes(arch, platform string) bool {
	synonyms := map[string]string{"i386": "i386 amd64 x86 x86_64 x64 i686 i86pc intel", "sparc": "sparc sparcv9 sparc64 sun4u sun4v", "aarch64": "aarch64 arm64"}
	return slices.Contains(strings.Fields(synonyms[platform]), strings.ToLower(arch)) && !j.folder.has("manifest_"+arch)
}

// alike reports whether b could be a slip for a: another case, or one a prefix of the other.
func alike(a, b string) bool {
	b = strings.ToLower(b)
	return strings.HasPrefix(a, b) || strings.HasPrefix(b, a)
}
