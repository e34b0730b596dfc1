package compiler

import (
	"github.com/ipsmk/ipsmk/compiler/internal/hostfs"
	"github.com/ipsmk/ipsmk/grammar/ips"
	"github.com/ipsmk/ipsmk/grammar/source"
)

// Payloads returns the actions to publish, and a function that finds the payload
// of each as [Package.Locate] does. In a fat package, an action that the
// architectures share becomes one action for each if its payload differs between
// their proto areas, or is missing from some. The package is not changed.
func (p *Package) Payloads(areas []ProtoArea) (actions []*ips.Action, locate func(*ips.Action) (string, error), err error) {
	locate = func(a *ips.Action) (string, error) { return p.locateFirst(a, areas) }
	if len(p.Arch) < 2 {
		return p.Actions, locate, nil
	}
	var errs source.ErrorList
	for _, a := range p.Actions {
		same, err := p.sharesPayload(a, areas)
		errs.Add(err)
		if same {
			actions = append(actions, a)
			continue
		}
		for _, arch := range p.Arch {
			own := a.Clone()
			own.Set(archVariant, arch)
			actions = append(actions, own)
		}
	}
	return declareArches(actions, p.Arch), locate, errs.Err()
}

// SplitByPayload replaces the package's actions with those of [Package.Payloads].
func (p *Package) SplitByPayload(areas []ProtoArea) (err error) {
	p.Actions, _, err = p.Payloads(areas)
	return err
}

func (p *Package) sharesPayload(a *ips.Action, areas []ProtoArea) (bool, error) {
	if len(p.Arch) < 2 || !a.Type.HasPayload() || a.Has(archVariant) {
		return true, nil
	}
	first, _ := p.locate(a, p.Arch[0], areas) // what is missing is reported when it is sent
	for _, arch := range p.Arch[1:] {
		other, _ := p.locate(a, arch, areas)
		if other == first {
			continue
		}
		if first == "" || other == "" {
			return false, nil
		}
		if same, err := hostfs.SameContent(first, other); !same {
			return false, err
		}
	}
	return true, nil
}
