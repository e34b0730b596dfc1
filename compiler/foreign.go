package compiler

import (
	"os"
	"slices"
	"strings"

	"github.com/ipsmk/ipsmk/compiler/internal/layout"
	"github.com/ipsmk/ipsmk/compiler/internal/parallel"
	"github.com/ipsmk/ipsmk/compiler/internal/payloadscan"
	"github.com/ipsmk/ipsmk/compiler/internal/waiver"
	"github.com/ipsmk/ipsmk/grammar/ips"
	"github.com/ipsmk/ipsmk/grammar/source"
)

// ForeignPrograms returns a warning for each package that delivers programs or
// libraries built for another system, such as Linux or macOS. It passes over
// payloads that it cannot find, and those for which lint's check foreign-program is waived.
func ForeignPrograms(packages []*Package, areas []ProtoArea) source.ErrorList {
	found := make([]*source.Error, len(packages))
	parallel.Each(parallel.Cores(), packages, func(i int, p *Package) { found[i] = p.foreignPrograms(areas) })
	return slices.DeleteFunc(found, func(warning *source.Error) bool { return warning == nil })
}

func (p *Package) foreignPrograms(areas []ProtoArea) *source.Error {
	waivers, atHand := waiver.Of(p.Actions), p.payloadFilter(areas)
	files := slices.DeleteFunc(slices.Clone(p.Actions), func(a *ips.Action) bool {
		return a.Type != ips.File || !atHand(a) || waivers.Waives(a, payloadscan.ForeignCheck)
	})
	foreign := payloadscan.FindForeign(files, func(a *ips.Action) (string, error) { return p.locateFirst(a, areas) })
	if len(foreign) == 0 {
		return nil
	}
	return source.Errorf(foreign[0].Action.Pos, "%s; if it is meant, add %s.%s=true", foreign[0].Describe(len(foreign)-1), waiver.Attr, payloadscan.ForeignCheck)
}

// payloadFilter returns a quick test of whether a payload can be found at all.
// Most builds have no proto area, and should not pay for looking up every file.
func (p *Package) payloadFilter(areas []ProtoArea) func(*ips.Action) bool {
	names := map[string]bool{"": true, ".": true, "..": true}
	if len(areas) == 0 {
		entries, _ := os.ReadDir(p.Dir) // a folder that cannot be read has no payloads
		for _, entry := range entries {
			names[entry.Name()] = true
		}
	}
	anywhere := len(areas) > 0 || names[layout.Proto]
	return func(a *ips.Action) bool {
		first, _, _ := strings.Cut(a.PayloadName(), "/")
		return anywhere || names[first]
	}
}
