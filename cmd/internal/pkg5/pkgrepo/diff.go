package pkgrepo

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/spf13/pflag"

	"github.com/ipsmk/ipsmk/cmd/internal/verb"
	"github.com/ipsmk/ipsmk/grammar/ips"
	"github.com/ipsmk/ipsmk/publish"
	"github.com/ipsmk/ipsmk/publish/inspect"
)

// exitDifferent is pkgrepo's exit code for repositories that differ.
const exitDifferent verb.ExitStatus = 10

const diffAbout = `diff compares the publishers and the lists of packages, not their content. The exit
code is 0 if they are the same, and 10 if they differ. With -v, a - marks what only the
first repository has, and a + what only the second has.`

// comparison is the flags of diff, and the two repositories.
type comparison struct {
	verbose, quiet, strict, parsable bool
	publishers                       *publisherFlag
	places                           [2]verb.Location
	webs                             [2]*verb.HTTPFlags
}

func addComparison(fs *pflag.FlagSet, jsonFlag string) *comparison {
	c := &comparison{publishers: addPublisherFlag(fs, onlyPublisher)}
	fs.BoolVarP(&c.verbose, "verbose", "v", false, "name each package that differs")
	fs.BoolVarP(&c.quiet, "quiet", "q", false, "print nothing")
	fs.BoolVar(&c.strict, "strict", false, "the catalogs must also have the same time, as after a clone")
	fs.BoolVar(&c.parsable, jsonFlag, false, "print the differences as JSON")
	return c
}

func (t *tool) diffCommand() *verb.Command {
	return &verb.Command{
		Name:     "diff",
		Summary:  "compare two repositories, each named with -s",
		About:    diffAbout + " --cert and --key are for the repository of the -s before them.",
		Examples: []verb.Example{t.example("See what a mirror lacks.", "diff -v -s repo -s mirror")},
		Setup: func(fs *pflag.FlagSet) verb.RunFunc {
			c, web := addComparison(fs, "parsable"), verb.AddHTTPFlags(fs)
			fs.Lookup("cert").Value = credential{t, func(n *named) *string { return &n.cert }}
			fs.Lookup("key").Value = credential{t, func(n *named) *string { return &n.key }}
			return func(ctx context.Context, e *verb.Env, args []string) (err error) {
				if len(t.named) != 2 || len(args) > 0 {
					return verb.Usagef("name two repositories, each with -s")
				}
				for side, n := range t.named {
					c.places[side], err = verb.ParsePkg5Location(n.text)
					if err != nil {
						return err
					}
					c.webs[side] = web.WithCertificate(n.cert, n.key)
				}
				return c.run(ctx, e)
			}
		},
	}
}

// credential is a flag whose value belongs to the last repository that was named.
type credential struct {
	tool  *tool
	field func(*named) *string
}

func (credential) String() string { return "" }
func (credential) Type() string   { return "string" }

func (c credential) Set(path string) error {
	if len(c.tool.named) == 0 {
		return errors.New("it must follow the -s that it is for")
	}
	*c.field(&c.tool.named[len(c.tool.named)-1]) = path
	return nil
}

// compareCommand is diff as "ipsmk repo" has it.
func (t *tool) compareCommand() *verb.Command {
	return &verb.Command{
		Name:     "diff",
		Operands: "OTHER",
		Summary:  "compare the packages of two repositories",
		About:    diffAbout,
		Examples: []verb.Example{t.example("See what a mirror lacks.", "diff -v repo mirror")},
		Setup: func(fs *pflag.FlagSet) verb.RunFunc {
			c, web := addComparison(fs, "json"), verb.AddHTTPFlags(fs)
			return func(ctx context.Context, e *verb.Env, args []string) (err error) {
				args = t.Shift(args)
				c.places[0], err = t.Location()
				if err != nil {
					return err
				}
				if len(args) != 1 {
					return verb.Usagef("name the repository, and one other to compare it with")
				}
				c.places[1], err = verb.ParseLocation(args[0])
				if err != nil {
					return err
				}
				c.webs = [2]*verb.HTTPFlags{web, web}
				return c.run(ctx, e)
			}
		},
	}
}

func (c *comparison) run(ctx context.Context, e *verb.Env) error {
	if c.quiet && c.verbose {
		return verb.Usagef("-q and -v contradict each other")
	}
	var names []string
	if !c.publishers.isAll() {
		names = c.publishers.names
	}
	for _, name := range names {
		if err := ips.CheckPublisher(name); err != nil {
			return err
		}
	}
	var sources [2]publish.Source
	for side, l := range c.places {
		from, err := l.Read(c.webs[side])
		if err != nil {
			return err
		}
		defer from.Close()
		sources[side] = from
	}
	all, err := inspect.Compare(ctx, sources, names)
	if err != nil {
		return err
	}
	for side, l := range c.places {
		if names != nil && !slices.ContainsFunc(all, func(d inspect.Difference) bool { return d.Sides[side] != nil }) {
			return fmt.Errorf("%s has none of the publishers that -p names", cmp.Or(l.Path, l.URL))
		}
	}
	for _, name := range names {
		if !slices.ContainsFunc(all, func(d inspect.Difference) bool { return d.Name == name }) {
			e.Warn(fmt.Errorf("neither repository has the publisher %s", name))
		}
	}
	different := slices.DeleteFunc(all, func(d inspect.Difference) bool { return !listsDiffer(d) && !c.timesDiffer(d) })
	if len(different) == 0 {
		return nil
	}
	// Publishers that only the first has come first, then those of the second, then the others.
	slices.SortStableFunc(different, func(a, b inspect.Difference) int { return cmp.Compare(onlySide(a), onlySide(b)) })
	c.report(e, different)
	return exitDifferent
}

// bothSides is the onlySide of a publisher that both repositories have.
const bothSides = 2

// onlySide returns the one repository that has a publisher: 0, 1 or bothSides.
func onlySide(d inspect.Difference) int {
	switch {
	case d.Sides[1] == nil:
		return 0
	case d.Sides[0] == nil:
		return 1
	}
	return bothSides
}

func listsDiffer(d inspect.Difference) bool {
	return onlySide(d) != bothSides || len(d.Only[0])+len(d.Only[1]) > 0
}

func (c *comparison) timesDiffer(d inspect.Difference) bool {
	return c.strict && onlySide(d) == bothSides && !d.Sides[0].Updated.Equal(d.Sides[1].Updated)
}
