package cli

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/pflag"

	"github.com/ipsmk/ipsmk/compiler/deps"
	"github.com/ipsmk/ipsmk/grammar/source"
)

func depsCommand() *command {
	return &command{
		name:     "deps",
		operands: "[IPSDEFS]",
		summary:  "find dependencies in the payloads and write the depend fragments",
		about: `deps finds the libraries of ELF objects, the interpreters of scripts, the targets of hard
links and the services that SMF manifests need. It resolves them, through links, against the
tree and the repositories named, and writes depend_com, or depend_ARCH for what only some
architectures need.

Its own actions carry ipsmk.reason, and each run brings them up to date. All other lines stay
as people wrote them. What no package delivers is a warning.`,
		examples: []example{
			{"Write the dependencies of ./ipsdefs.", "ipsmk deps -d proto"},
			{"Also resolve against the system's packages, and write nothing.", "ipsmk deps -n -d proto -s /srv/repo/os"},
			{"Draw the graph.", "ipsmk deps -d proto --graph dot | dot -Tsvg >deps.svg"},
		},
		setup: func(fs *pflag.FlagSet) runFunc {
			f := &depsFlags{tree: addTreeFlags(fs), target: addTargetFlags(fs)}
			fs.StringArrayVarP(&f.proto, "proto", "d", nil, "look for payloads in `PROTO`, a folder or ARCH=FOLDER (repeatable)")
			fs.StringSliceVar(&f.only, "only", nil, "find only the `KIND` elf, script, smf or hardlink (which reads no payloads), and remove nothing")
			fs.StringArrayVar(&f.tokens, "token", nil, "give a run-path token such as PLATFORM a value, as `NAME=VALUE` (repeatable)")
			fs.BoolVar(&f.versions, "versions", false, "ask for at least the version that resolved each dependency")
			fs.BoolVarP(&f.dryRun, "dry-run", "n", false, "write nothing")
			fs.BoolVar(&f.check, "check", false, "write nothing, and fail if a fragment is out of date")
			fs.BoolVar(&f.strict, "strict", false, "fail a package that has unresolved needs")
			fs.StringVar(&f.graph, "graph", "", "write nothing, and print the graph in the `FORMAT` dot or mermaid")
			fs.BoolVarP(&f.verbose, "verbose", "v", false, "show every file behind a dependency or an unresolved need")
			fs.BoolVar(&f.json, "json", false, "print the report as JSON")
			f.reference = addReferenceFlags(fs)
			return f.run
		},
	}
}

type depsFlags struct {
	tree                                           *treeFlags
	target                                         *targetFlags
	reference                                      *referenceFlags
	proto, only, tokens                            []string
	graph                                          string
	versions, dryRun, check, strict, verbose, json bool
}

func (f *depsFlags) options() (deps.Options, error) {
	opts := deps.Options{Versions: f.versions, Tokens: map[string][]string{}}
	if f.graph != "" && (f.json || f.graph != "dot" && f.graph != "mermaid") {
		return opts, usagef("--graph is dot or mermaid, and does not go with --json")
	}
	for _, kind := range f.only {
		if !slices.Contains([]deps.Kind{deps.ELF, deps.Script, deps.SMF, deps.Hardlink}, deps.Kind(kind)) {
			return opts, usagef("--only %s: choose from elf, script, smf and hardlink", kind)
		}
		opts.Only = append(opts.Only, deps.Kind(kind))
	}
	for _, token := range f.tokens {
		name, value, ok := strings.Cut(strings.TrimPrefix(token, "$"), "=")
		if !ok || name == "" {
			return opts, usagef("--token %s: write --token NAME=VALUE", token)
		}
		opts.Tokens[name] = append(opts.Tokens[name], value)
	}
	return opts, nil
}

func (f *depsFlags) analyze(ctx context.Context, e *env, args []string) (*deps.Report, error) {
	opts, err := f.options()
	if err != nil {
		return nil, err
	}
	tree, names, err := f.tree.open(args)
	if err != nil {
		return nil, err
	}
	if opts.Target, err = f.target.resolve(tree); err != nil {
		return nil, err
	}
	ref, err := f.reference.read(ctx, e)
	if err != nil {
		return nil, err
	}
	defer ref.Close()
	opts.Packages, opts.Proto = names, tree.ProtoAreas(f.proto)
	opts.Reference, opts.OpenReference = ref.manifests, ref.open
	bar := e.startProgress("reading payloads", int64(len(names)*len(opts.Target.Arch)))
	defer bar.stop()
	opts.Progress = func() { bar.add(1) }
	return deps.Analyze(ctx, tree, opts)
}

func (f *depsFlags) run(ctx context.Context, e *env, args []string) error {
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
	if err := f.print(e, report); err != nil {
		return err
	}
	e.warn(unresolvedNeeds(report, f.verbose))
	e.report(errs.Err())
	state := "out of date"
	if write {
		state = "written"
	}
	e.notef("%s: %d found, %d unresolved, %s %s, %d failed",
		count(len(report.Packages), "package"), found, unresolved, count(len(fragments), "fragment"), state, failed)
	if f.check && len(fragments) > 0 {
		return exitFailed
	}
	return outcome(len(report.Packages)-failed, failed)
}

func (f *depsFlags) print(e *env, report *deps.Report) error {
	switch {
	case f.json:
		return printJSON(e, report)
	case f.graph == "dot":
		_, err := fmt.Fprint(e.stdout, report.DOT())
		return err
	case f.graph == "mermaid":
		_, err := fmt.Fprint(e.stdout, report.Mermaid())
		return err
	}
	for _, p := range report.Packages {
		for _, d := range p.Dependencies {
			printDependency(e, d, f.verbose)
		}
		for _, c := range p.Changes {
			if c.Removed {
				e.printf("%s: - %s", c.Fragment, c.Action)
			} else if f.check || f.verbose {
				e.printf("%s: + %s", c.Fragment, c.Action)
			}
		}
	}
	return nil
}

func printDependency(e *env, d deps.Dependency, verbose bool) {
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
	e.printf("%s needs %s (%s)", d.From, strings.Join(d.On, " or "), strings.Join(notes, ", "))
	const shown = 3
	for i, need := range d.Needs {
		if i == shown && !verbose {
			e.printf("    and %d more; -v shows them", len(d.Needs)-shown)
			break
		}
		e.printf("    %s", need)
	}
}

// unresolvedNeeds warns once of a need that many files share, unless verbose.
func unresolvedNeeds(report *deps.Report, verbose bool) error {
	var first []deps.Need
	others := map[string]int{}
	for _, p := range report.Packages {
		for _, need := range p.Unresolved {
			if others[need.Name+need.Note]++; verbose || others[need.Name+need.Note] == 1 {
				first = append(first, need)
			}
		}
	}
	var warnings source.ErrorList
	for _, need := range first {
		also := ""
		if n := others[need.Name+need.Note] - 1; n > 0 && !verbose {
			also = " (likewise " + count(n, "other file") + ")"
		}
		warnings.Addf(need.Pos, "unresolved: %s%s: %s", need, also, need.Note)
	}
	return warnings.Err()
}
