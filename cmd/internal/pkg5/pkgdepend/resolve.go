package pkgdepend

import (
	"bytes"
	"context"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/pflag"

	"github.com/ipsmk/ipsmk/cmd/internal/verb"
	"github.com/ipsmk/ipsmk/compiler/deps/filedeps"
	"github.com/ipsmk/ipsmk/grammar/ips"
	"github.com/ipsmk/ipsmk/grammar/source"
)

func resolveCommand(root *string) *verb.Command {
	return &verb.Command{
		Name:     "resolve",
		Operands: "MANIFEST...",
		Summary:  "turn needed files into dependencies on packages",
		About: `Looks for each file that generate has named: in the manifests, and then in the
packages installed in the image, or in the newest ones of a repository. Writes
each manifest's dependencies to MANIFEST.res, even if some are unresolved; then
the exit code is 1.`,
		Examples: []verb.Example{
			{Purpose: "Resolve against a repository, and write app.dep.res.", Command: "ipsmk pkgdepend resolve -m -r /srv/repo/os app.dep"},
			{Purpose: "Resolve two packages against each other alone.", Command: "ipsmk pkgdepend resolve -m -S app.dep lib.dep"},
		},
		Setup: func(fs *pflag.FlagSet) verb.RunFunc {
			f := &resolveFlags{root: root}
			fs.BoolVarP(&f.echo, "manifest", "m", false, "write the manifest's other lines first")
			fs.BoolVarP(&f.alone, "no-system", "S", false, "resolve among the manifests alone")
			fs.StringArrayVarP(&f.repos, "reference", "r", nil, "resolve against the repository `REPO` (repeatable)")
			fs.StringArrayVarP(&f.lists, "external", "e", nil, "use only the system's packages that match a pattern in `FILE` (repeatable)")
			fs.BoolVarP(&f.showExternal, "show-external", "E", false, "list the other packages required; with -e, those listed and not required")
			fs.BoolVarP(&f.toStdout, "stdout", "o", false, "print the results, and write no files")
			fs.StringVarP(&f.dir, "output-dir", "d", "", "write the results to `DIR`, under the manifests' names")
			fs.StringVarP(&f.suffix, "suffix", "s", "", "end the results' names with `SUFFIX` (default .res, or with -d none)")
			fs.BoolVarP(&f.explain, "verbose", "v", false, "keep the pkg.debug.depend attributes, which say why")
			f.web = verb.AddHTTPFlags(fs)
			return f.run
		},
	}
}

type resolveFlags struct {
	root                                         *string
	repos, lists                                 []string
	dir, suffix                                  string
	echo, alone, showExternal, toStdout, explain bool
	web                                          *verb.HTTPFlags
}

func (f *resolveFlags) check(args []string) error {
	switch {
	case f.toStdout && f.dir+f.suffix != "":
		return verb.Usagef("-o writes no files, so it does not go with -d or -s")
	case f.alone && len(f.repos) > 0:
		return verb.Usagef("-S uses no repository, so it does not go with -r")
	case len(args) == 0:
		return verb.Usagef("name the manifests to resolve")
	case f.dir == "":
		return nil
	}
	writers := map[string]string{}
	for _, path := range args {
		if other, taken := writers[f.resultOf(path)]; taken && other != path {
			return verb.Usagef("%s and %s would both be written to %s; rename one", other, path, f.resultOf(path))
		}
		writers[f.resultOf(path)] = path
	}
	return needFolder(f.dir)
}

func (f *resolveFlags) resultOf(path string) string {
	switch {
	case f.dir != "":
		path = filepath.Join(f.dir, filepath.Base(path))
	case f.suffix == "":
		return path + ".res"
	}
	if f.suffix == "" {
		return path
	}
	return path + "." + strings.TrimPrefix(f.suffix, ".")
}

func (f *resolveFlags) run(ctx context.Context, e *verb.Env, args []string) error {
	if err := f.check(args); err != nil {
		return err
	}
	verb.DelayGC()
	var errs source.ErrorList
	manifests, inputs := make([]verb.Manifest, len(args)), make([]filedeps.Manifest, len(args))
	for i, path := range args {
		m, err := readManifest(e, path)
		if err != nil {
			return err
		}
		manifests[i], inputs[i], errs = m, filedeps.Manifest{File: path, Actions: m.Actions}, append(errs, m.Faults...)
	}
	var system verb.Repositories
	defer system.Close()
	fmris, unmatched, err := f.openSystem(ctx, &system)
	if err != nil {
		return err
	}
	result, err := filedeps.Resolve(ctx, inputs, filedeps.ResolveOptions{System: fmris, Read: system.Actions, Explain: f.explain})
	if err != nil {
		errs.Add(err)
		return errs.Err()
	}
	for i, m := range manifests {
		errs.Add(f.write(e, m, result.Depends[i], i == 0))
	}
	switch {
	case f.showExternal && len(f.lists) > 0:
		printNames(e, "These are listed with -e, but nothing requires them:", slices.Concat(result.Unused, unmatched))
	case f.showExternal:
		printNames(e, "These other packages are required:", result.External)
	}
	e.Warn(result.Warnings.Err())
	return append(errs, result.Errors...).Err()
}

func (f *resolveFlags) write(e *verb.Env, m verb.Manifest, depends []*ips.Action, first bool) error {
	var out bytes.Buffer
	target := f.resultOf(m.Name)
	if f.toStdout {
		if !first {
			out.WriteString("\n\n\n")
		}
		path, err := filepath.Abs(m.Name)
		if err != nil {
			return err
		}
		out.WriteString("# " + path + "\n")
		target = ""
	}
	if f.echo {
		echoAllButDepends(&out, m)
	}
	out.Write(ips.Text(depends))
	return e.WriteResult(target, out.Bytes())
}

// echoAllButDepends writes the manifest's lines as they are, but for its depend actions.
func echoAllButDepends(out *bytes.Buffer, m verb.Manifest) {
	isDepend := map[int]bool{}
	for _, a := range m.Actions {
		isDepend[a.Pos.Line] = a.Type == ips.Depend
	}
	for line := range ips.Lines(m.Name, m.Text) {
		if isDepend[line.Pos.Line] {
			continue
		}
		out.WriteString(line.Raw + "\n")
		if strings.HasSuffix(strings.TrimSpace(line.Raw), `\`) {
			out.WriteByte('\n') // or the last line would run on into the first dependency
		}
	}
}

func printNames(e *verb.Env, heading string, names []string) {
	if len(names) > 0 {
		e.Printf("\n%s\n\t%s", heading, strings.Join(slices.Compact(slices.Sorted(slices.Values(names))), "\n\t"))
	}
}
