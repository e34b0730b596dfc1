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
			case state.file == "":
				p.report(hardlinkTarget, e, "%s is a hard link to %s, which no package delivers as a file%s; correct the target, or name its repository with -s",
					e.Path(), target, where)
			case state.early != "":
				p.report(hardlinkTarget, e, "%s is a hard link to %s, by way of the link %s, which pkg makes later%s; write target=/%s",
					e.Path(), target, state.early, where, state.file)
			case state.lacking != "":
				p.report(hardlinkDependency, e, "%s is a hard link to %s, but %s does not require %s%s; run \"ipsmk deps\"",
					e.Path(), target, e.Package.Name(), state.lacking, where)
			}
		}
	}
}

type hardlinkState struct {
	file    string // the file that it comes to, if any
	early   string // a link on the way that is not yet there when pkg needs it
	lacking string // a package on the way that is not required
}

func (p *pass) hardlinkState(e image.Entry, c *image.Case) hardlinkState {
	routes := p.Follow(e.HardlinkTarget(), c)
	state := hardlinkState{file: p.fileAtEnd(routes, c)}
	for _, route := range routes {
		for _, step := range route.Steps {
			// pkg makes symbolic links after hard links. A published package may be installed already.
			if link := step[len(step)-1]; link.Type == ips.Link && link.Package.InTree() {
				state.early = link.Path()
			}
		}
		at := slices.IndexFunc(route.Steps, func(step []image.Entry) bool { return !p.graph.brings(e.Package, step, c) })
		if at < 0 {
			state.lacking = ""
			break
		}
		state.lacking = route.Steps[at][0].Package.Name()
	}
	return state
}

// fileAtEnd follows a chain of hard links, for each of which its own package answers.
func (p *pass) fileAtEnd(routes []image.Route, c *image.Case) string {
	for hops := 0; hops < image.MaxLinks && len(routes) > 0; hops++ {
		steps := routes[0].Steps
		last := steps[len(steps)-1][0]
		if last.Type == ips.File {
			return last.Path()
		}
		routes = p.Follow(last.HardlinkTarget(), c)
	}
	return ""
}
