// Package pkgmogrify is "ipsmk mogrify", the stand-in for pkgmogrify(1).
package pkgmogrify

import (
	"context"
	"errors"

	"github.com/spf13/pflag"

	"github.com/ipsmk/ipsmk/cmd/internal/verb"
	"github.com/ipsmk/ipsmk/compiler/mogrify"
)

// Command returns mogrify, which is also the stand-in for pkgmogrify.
func Command() *verb.Command {
	return &verb.Command{
		Name:     "mogrify",
		Operands: "[FILE...]",
		Summary:  "expand the macros, includes and transforms of manifests",
		About: `
Reads the files, or standard input, applies every <transform> in them to every
action, and prints the result. A FILE is also looked for in the -I folders; "-"
and /dev/fd/0 are standard input. Undefined macros are left as they are.

An abort operation ends the run with status 0, and an exit operation with its
own; then, as after an error, nothing is written.

Run through a link named pkgmogrify, ipsmk is this command.`,
		Examples: []verb.Example{
			{Purpose: "Fill in a macro and apply shared rules.", Command: "ipsmk mogrify -D ARCH=i386 -I transforms -O acme.mog acme.p5m defaults"},
			{Purpose: "See which rules change each action, and which match nothing.", Command: "ipsmk mogrify -v --unused-rules acme.p5m transforms/defaults"},
		},
		Setup: func(fs *pflag.FlagSet) verb.RunFunc {
			var f mogrifyFlags
			fs.StringArrayVarP(&f.defines, "define", "D", nil, "set the macro `NAME=VALUE` (repeatable; the last of a name wins)")
			fs.StringArrayVarP(&f.opts.Include, "include-dir", "I", nil, "also look for files in `DIR` (repeatable)")
			verb.AllowEmpty(fs, "include-dir") // the current folder, as for pkgmogrify
			fs.StringVarP(&f.output, "output", "O", "", "write the manifest to `FILE`")
			fs.StringVarP(&f.printFile, "print-file", "P", "", "write the lines of print operations to `FILE`")
			fs.BoolVarP(&f.opts.KeepIncludes, "keep-includes", "i", false, "leave <include> lines as they are")
			fs.BoolVarP(&f.opts.Verbose, "verbose", "v", false, "add comments that say which rules changed each action")
			fs.BoolVar(&f.unused, "unused-rules", false, "warn of each transform that matched nothing")
			return f.run
		},
	}
}

type mogrifyFlags struct {
	opts              mogrify.Options
	defines           []string
	output, printFile string
	unused            bool
}

func (f *mogrifyFlags) run(ctx context.Context, e *verb.Env, args []string) (err error) {
	f.opts.Macros, err = verb.ParseDefines(f.defines)
	if err != nil {
		return err
	}
	verb.DelayGC()
	f.opts.Stdin = e.Input()
	result, err := mogrify.Run(ctx, args, f.opts)
	if exit, ok := errors.AsType[*mogrify.Exit](err); ok {
		if exit.Message != "" {
			e.Notef("%s", exit.Message)
		}
		return verb.ExitStatus(exit.Code)
	}
	if err != nil {
		return err
	}
	e.Warn(result.Warnings.Err())
	if f.unused {
		e.Warn(result.Unused.Err())
	}
	var printed []byte
	for _, line := range result.Printed {
		printed = append(append(printed, line...), '\n')
	}
	if err := e.WriteResult(f.printFile, printed); err != nil {
		return err
	}
	return e.WriteResult(f.output, result.Manifest)
}
