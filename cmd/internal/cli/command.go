package cli

import (
	"context"
	"errors"
	"io"
	"strings"

	"github.com/spf13/pflag"
)

// command describes a verb. Help, manual pages and completion all come from it.
type command struct {
	name     string
	operands string // as in the usage line, after the flags
	summary  string // one line: lower case, no full stop
	// about is paragraphs split by blank lines; an indented one is shown as written.
	about    string
	examples []example
	// setup declares the flags and returns what runs once they are parsed. It
	// does nothing else, since help calls it too. The flags of a command that
	// has subcommands are taken before and after the subcommand's name, and
	// what its setup returns may be nil.
	setup       func(fs *pflag.FlagSet) runFunc
	subcommands []*command
	hidden      bool
}

type example struct {
	purpose string // a sentence
	command string
}

// runFunc runs a verb. ctx ends at the first interrupt. See exitCode for what
// its error becomes.
type runFunc func(ctx context.Context, e *env, args []string) error

func (c *command) find(name string) *command {
	for _, sub := range c.subcommands {
		if sub.name == name {
			return sub
		}
	}
	return nil
}

// declare returns the command's flags, with those it inherits, and what runs it.
func (c *command) declare(inherited *pflag.FlagSet) (*pflag.FlagSet, runFunc) {
	fs := pflag.NewFlagSet(c.name, pflag.ContinueOnError)
	fs.SetOutput(io.Discard)
	fs.SortFlags = false
	fs.SetInterspersed(len(c.subcommands) == 0)
	var run runFunc
	if c.setup != nil {
		run = c.setup(fs)
	}
	if inherited != nil {
		inherited.VisitAll(func(f *pflag.Flag) {
			if fs.Lookup(f.Name) == nil && fs.ShorthandLookup(f.Shorthand) == nil {
				fs.AddFlag(f)
			}
		})
	}
	return fs, run
}

// execute parses args and runs the command or one below it. e.name is its name as typed.
func (c *command) execute(ctx context.Context, e *env, inherited *pflag.FlagSet, args []string) error {
	fs, run := c.declare(inherited)
	err := fs.Parse(args)
	if errors.Is(err, pflag.ErrHelp) || len(args) == 1 && args[0] == "-?" {
		c.writeHelp(e.stdout, e.name, fs)
		return nil
	}
	if err != nil {
		return usagef("%v", err)
	}
	args = fs.Args()
	if len(c.subcommands) == 0 || len(args) == 0 && run != nil {
		return run(ctx, e, args)
	}
	if len(args) == 0 {
		return usagef("name a command: %s", c.choices())
	}
	sub := c.find(args[0])
	if sub == nil {
		return usagef("%q is not a command; choose from %s", args[0], c.choices())
	}
	e.name += " " + sub.name
	return sub.execute(ctx, e, c.bequest(fs), args[1:])
}

// bequest returns the flags that c's subcommands inherit: its own, but for the program's --version.
func (c *command) bequest(fs *pflag.FlagSet) *pflag.FlagSet {
	if c.name == "ipsmk" {
		return nil
	}
	return fs
}

func (c *command) choices() string {
	var names []string
	for _, sub := range c.subcommands {
		if !sub.hidden {
			names = append(names, sub.name)
		}
	}
	return strings.Join(names, ", ")
}
