// Package verb holds what every command shares: its description, its help, its
// streams and exit codes, and the flags that several commands take.
package verb

import (
	"context"
	"errors"
	"io"
	"slices"
	"strings"

	"github.com/spf13/pflag"

	"github.com/ipsmk/ipsmk/grammar/spelling"
)

// Command describes a verb. Help, manual pages and completion all come from it.
type Command struct {
	Name     string
	Operands string // as in the usage line, after the flags
	Summary  string // one line: lower case, no full stop
	// About is paragraphs split by blank lines; an indented one is shown as written.
	About    string
	Examples []Example
	// Setup declares the flags and returns what runs once they are parsed. It
	// does nothing else, since help calls it too. The flags of a command that
	// has subcommands are taken before and after the subcommand's name, and
	// what its setup returns may be nil.
	Setup func(fs *pflag.FlagSet) RunFunc
	// Run takes the place of Setup in a command that declares no flags.
	Run         RunFunc
	Subcommands []*Command
	Hidden      bool
	// StandIn marks a command that replaces the pkg5 tool of its name.
	StandIn bool
	// Trouble, unless 0, is the exit code of a failure, in a command for which 1 is a result.
	Trouble ExitStatus
	// SameAs names the verb of which this command is a second name.
	SameAs string
}

// Example is a command line that help shows.
type Example struct {
	Purpose string // a sentence
	Command string
}

// RunFunc runs a verb. ctx ends at the first interrupt. [Env.ExitCode] turns its error into
// the exit code.
type RunFunc func(ctx context.Context, e *Env, args []string) error

// Find returns the subcommand of that name, or nil.
func (c *Command) Find(name string) *Command {
	for _, sub := range c.Subcommands {
		if sub.Name == name {
			return sub
		}
	}
	return nil
}

// Declare returns the command's flags, with those it inherits, and what runs it.
func (c *Command) Declare(inherited *pflag.FlagSet) (*pflag.FlagSet, RunFunc) {
	fs := pflag.NewFlagSet(c.Name, pflag.ContinueOnError)
	fs.SetOutput(io.Discard)
	fs.SortFlags = false
	fs.SetInterspersed(len(c.Subcommands) == 0)
	run := c.Run
	if c.Setup != nil {
		run = c.Setup(fs)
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

// Execute parses args and runs the command or one below it. e.Name is its name as typed.
func (c *Command) Execute(ctx context.Context, e *Env, inherited *pflag.FlagSet, args []string) error {
	fs, run := c.Declare(inherited)
	err := parseFlags(fs, args)
	unknown, _ := errors.AsType[*pflag.NotExistError](err)
	if errors.Is(err, pflag.ErrHelp) || unknown != nil && unknown.GetSpecifiedName() == "?" {
		c.WriteHelp(e.Stdout, e.Name, fs)
		return nil
	}
	if err != nil {
		return Usagef("%v", err)
	}
	args = fs.Args()
	e.standIn, e.trouble = e.standIn || c.StandIn, c.Trouble
	if len(c.Subcommands) == 0 || len(args) == 0 && run != nil {
		if slices.Contains(args, "") && !c.Hidden && !e.standIn {
			return Usagef("an operand is empty, as an unset variable gives; give it a value, or leave it out")
		}
		if err := checkDescriptors(fs, args); err != nil {
			return err
		}
		return run(ctx, e, args)
	}
	if len(args) == 0 {
		return Usagef("name a command: %s", strings.Join(c.choices(), ", "))
	}
	sub := c.Find(args[0])
	if sub == nil {
		return Usagef("%q is not a command; %s", args[0], spelling.Hint(args[0], c.choices()))
	}
	e.Name += " " + sub.Name
	return sub.Execute(ctx, e, c.Inheritable(fs), args[1:])
}

// RunHelp runs c's subcommand "help". It prints the help of c, or of the command below c that args name.
func (c *Command) RunHelp(ctx context.Context, e *Env, args []string) error {
	e.Name = strings.TrimSuffix(e.Name, " help")
	return c.Execute(ctx, e, nil, append(args, "--help"))
}

// Inheritable returns the flags that c's subcommands inherit: all of c's own, except the program's --version.
func (c *Command) Inheritable(fs *pflag.FlagSet) *pflag.FlagSet {
	if c.Name == "ipsmk" {
		return nil
	}
	return fs
}

func (c *Command) choices() []string {
	var names []string
	for _, sub := range c.Subcommands {
		if !sub.Hidden {
			names = append(names, sub.Name)
		}
	}
	return names
}
