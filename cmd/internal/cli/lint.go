package cli

import (
	"cmp"
	"context"
	"slices"
	"strings"

	"github.com/spf13/pflag"

	"github.com/ipsmk/ipsmk/cmd/internal/verb"
	"github.com/ipsmk/ipsmk/compiler"
	"github.com/ipsmk/ipsmk/compiler/lint"
)

func lintCommand() *verb.Command {
	return &verb.Command{
		Name:     "lint",
		Operands: "[IPSDEFS | FILE...]",
		Summary:  "find what would publish and then not install",
		About: `lint holds the packages of a tree against each other, against the directories, users and
groups of a stock illumos system, and against the repositories named. It exits 1 if it finds an
error, and writes nothing. In place of a tree it takes manifests and .p5p archives.

What pkglint calls an error is a warning here. --style adds pkglint's warnings.

Each finding ends with the name of its check. To waive it, add pkg.linted.NAME=true to the
action, or for a whole package write in manifest_meta:

    set name=pkg.linted.NAME value=true`,
		Examples: []verb.Example{
			{Purpose: "Check ./ipsdefs and its proto area.", Command: "ipsmk lint -d proto"},
			{Purpose: "Also check against the system's packages and the last release.", Command: "ipsmk lint -s /srv/repo/os -s /srv/repo/release"},
			{Purpose: "Check an archive and a manifest.", Command: "ipsmk lint app.p5p plugin.p5m"},
			{Purpose: "List the checks.", Command: "ipsmk lint --list"},
		},
		Setup: func(fs *pflag.FlagSet) verb.RunFunc {
			f := &lintFlags{tree: verb.AddTargetFlags(fs)}
			fs.StringArrayVarP(&f.proto, "proto", "d", nil, "check the proto area `PROTO`, a folder or ARCH=FOLDER (repeatable)")
			fs.BoolVar(&f.strict, "strict", false, "fail on warnings too")
			fs.BoolVar(&f.style, "style", false, "also run pkglint's checks of style")
			fs.BoolVarP(&f.verbose, "verbose", "v", false, "also show what is waived")
			fs.BoolVarP(&f.list, "list", "L", false, "list the checks, and check nothing")
			fs.BoolVar(&f.json, "json", false, "print the findings as JSON")
			f.reference = verb.AddReferenceFlags(fs)
			return f.run
		},
	}
}

type lintFlags struct {
	tree                               *verb.TargetFlags
	reference                          *verb.ReferenceFlags
	proto                              []string
	strict, style, verbose, list, json bool
}

// lintRun is the packages to check, whether of a tree or loose.
type lintRun struct {
	opts  lint.Options
	count int
	check func(lint.Options) ([]lint.Finding, error)
}

func (f *lintFlags) openTree(ctx context.Context, args []string) (*lintRun, error) {
	tree, names, err := f.tree.Open(args)
	if err != nil {
		return nil, err
	}
	return &lintRun{
		lint.Options{Target: f.tree.Target, Packages: names, Proto: tree.ProtoAreas(f.proto)}, len(names),
		func(opts lint.Options) ([]lint.Finding, error) { return lint.Run(ctx, tree, opts) },
	}, nil
}

func (f *lintFlags) openLoose(ctx context.Context, e *verb.Env, args []string) (*lintRun, error) {
	packages, err := f.readLoose(ctx, e, args)
	target := compiler.Target{Arch: lint.Arches(packages, f.tree.Target)}
	return &lintRun{
		lint.Options{Target: target, Packages: f.tree.Packages, Proto: new(compiler.Tree).ProtoAreas(f.proto)}, cmp.Or(len(f.tree.Packages), len(packages)),
		func(opts lint.Options) ([]lint.Finding, error) { return lint.RunPackages(ctx, packages, opts) },
	}, err
}

func (f *lintFlags) run(ctx context.Context, e *verb.Env, args []string) (err error) {
	var r *lintRun
	switch {
	case f.list:
		f.listChecks(e)
		return nil
	case areLoose(args):
		r, err = f.openLoose(ctx, e, args)
	default:
		r, err = f.openTree(ctx, args)
	}
	if err != nil {
		return err
	}
	ref, err := f.reference.Read(ctx, e)
	if err != nil {
		return err
	}
	defer ref.Close()
	r.opts.Reference, r.opts.Published, r.opts.Style = ref.Manifests, ref.FMRIs, f.style
	findings, err := r.check(r.opts)
	if err != nil {
		return err
	}
	if f.json {
		verb.PrintJSON(e, append([]lint.Finding{}, findings...))
	} else {
		printFindings(e, findings, r.opts.Target.Arch, f.verbose)
	}
	counts := map[lint.Severity]int{}
	for _, finding := range findings {
		counts[shownSeverity(finding)]++
	}
	e.Notef("%s checked for %s: %s, %s, %d waived", verb.Count(r.count, "package"), strings.Join(r.opts.Target.Arch, " and "),
		verb.Count(counts[lint.Error], "error"), verb.Count(counts[lint.Warning], "warning"), counts[waived])
	if counts[lint.Error] > 0 || f.strict && counts[lint.Warning] > 0 {
		return verb.ExitFailed
	}
	return nil
}

const waived lint.Severity = "waived"

func shownSeverity(finding lint.Finding) lint.Severity {
	if finding.Waived {
		return waived
	}
	return finding.Severity
}

// printFindings prints the findings of a run over some architectures; the waived ones only if verbose.
func printFindings(e *verb.Env, findings []lint.Finding, arches []string, verbose bool) {
	for _, finding := range findings {
		if finding.Waived && !verbose {
			continue
		}
		only := ""
		if !slices.Equal(finding.Arch, arches) {
			only = " (on " + strings.Join(finding.Arch, ", ") + ")"
		}
		e.Printf("%s: %s: %s%s [%s]", finding.Pos, shownSeverity(finding), finding.Message, only, finding.Check)
	}
}

func (f *lintFlags) listChecks(e *verb.Env) {
	if f.json {
		verb.PrintJSON(e, lint.Checks())
		return
	}
	var rows [][]string
	for _, check := range lint.Checks() {
		rows = append(rows, []string{check.Name, string(check.Severity), check.Summary})
	}
	e.PrintTable(rows)
}
