package cli

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/pflag"

	"github.com/ipsmk/ipsmk/cmd/internal/verb"
	"github.com/ipsmk/ipsmk/compiler/deps"
	"github.com/ipsmk/ipsmk/grammar/source"
)

func depsCommand() *verb.Command {
	return &verb.Command{
		Name:     "deps",
		Operands: "[IPSDEFS]",
		Summary:  "find dependencies in the payloads and write the depend fragments",
		About: `deps finds the libraries of ELF objects, the interpreters of scripts, the modules that
Python files import, the targets of hard links and the services that SMF manifests need. It resolves them, through links, against the
tree and the repositories named, and writes depend_com, or depend_ARCH for what only some
architectures need.

Its own actions carry ipsmk.reason, and each run brings them up to date. All other lines stay
as people wrote them. What no package delivers is a warning.`,
		Examples: []verb.Example{
			{Purpose: "Write the dependencies of ./ipsdefs.", Command: "ipsmk deps -d proto"},
			{Purpose: "Also resolve against the system's packages, and write nothing.", Command: "ipsmk deps -n -d proto -s /srv/repo/os"},
			{Purpose: "Draw the graph.", Command: "ipsmk deps -d proto --graph dot | dot -Tsvg >deps.svg"},
		},
		Setup: func(fs *pflag.FlagSet) verb.RunFunc {
			f := &depsFlags{tree: verb.AddTargetFlags(fs)}
			fs.StringArrayVarP(&f.proto, "proto", "d", nil, "look for payloads in `PROTO`, a folder or ARCH=FOLDER (repeatable)")
			fs.StringSliceVar(&f.only, "only", nil, "find only the `KIND` elf, script, python, smf or hardlink (which reads no payloads), and remove nothing")
			fs.StringArrayVar(&f.tokens, "token", nil, "give a run-path token such as PLATFORM a value, as `NAME=VALUE` (repeatable)")
			fs.BoolVar(&f.versions, "versions", false, "ask for at least the version that resolved each dependency")
			fs.BoolVarP(&f.dryRun, "dry-run", "n", false, "write nothing")
			fs.BoolVar(&f.check, "check", false, "write nothing, and fail if a fragment is out of date")
			fs.BoolVar(&f.strict, "strict", false, "fail a package that has unresolved needs")
			fs.StringVar(&f.graph, "graph", "", "write nothing, and print the graph in the `FORMAT` dot or mermaid")
			fs.BoolVarP(&f.verbose, "verbose", "v", false, "show every file behind a dependency or an unresolved need")
			fs.BoolVar(&f.json, "json", false, "print the report as JSON")
			f.reference = verb.AddReferenceFlags(fs)
			return f.run
		},
	}
}

type depsFlags struct {
	tree                                           *verb.TargetFlags
	reference                                      *verb.ReferenceFlags
	proto, only, tokens                            []string
	graph                                          string
	versions, dryRun, check, strict, verbose, json bool
}

func (f *depsFlags) options() (deps.Options, error) {
	opts := deps.Options{Versions: f.versions}
	if f.graph != "" && (f.json || f.graph != "dot" && f.graph != "mermaid") {
		return opts, verb.Usagef("--graph is dot or mermaid, and does not go with --json")
	}
	for _, kind := range f.only {
		if !slices.Contains([]deps.Kind{deps.ELF, deps.Script, deps.Python, deps.SMF, deps.Hardlink}, deps.Kind(kind)) {
			return opts, verb.Usagef("--only %s: choose from elf, script, python, smf and hardlink", kind)
		}
		opts.Only = append(opts.Only, deps.Kind(kind))
	}
	var err error
	opts.Tokens, err = verb.ParseTokens("--token", f.tokens)
	return opts, err
}

