package lint

import (
	"slices"

	"github.com/ipsmk/ipsmk/compiler/internal/image"
	"github.com/ipsmk/ipsmk/grammar/ips"
)

func (p *pass) checkHardlinks() {
	for e := range p.entries {
		if e.Type != ips.Hardlink {
			continue
		}
		target := e.HardlinkTarget()
		for _, answer := range image.Split(p.Index, e.When, func(c *image.Case) hardlinkState { return p.hardlinkState(e, c) }) {
			where := ""
			if len(answer.When) > len(e.When) {
				where = " where " + answer.When.String()
			}
			switch state := answer.Value; {
			case !state.exists:
				p.report(hardlinkTarget, e, "%s is a hard link to %s, which no package delivers as a file%s; correct the target, or name its repository with -s",
					e.Path(), target, where)
			case state.lacking != "":
				p.report(hardlinkDependency, e, "%s is a hard link to %s, but %s does not require %s%s; run \"ipsmk deps\"",
					e.Path(), target, e.Package.Name(), state.lacking, where)
			}
		}
	}
}

type hardlinkState struct {
	exists  bool
	lacking string // a package that the target needs, and that is not required
}

func (p *pass) hardlinkState(e image.Entry, c *image.Case) hardlinkState {
	routes := p.Follow(e.HardlinkTarget(), c)
	// A chain of hard links must end at a file. Each link's own package answers for the next step.
	state := hardlinkState{exists: p.endsAtFile(routes, c)}
	if !state.exists {
		// pkg links to a symbolic link itself, wherever that leads.
		links := slices.DeleteFunc(slices.Clone(p.At(e.HardlinkTarget())), func(o image.Entry) bool { return o.Type != ips.Link || !c.Has(o.When) })
		if len(links) == 0 {
			return state
		}
		state.exists, routes = true, []image.Route{{Steps: [][]image.Entry{links}}}
	}
	for _, route := range routes {
		at := slices.IndexFunc(route.Steps, func(step []image.Entry) bool { return !p.graph.brings(e.Package, step, c) })
		if at < 0 {
			return hardlinkState{exists: true}
		}
		state.lacking = route.Steps[at][0].Package.Name()
	}
	return state
}

func (p *pass) endsAtFile(routes []image.Route, c *image.Case) bool {
	for range image.MaxLinks {
		if len(routes) == 0 {
			return false
		}
		steps := routes[0].Steps
		last := steps[len(steps)-1][0]
		if last.Type == ips.File {
			return true
		}
		routes = p.Follow(last.HardlinkTarget(), c)
	}
	return false
}
