package cli

import (
	"context"
	"errors"
	"io"
	"io/fs"
	"os"

	"github.com/google/renameio/v2"
	"github.com/spf13/pflag"

	"github.com/ipsmk/ipsmk/compiler/mogrify"
	"github.com/ipsmk/ipsmk/grammar/source"
)

func mogrifyCommand() *command {
	return &command{
		name:     "mogrify",
		operands: "[FILE...]",
		summary:  "expand the macros, includes and transforms of manifests",
		about: `
Reads the files, or standard input, applies every <transform> in them to every
action, and prints the result. A FILE is also looked for in the -I folders; "-"
and /dev/fd/0 are standard input. Undefined macros are left as they are.

An abort operation ends the run with status 0, and an exit operation with its
own; then, as after an error, nothing is written.

Run through a link named pkgmogrify, ipsmk is this command.`,
		examples: []example{
			{"Fill in a macro and apply shared rules.", "ipsmk mogrify -D ARCH=i386 -I transforms -O acme.mog acme.p5m defaults"},
			{"See which rules change each action, and which match nothing.", "ipsmk mogrify -v --unused-rules acme.p5m transforms/defaults"},
		},
		setup: func(fs *pflag.FlagSet) runFunc {
			var f mogrifyFlags
			fs.StringArrayVarP(&f.defines, "define", "D", nil, "set the macro `NAME=VALUE` (repeatable; the last of a name wins)")
			fs.StringArrayVarP(&f.opts.Include, "include-dir", "I", nil, "also look for files in `DIR` (repeatable)")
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

func (f *mogrifyFlags) run(ctx context.Context, e *env, args []string) (err error) {
	if f.opts.Macros, err = parseDefines(f.defines); err != nil {
		return err
	}
	defer headroom()()
	f.opts.Stdin = &lazyInput{env: e}
	result, err := mogrify.Run(ctx, args, f.opts)
	if exit, ok := errors.AsType[*mogrify.Exit](err); ok {
		if exit.Message != "" {
			e.notef("%s", exit.Message)
		}
		return exitStatus(exit.Code)
	}
	if err != nil {
		return err
	}
	e.warn(result.Warnings.Err())
	if f.unused {
		e.warn(result.Unused.Err())
	}
	var printed []byte
	for _, line := range result.Printed {
		printed = append(append(printed, line...), '\n')
	}
	if err := e.writeResult(f.printFile, printed); err != nil {
		return err
	}
	return e.writeResult(f.output, result.Manifest)
}

// lazyInput is standard input for a verb that may turn out not to read it.
type lazyInput struct {
	env    *env
	reader io.Reader
}

func (l *lazyInput) Read(p []byte) (int, error) {
	if l.reader == nil {
		l.reader = l.env.input()
	}
	return l.reader.Read(p)
}

// writeResult writes to standard output, or else to the named file: in one step,
// unless that is a device, a pipe or a link.
func (e *env) writeResult(path string, data []byte) error {
	if path == "" {
		_, err := e.stdout.Write(data)
		return err
	}
	if info, err := os.Lstat(path); err == nil && !info.Mode().IsRegular() {
		return os.WriteFile(path, data, 0o666)
	}
	return replaceFile(path, data)
}

// replaceFile writes a file whole or not at all, and keeps its permissions.
func replaceFile(path string, data []byte) error {
	err := renameio.WriteFile(path, data, 0o666)
	if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
		return source.Errorf(source.Pos{File: path}, "cannot be written: %w", pathErr.Err) // not under its temporary name
	}
	return err
}
