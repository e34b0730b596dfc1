package compiler

import (
	"slices"
	"strings"

	"github.com/ipsmk/ipsmk/compiler/internal/layout"
	"github.com/ipsmk/ipsmk/grammar/ips"
	"github.com/ipsmk/ipsmk/grammar/source"
)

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

// checkUnusedFragments warns of a fragment that was not read but was probably
// meant to be, such as manifest_I386, or manifest_i386.5.11 with no release chosen.
func (j *job) checkUnusedFragments() {
	for _, name := range j.folder.files {
		if _, used := j.folder.texts[name]; used || !layout.IsFragment(name) {
			continue
		}
		platform, release := layout.Scope(name)
		pos := source.Pos{File: j.folder.path(name)}
		ours := platform == "com" || slices.Contains(j.target.Arch, platform)
		known := slices.Concat([]string{"com", "meta", "i18n", "i386", "sparc", "aarch64"}, j.target.Arch, j.tree.Config.Architectures)
		switch {
		case ours && release != "" && release != "closed" && j.target.Release == "":
			j.warnings.Addf(pos, "not used, since no release is chosen; give --release %s, or release in ipsmk.yaml", release)
		case !ours && slices.ContainsFunc(j.target.Arch, func(arch string) bool { return j.isSynonym(arch, platform) }):
			j.warnings.Addf(pos, "not used, since IPS calls this architecture %s; give --arch %[1]s", platform)
		case !slices.Contains(known, platform) && slices.ContainsFunc(known, func(k string) bool { return isNearMiss(k, platform) }):
			j.warnings.Addf(pos, "not used, since it is for an architecture named %q; check its spelling", platform)
		}
	}
}

// isSynonym reports whether arch is another name for platform, as amd64 is for
// i386, and has no fragment of its own.
func (j *job) isSynonym(arch, platform string) bool {
	synonyms := map[string]string{"i386": "i386 amd64 x86 x86_64 x64 i686 i86pc intel", "sparc": "sparc sparcv9 sparc64 sun4u sun4v", "aarch64": "aarch64 arm64"}
	return slices.Contains(strings.Fields(synonyms[platform]), strings.ToLower(arch)) && !j.folder.has("manifest_"+arch)
}

// isNearMiss reports whether b could be a typing error for a: they differ in case, or one is a prefix of the other.
func isNearMiss(a, b string) bool {
	b = strings.ToLower(b)
	return strings.HasPrefix(a, b) || strings.HasPrefix(b, a)
}
