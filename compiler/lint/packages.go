package lint

import (
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/ipsmk/ipsmk/compiler/internal/image"
	"github.com/ipsmk/ipsmk/compiler/internal/layout"
	"github.com/ipsmk/ipsmk/grammar/ips"
	"github.com/ipsmk/ipsmk/grammar/source"
)

// checkPackages checks what concerns a package as a whole.
func (p *pass) checkPackages() {
	for _, pkg := range p.Packages {
		if !p.isPicked(pkg) {
			continue
		}
		if published := p.versions[pkg.Name()]; len(published) > 0 {
			if newest := slices.MaxFunc(published, ips.Version.Compare); short(newest).Compare(short(pkg.FMRI.Version)) > 0 {
				p.report(versionBackwards, whole(pkg, layout.Version), "%s is lower than the published %s, so no image would update to it; raise it",
					pkg.FMRI.Version, short(newest))
			}
		}
		if pkg.Obsolete || pkg.Renamed {
			continue
		}
		if strings.TrimSpace(strings.Join(pkg.Setting("pkg.summary"), "")) == "" {
			p.report(missingSummary, whole(pkg, layout.Meta), "%s has no summary; add: set name=pkg.summary value=\"...\"", pkg.Name())
		}
		if !slices.ContainsFunc(pkg.Entries, func(e image.Entry) bool { return e.Type == ips.License }) {
			p.report(missingLicense, whole(pkg, layout.Meta), "%s has no licence; write common_files/license.ips, or add a license action", pkg.Name())
		}
	}
}

// whole stands for a package, at one of its files.
func whole(pkg *image.Package, file string) image.Entry {
	return image.Entry{Action: &ips.Action{Pos: source.Pos{File: filepath.Join(pkg.Source.Dir, file), Line: 1}}, Package: pkg}
}

// checkPayloads passes over a package that has no proto area to look in.
func (p *pass) checkPayloads() {
	for _, pkg := range p.Packages {
		if !p.isPicked(pkg) {
			continue
		}
		dirs := pkg.Source.SearchPath(p.Arch, p.opts.Proto)
		_, err := os.Stat(dirs[len(dirs)-2])
		hasArea := len(dirs) > 2 || err == nil
		for _, e := range pkg.Entries {
			if e.Type != ips.License && (e.Type != ips.File || !hasArea) {
				continue
			}
			var faults source.ErrorList
			_, err := pkg.Source.Locate(e.Action, p.opts.Proto)
			faults.Add(err)
			for _, fault := range faults {
				p.report(missingPayload, e, "%s", fault.Msg)
			}
		}
	}
}
