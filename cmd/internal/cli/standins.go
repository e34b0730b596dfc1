package cli

import (
	"github.com/ipsmk/ipsmk/cmd/internal/pkg5/pkgdepend"
	"github.com/ipsmk/ipsmk/cmd/internal/pkg5/pkgdepotd"
	"github.com/ipsmk/ipsmk/cmd/internal/pkg5/pkgfmt"
	"github.com/ipsmk/ipsmk/cmd/internal/pkg5/pkglint"
	"github.com/ipsmk/ipsmk/cmd/internal/pkg5/pkgmerge"
	"github.com/ipsmk/ipsmk/cmd/internal/pkg5/pkgmogrify"
	"github.com/ipsmk/ipsmk/cmd/internal/pkg5/pkgrecv"
	"github.com/ipsmk/ipsmk/cmd/internal/pkg5/pkgrepo"
	"github.com/ipsmk/ipsmk/cmd/internal/pkg5/pkgsend"
	"github.com/ipsmk/ipsmk/cmd/internal/pkg5/pkgsign"
	"github.com/ipsmk/ipsmk/cmd/internal/verb"
)

// standIns returns the commands that take the place of pkg5's tools. Each is
// "ipsmk NAME", and is what ipsmk becomes when run through a link of that name.
func standIns() []*verb.Command {
	tools := []*verb.Command{
		pkgsend.Command(),
		pkgrepo.Command(version),
		pkgrecv.Command(),
		pkgdepend.Command(),
		pkglint.Command(),
		pkgmerge.Command(),
		pkgsign.Command(),
		renamed(diffCommand(), "pkgdiff"),
		renamed(pkgmogrify.Command(), "pkgmogrify"),
		renamed(pkgfmt.Command(), "pkgfmt"),
		pkgdepotd.Command(serveCommand()),
	}
	for _, tool := range tools {
		tool.StandIn = true
	}
	return tools
}

// renamed gives one of our own verbs the name of the pkg5 tool that it replaces.
func renamed(c *verb.Command, name string) *verb.Command {
	c.SameAs, c.Name = c.Name, name
	return c
}

// linkedVerb returns the verb that the program is when run under a name, or nil.
func linkedVerb(root *verb.Command, name string) *verb.Command {
	switch name {
	case "nbuild":
		return root.Find("build")
	case "send_ips":
		return root.Find("send")
	}
	if c := root.Find(name); c != nil && c.StandIn {
		return c
	}
	return nil
}
