package compiler

import (
	"github.com/ipsmk/ipsmk/compiler/internal/hostfs"
	"github.com/ipsmk/ipsmk/grammar/ips"
	"github.com/ipsmk/ipsmk/grammar/source"
)

// SplitByPayload finishes a fat package. An action that its architectures
// share, but whose payloads differ between their proto areas or are missing
// from some, becomes one action for each. Other packages are left as they are.
func (p *Package) SplitByPayload(areas []ProtoArea) error {
	if len(p.Arch) < 2 {
		return nil
	}
	var actions []*ips.Action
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
	p.Actions = declareArches(actions, p.Arch)
	return errs.Err()
}

func (p *Package) sharesPayload(a *ips.Action, areas []ProtoArea) (bool, error) {
	if !a.Type.HasPayload() || a.Has(archVariant) {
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
