package cli

import (
	"context"
	"fmt"
	"slices"
	"strings"
	"text/tabwriter"

	"github.com/spf13/pflag"

	"github.com/ipsmk/ipsmk/cmd/internal/verb"
	"github.com/ipsmk/ipsmk/compiler/lint"
)

func lintCommand() *verb.Command {
	return &verb.Command{
		Name:     "lint",
		Operands: "[IPSDEFS]",
		Summary:  "find what would publish and then not install",
		About: `lint holds the packages of a tree against each other, against the directories, users and
groups of a stock illumos system, and against the repositories named. It exits 1 if it finds an
error, and writes nothing.

Each finding ends with the name of its check. To waive it, add pkg.linted.NAME=true to the
action, or for a whole package write in manifest_meta:

    set name=pkg.linted.NAME value=true`,
		Examples: []verb.Example{
			{Purpose: "Check ./ipsdefs and its proto area.", Command: "ipsmk lint -d proto"},
			{Purpose: "Also check against the system's packages and the last release.", Command: "ipsmk lint -s /srv/repo/os -s /srv/repo/release"},
			{Purpose: "List the checks.", Command: "ipsmk lint --list"},
		},
		Setup: func(fs *pflag.FlagSet) verb.RunFunc {
			f := &lintFlags{tree: verb.AddTreeFlags(fs), target: verb.AddTargetFlags(fs)}
			fs.StringArrayVarP(&f.proto, "proto", "d", nil, "check the proto area `PROTO`, a folder or ARCH=FOLDER (repeatable)")
			fs.BoolVar(&f.strict, "strict", false, "fail on warnings too")
			fs.BoolVarP(&f.verbose, "verbose", "v", false, "also show what is waived")
			fs.BoolVarP(&f.list, "list", "L", false, "list the checks, and check nothing")
			fs.BoolVar(&f.json, "json", false, "print the findings as JSON")
			f.reference = verb.AddReferenceFlags(fs)
			return f.run
		},
	}
}

type lintFlags struct {
	tree                        *verb.TreeFlags
	target                      *verb.TargetFlags
	reference                   *verb.ReferenceFlags
	proto                       []string
	strict, verbose, list, json bool
}

func (f *lintFlags) run(ctx context.Context, e *verb.Env, args []string) error {
	if f.list {
		return f.listChecks(e)
	}
	tree, names, err := f.tree.Open(args)
	if err != nil {
		return err
	}
	target, err := f.target.Resolve(tree)
	if err != nil {
		return err
	}
	ref, err := f.reference.Read(ctx, e)
	if err != nil {
		return err
	}
	defer ref.Close()
	findings, err := lint.Run(ctx, tree, lint.Options{
		Target: target, Packages: names, Proto: tree.ProtoAreas(f.proto), Reference: ref.Manifests, Published: ref.Published,
	})
	if err != nil {
		return err
	}
	counts := map[lint.Severity]int{}
	for _, finding := range findings {
		if finding.Waived {
			finding.Severity = "waived"
		}
		counts[finding.Severity]++
		if f.json || finding.Waived && !f.verbose {
			continue
		}
		only := ""
		if !slices.Equal(finding.Arch, target.Arch) {
			only = " (on " + strings.Join(finding.Arch, ", ") + ")"
		}
		e.Printf("%s: %s: %s%s [%s]", finding.Pos, finding.Severity, finding.Message, only, finding.Check)
	}
	if f.json {
		if err := verb.PrintJSON(e, append([]lint.Finding{}, findings...)); err != nil {
			return err
		}
	}
	e.Notef("%s checked for %s: %s, %s, %d waived", verb.Count(len(names), "package"), strings.Join(target.Arch, " and "),
		verb.Count(counts[lint.Error], "error"), verb.Count(counts[lint.Warning], "warning"), counts["waived"])
	if counts[lint.Error] > 0 || f.strict && counts[lint.Warning] > 0 {
		return verb.ExitFailed
	}
	return nil
}

func (f *lintFlags) listChecks(e *verb.Env) error {
	if f.json {
		return verb.PrintJSON(e, lint.Checks())
	}
	table := tabwriter.NewWriter(e.Stdout, 0, 0, 2, ' ', 0)
	for _, check := range lint.Checks() {
		fmt.Fprintf(table, "%s\t%s\t%s\n", check.Name, check.Severity, check.Summary)
	}
	return table.Flush()
}
