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
	for _, pkg := range p.picked {
		if published := p.versions[pkg.Name()]; len(published) > 0 {
			if newest := slices.MaxFunc(published, ips.Version.Compare); short(newest).Compare(short(pkg.FMRI.Version)) > 0 {
				p.report(versionBackwards, atFile(pkg, layout.Version), "%s is lower than the published %s, so no image would update to it; raise it",
					pkg.FMRI.Version, short(newest))
			}
		}
		if pkg.Obsolete || pkg.Renamed {
			continue
		}
		if strings.TrimSpace(strings.Join(pkg.Setting("pkg.summary"), "")) == "" {
			p.report(missingSummary, wholePackage(pkg), "%s has no summary; add: set name=pkg.summary value=\"...\"", pkg.Name())
		}
		if !slices.ContainsFunc(pkg.Entries, func(e image.Entry) bool { return e.Type == ips.License }) {
			advice := "write common_files/license.ips, or add a license action"
			if p.tree == nil {
				advice = "add a license action"
			}
			p.report(missingLicense, wholePackage(pkg), "%s has no licence; %s", pkg.Name(), advice)
		}
	}
}

// wholePackage returns an entry at which to report on a package as a whole.
func wholePackage(pkg *image.Package) image.Entry { return atFile(pkg, layout.Meta) }

// atFile returns an entry at the first line of a file in a package's folder, or
// for a loose package at its pkg.fmri.
func atFile(pkg *image.Package, file string) image.Entry {
	pos := source.Pos{File: filepath.Join(pkg.Source.Dir, file), Line: 1}
	if at := slices.IndexFunc(pkg.Source.Actions, (*ips.Action).SetsFMRI); at >= 0 {
		pos = pkg.Source.Actions[at].Pos
	} else if pkg.Source.Dir == "" {
		pos = source.Pos{File: pkg.Name()}
	}
	return image.Entry{Action: &ips.Action{Pos: pos}, Package: pkg}
}

// checkPayloads passes over a package that has no proto area to look in.
func (p *pass) checkPayloads() {
	for _, pkg := range p.picked {
		if pkg.Source.Dir == "" {
			continue
		}
		dirs := pkg.Source.SearchPath(p.Arch, p.opts.Proto)
		_, err := os.Stat(dirs[len(dirs)-2])
		hasArea := len(dirs) > 2 || err == nil
		for _, e := range pkg.Entries {
			if e.Type != ips.License && (e.Type != ips.File || !hasArea) {
				continue
			}
			_, err := pkg.Source.Locate(e.Action, p.opts.Proto)
			for _, fault := range source.Faults(err) {
				p.report(missingPayload, e, "%s", fault.Msg)
			}
		}
	}
}
