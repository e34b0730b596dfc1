package pkgdepend

import (
	"bytes"
	"context"
	"os"
	"slices"
	"strings"

	"github.com/spf13/pflag"

	"github.com/ipsmk/ipsmk/cmd/internal/verb"
	"github.com/ipsmk/ipsmk/compiler/deps/filedeps"
	"github.com/ipsmk/ipsmk/grammar/ips"
)

func generateCommand(root *string) *verb.Command {
	return &verb.Command{
		Name:     "generate",
		Operands: "MANIFEST [PROTO]",
		Summary:  "print the files that a manifest's payloads need",
		About: `Finds the libraries of ELF objects, the interpreters of scripts, the modules
that Python scripts import, the targets of hard links and the services that SMF
manifests require. Each that the package does not deliver itself is printed as a
depend action with fmri=__TBD, for resolve to complete.`,
		Examples: []verb.Example{{Purpose: "Print the manifest, with the files that it needs.", Command: "ipsmk pkgdepend generate -m -d proto app.p5m >app.dep"}},
		Setup: func(fs *pflag.FlagSet) verb.RunFunc {
			f := &generateFlags{root: root}
			fs.StringArrayVarP(&f.opts.Proto, "proto", "d", nil, "look for payloads in `DIR` (repeatable)")
			fs.StringArrayVarP(&f.tokens, "token", "D", nil, "give a run-path token such as PLATFORM a value, as `NAME=VALUE` (repeatable)")
			fs.StringArrayVarP(&f.opts.RunPath, "run-path", "k", nil, "look for libraries and modules in `DIR`, and not in the usual folders (repeatable)")
			fs.BoolVarP(&f.echo, "manifest", "m", false, "print the manifest first")
			fs.BoolVarP(&f.opts.KeepInternal, "internal", "I", false, "also print the needs that the package meets itself")
			fs.BoolVarP(&f.unanalysed, "unanalysed", "M", false, "name the payloads of other kinds on standard error")
			return f.run
		},
	}
}

type generateFlags struct {
	root             *string
	opts             filedeps.GenerateOptions
	tokens           []string
	echo, unanalysed bool
}

func (f *generateFlags) check(args []string) (err error) {
	if *f.root != "" {
		return verb.Usagef("generate reads no image; leave -R out")
	}
	if len(args) < 1 || len(args) > 2 {
		return verb.Usagef("name one manifest, and at most one proto area after it")
	}
	f.opts.Proto = slices.Concat(args[1:], f.opts.Proto)
	if len(f.opts.Proto) == 0 {
		return verb.Usagef("name the folder of the payloads with -d")
	}
	for _, dir := range f.opts.Proto {
		if err := needFolder(dir); err != nil {
			return err
		}
	}
	f.opts.Tokens, err = verb.ParseTokens("-D", f.tokens)
	if f.opts.Tokens["ORIGIN"] != nil {
		return verb.Usagef("-D cannot set ORIGIN, which is the folder of each file")
	}
	f.opts.PythonPlatform = os.Getenv("PKG_CROSS_DEPEND")
	return err
}

func (f *generateFlags) run(ctx context.Context, e *verb.Env, args []string) error {
	if err := f.check(args); err != nil {
		return err
	}
	m, err := readManifest(e, args[0])
	if err != nil {
		return err
	}
	result, err := filedeps.Generate(ctx, m.Actions, f.opts)
	if err != nil {
		return err
	}
	var out bytes.Buffer
	if f.echo {
		for line := range strings.Lines(m.Text) {
			out.WriteString(strings.TrimRight(line, " \t\n") + "\n")
		}
		if bytes.HasSuffix(out.Bytes(), []byte("\\\n")) {
			out.WriteByte('\n') // or the last line would run on into the first dependency
		}
	}
	out.Write(ips.Text(result.Actions))
	e.Print(out.Bytes())
	if f.unanalysed {
		for _, file := range result.Unanalysed {
			e.Notef("%s: not an ELF object, a script or an SMF manifest", file)
		}
	}
	e.Warn(result.Warnings.Err())
	return append(m.Faults, result.Errors...).Err()
}