func (f *depsFlags) analyze(ctx context.Context, e *verb.Env, args []string) (*deps.Report, error) {
	opts, err := f.options()
	if err != nil {
		return nil, err
	}
	tree, names, err := f.tree.Open(args)
	if err != nil {
		return nil, err
	}
	ref, err := f.reference.Read(ctx, e)
	if err != nil {
		return nil, err
	}
	defer ref.Close()
	opts.Target, opts.Packages, opts.Proto = f.tree.Target, names, tree.ProtoAreas(f.proto)
	opts.Reference, opts.OpenReference = ref.Manifests, ref.OpenPayload
	bar := e.StartProgress("reading payloads", int64(len(names)*len(opts.Target.Arch)))
	defer bar.Stop()
	opts.Progress = bar.Step
	return deps.Analyze(ctx, tree, opts)
}

func (f *depsFlags) run(ctx context.Context, e *verb.Env, args []string) error {
	report, err := f.analyze(ctx, e, args)
	if err != nil {
		return err
	}
	write := !f.dryRun && !f.check && f.graph == ""
	var errs source.ErrorList
	var found, unresolved, failed int
	fragments := map[string]bool{}
	for _, p := range report.Packages {
		if write {
			p.Errors.Add(p.Write())
		}
		errs = append(errs, p.Errors...)
		if len(p.Errors) > 0 || f.strict && len(p.Unresolved) > 0 {
			failed++
		}
		for _, d := range p.Dependencies {
			found += min(len(d.Needs), 1)
		}
		for _, c := range p.Changes {
			fragments[c.Fragment] = true
		}
		unresolved += len(p.Unresolved)
	}
	f.print(e, report)
	e.Warn(unresolvedNeeds(report, f.verbose))
	e.Report(errs.Err())
	state := "out of date"
	if write {
		state = "written"
	}
	e.Notef("%s: %d found, %d unresolved, %s %s, %d failed",
		verb.Count(len(report.Packages), "package"), found, unresolved, verb.Count(len(fragments), "fragment"), state, failed)
	if f.check && len(fragments) > 0 {
		return verb.ExitFailed
	}
	return verb.Outcome(len(report.Packages)-failed, failed)
}

func (f *depsFlags) print(e *verb.Env, report *deps.Report) {
	switch {
	case f.json:
		verb.PrintJSON(e, report)
	case f.graph == "dot":
		fmt.Fprint(e.Stdout, report.DOT())
	case f.graph == "mermaid":
		fmt.Fprint(e.Stdout, report.Mermaid())
	default:
		for _, p := range report.Packages {
			for _, d := range p.Dependencies {
				printDependency(e, d, f.verbose)
			}
			for _, c := range p.Changes {
				if c.Removed {
					e.Printf("%s: - %s", c.Fragment, c.Action)
				} else if f.check || f.verbose {
					e.Printf("%s: + %s", c.Fragment, c.Action)
				}
			}
		}
	}
}

func printDependency(e *verb.Env, d deps.Dependency, verbose bool) {
	if len(d.Needs) == 0 {
		return
	}
	notes := slices.Concat(d.Arch, d.Variants)
	if d.Predicate != "" {
		notes = append(notes, "if "+d.Predicate+" is installed")
	}
	if d.Written {
		notes = append(notes, "already written as "+d.Type)
	}
	e.Printf("%s needs %s (%s)", d.From, strings.Join(d.On, " or "), strings.Join(notes, ", "))
	const shown = 3
	for i, need := range d.Needs {
		if i == shown && !verbose {
			e.Printf("    and %d more; -v shows them", len(d.Needs)-shown)
			break
		}
		e.Printf("    %s", need)
	}
}

// unresolvedNeeds warns once of a need that many files share, unless verbose.
func unresolvedNeeds(report *deps.Report, verbose bool) error {
	var first []deps.Need
	others := map[string]int{}
	for _, p := range report.Packages {
		for _, need := range p.Unresolved {
			others[need.Name+need.Note]++
			if verbose || others[need.Name+need.Note] == 1 {
				first = append(first, need)
			}
		}
	}
	var warnings source.ErrorList
	for _, need := range first {
		also := ""
		if n := others[need.Name+need.Note] - 1; n > 0 && !verbose {
			also = " (likewise " + verb.Count(n, "other file") + ")"
		}
		warnings.Addf(need.Pos, "unresolved: %s%s: %s", need, also, need.Note)
	}
	return warnings.Err()
}
