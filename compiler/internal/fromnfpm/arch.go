package fromnfpm

import (
	"maps"
	"slices"
	"strings"

	"github.com/ipsmk/ipsmk/compiler/internal/parallel"
	"github.com/ipsmk/ipsmk/compiler/internal/payloadscan"
	"github.com/ipsmk/ipsmk/grammar/ips"
)

const anyArch = "all"

// archOf returns the value of variant.arch for a name of Go's, Debian's or RPM's; anyArch; or "" if IPS has none.
func archOf(name string) string {
	for arch, names := range map[string]string{
		"i386": "i386 386 i686 x86 amd64 amd64v1 amd64v2 amd64v3 amd64v4 x86_64 x64", "sparc": "sparc sparc64 sparcv9",
		"aarch64": "aarch64 arm64", anyArch: "all any noarch",
	} {
		if slices.Contains(strings.Fields(names), strings.ToLower(name)) {
			return arch
		}
	}
	return ""
}

// chooseArch takes the architecture from the option or ips.arch, else from the ELF files, else from arch.
func (r *reader) chooseArch() {
	given := r.choose(r.opts.Arch, r.IPS.Arch)
	arch, found := archOf(given.Value), r.elfFiles()
	switch {
	case given.Value == "":
		arch = r.inferArch(found)
	case arch == "":
		r.errs.Addf(given.Pos, "IPS has no architecture %q; choose from i386, sparc, aarch64 and all", given.Value)
	}
	if arch != "" && arch != anyArch && ips.Setting(r.out.Actions, "variant.arch") == nil {
		r.out.Arch = arch
		r.set("variant.arch", text{arch, given.Pos})
	}
}

func (r *reader) inferArch(found map[string]*ips.Action) string {
	said := archOf(r.Arch.Value)
	arches := slices.Sorted(maps.Keys(found))
	switch {
	case len(found) == 0:
		if said == "" && r.Arch.Value != "" {
			r.warnf(r.Arch.Pos, "IPS has no architecture %q, so the package is for all; ips.arch can name one", r.Arch.Value)
		}
	case found[said] != nil:
	case len(found) == 1:
		if r.Arch.Value != "" {
			r.warnf(r.Arch.Pos, "arch is %s, but the package is for %s, since %s is; ips.arch can say otherwise", r.Arch.Value, arches[0], found[arches[0]].Key())
		}
		return arches[0]
	case said != anyArch:
		first, second := found[arches[0]], found[arches[1]]
		r.errs.Addf(second.Pos, "%s is for %s, but %s is for %s; say which the package is for, with --arch or ips.arch", second.Key(), arches[1], first.Key(), arches[0])
	}
	return said
}

// elfFiles returns the first file of each architecture. Programs for other
// systems count only if there are no others and they agree.
func (r *reader) elfFiles() map[string]*ips.Action {
	files := slices.DeleteFunc(slices.Clone(r.out.Actions), func(a *ips.Action) bool {
		return a.Type != ips.File || !payloadscan.MayBeProgram(a.Key(), a.Get("mode"))
	})
	platforms := make([]payloadscan.Platform, len(files))
	parallel.Each(parallel.Cores(), files, func(i int, a *ips.Action) { platforms[i] = payloadscan.FilePlatform(r.out.Payloads[a].From) })
	native, foreign := map[string]*ips.Action{}, map[string]*ips.Action{}
	for i, p := range slices.Backward(platforms) {
		r.out.HasForeign = r.out.HasForeign || p.Foreign != ""
		if p.Arch != "" && p.Foreign == "" {
			native[p.Arch] = files[i]
		} else if p.Arch != "" {
			foreign[p.Arch] = files[i]
		}
	}
	if len(native) == 0 && len(foreign) == 1 { // as for a Linux zone
		return foreign
	}
	return native
}
