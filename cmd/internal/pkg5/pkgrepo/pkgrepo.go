// Package pkgrepo is the stand-in for pkgrepo(1). Some of its subcommands are also those of "ipsmk repo".
package pkgrepo

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/pflag"

	"github.com/ipsmk/ipsmk/cmd/internal/verb"
	"github.com/ipsmk/ipsmk/publish"
)

// tool is what the subcommands share.
type tool struct {
	*verb.RepoFlag
	name  string  // as in examples, after ipsmk
	named []named // by each -s, in order
	debug []string
}

// named is a repository on the command line, with the client certificate that diff is given for it.
type named struct{ text, cert, key string }

// Command returns pkgrepo. version is that of ipsmk.
func Command(version string) *verb.Command {
	t := &tool{RepoFlag: &verb.RepoFlag{Pkg5: true}, name: "pkgrepo"}
	c := &verb.Command{
		Name:    "pkgrepo",
		Summary: "create, inspect and mend repositories, as pkgrepo does",
		About: `pkgrepo takes the flags of pkg5's tool, and gives its tables, JSON and exit codes.
REPO is a folder, a file: or http(s): URL, or an archive.

Run through a link named pkgrepo, ipsmk is this command.`,
		Examples: []verb.Example{{Purpose: "Make a repository with a publisher.", Command: "ipsmk pkgrepo create repo\nipsmk pkgrepo -s repo add-publisher example.com"}},
		Setup: func(fs *pflag.FlagSet) verb.RunFunc {
			fs.FuncP("repository", "s", "the repository `REPO`", func(text string) error {
				t.Given, t.named = text, append(t.named, named{text: text})
				return nil
			})
			fs.StringArrayVarP(&t.debug, "debug", "D", nil, "a `NAME=VALUE` for pkg5's developers; only ignored_deps=DIR has an effect")
			return nil
		},
	}
	c.Subcommands = []*verb.Command{
		t.createCommand(), t.addPublisherCommand(), t.removePublisherCommand(), t.getCommand(), t.setCommand(),
		t.infoCommand(), t.listCommand(), t.contentsCommand(), t.diffCommand(), t.verifyCommand(), t.fixCommand(),
		t.upkeepCommand(false), t.upkeepCommand(true), t.removeCommand(), t.versionCommand(version), helpCommand(c),
	}
	return c
}

// Verbs returns the subcommands that "ipsmk repo" shares with pkgrepo.
func Verbs(repository *verb.RepoFlag) []*verb.Command {
	t := &tool{RepoFlag: repository, name: "repo"}
	all := []*verb.Command{t.removePublisherCommand(), t.getCommand(), t.setCommand(), t.infoCommand(), t.compareCommand(), t.fixCommand()}
	for _, c := range all {
		c.Operands = strings.TrimSpace("[REPO] " + c.Operands)
	}
	return all
}

func (t *tool) example(purpose, rest string) verb.Example {
	return verb.Example{Purpose: purpose, Command: "ipsmk " + t.name + " " + rest}
}

func (t *tool) versionCommand(version string) *verb.Command {
	return &verb.Command{
		Name:     "version",
		Summary:  "print the version of ipsmk",
		Examples: []verb.Example{t.example("See which pkgrepo this is.", "version")},
		Run: func(_ context.Context, e *verb.Env, args []string) error {
			if len(args)+len(t.named) > 0 {
				return verb.Usagef("it takes no operands, and no repository")
			}
			e.Printf("ipsmk-%s", version)
			return nil
		},
	}
}

func helpCommand(parent *verb.Command) *verb.Command {
	return &verb.Command{
		Name:     "help",
		Operands: "[COMMAND]",
		Summary:  "show the commands, or the flags of one",
		Examples: []verb.Example{{Purpose: "The same as pkgrepo list --help.", Command: "ipsmk pkgrepo help list"}},
		Run:      parent.RunHelp,
	}
}

// publisherFlag is -p.
type publisherFlag struct{ names []string }

func addPublisherFlag(fs *pflag.FlagSet, usage string) *publisherFlag {
	p := &publisherFlag{}
	fs.StringArrayVarP(&p.names, "publisher", "p", nil, usage+" (repeatable; all means every one)")
	return p
}

const onlyPublisher = "only the publisher `NAME`"

func (p *publisherFlag) isAll() bool { return len(p.names) == 0 || slices.Contains(p.names, "all") }

// choose returns the publishers that the flag names, or all. It reports each
// that the repository lacks: status is then the outcome of a partial success,
// unless none is found, which is the error.
func (p *publisherFlag) choose(ctx context.Context, e *verb.Env, from publish.Source) (chosen []publish.Publisher, status, err error) {
	overview, err := publish.Describe(ctx, from)
	if err != nil || p.isAll() {
		return overview.Publishers, nil, err
	}
	known := namesOf(overview.Publishers)
	chosen = slices.DeleteFunc(overview.Publishers, func(found publish.Publisher) bool { return !slices.Contains(p.names, found.Name) })
	unknown := slices.DeleteFunc(slices.Clone(p.names), func(name string) bool { return slices.Contains(known, name) })
	if len(unknown) == 0 {
		return chosen, nil, nil
	}
	if len(known) == 0 {
		known = []string{"none"}
	}
	err = fmt.Errorf("no matching publishers for -p %s; the repository has %s", strings.Join(unknown, ", "), strings.Join(known, ", "))
	if len(chosen) == 0 {
		return nil, nil, err
	}
	e.Report(err)
	return chosen, verb.ExitPartial, nil
}

func namesOf(publishers []publish.Publisher) []string {
	names := make([]string, len(publishers))
	for i, p := range publishers {
		names[i] = p.Name
	}
	return names
}
