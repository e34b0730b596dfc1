package cli

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"
	"text/tabwriter"
	"time"
	"unicode"

	"github.com/spf13/pflag"

	"github.com/ipsmk/ipsmk/compiler/outdated"
)

func outdatedCommand() *command {
	return &command{
		name:     "outdated",
		operands: "[IPSDEFS]",
		summary:  "find the recipes whose projects have a newer version",
		about: `Reads the page that the check of each recipe.yaml names, and compares the newest
version there with the package's, by the recipe's rules. The time of the check is
written in the recipe. A newer version is not a failure; a page that cannot be read is.`,
		examples: []example{
			{"See what has a newer version.", "ipsmk outdated"},
			{"Move one package to its newest version, for the next build to fetch.", "ipsmk outdated --update -p RBphp5"},
		},
		setup: setupOutdated,
	}
}

func setupOutdated(fs *pflag.FlagSet) runFunc {
	picked := addTreeFlags(fs)
	update := fs.Bool("update", false, "write each newer version in the package's version.ips and recipe")
	dryRun := fs.BoolP("dry-run", "n", false, "write nothing, not even the time of the check")
	asJSON := fs.Bool("json", false, "print the results as JSON")
	return func(ctx context.Context, e *env, args []string) error {
		if *update && *dryRun {
			return usagef("-n writes nothing, so it cannot go with --update")
		}
		tree, names, err := picked.open(args)
		if err != nil {
			return err
		}
		opts := outdated.Options{Update: *update}
		if opts.Now, err = sourceDate(); err != nil {
			return err
		} else if *dryRun {
			opts.Now = time.Time{}
		} else if opts.Now.IsZero() {
			opts.Now = time.Now()
		}
		bar := e.startProgress("checking", int64(len(names)))
		opts.Done = func() { bar.add(1) }
		results := outdated.Check(ctx, tree, names, opts)
		if bar.stop(); ctx.Err() != nil {
			return ctx.Err()
		}
		return reportOutdated(e, results, *asJSON)
	}
}

func reportOutdated(e *env, results []outdated.Result, asJSON bool) error {
	type row struct {
		outdated.Result
		Error string `json:"error,omitempty"`
	}
	rows, counts := make([]row, len(results)), map[outdated.Status]int{}
	for i, r := range results {
		counts[r.Status]++
		if rows[i].Result = r; r.Err != nil {
			rows[i].Error = r.Err.Error()
			e.report(r.Err)
		}
	}
	checked := len(results) - counts[outdated.Unchecked]
	if asJSON {
		if err := printJSON(e, rows); err != nil {
			return err
		}
	} else if checked > 0 {
		printOutdated(e, slices.DeleteFunc(results, func(r outdated.Result) bool { return r.Status == outdated.Unchecked }))
	}
	if n := counts[outdated.Unchecked]; n > 0 {
		e.notef("%s: %s not checked, for want of a check in recipe.yaml", e.name, count(n, "package"))
	}
	return outcome(checked-counts[outdated.Failed], counts[outdated.Failed])
}

func printOutdated(e *env, results []outdated.Result) {
	// Versions come from pages, which must not reach the terminal's controls.
	cell := func(text string) string {
		return cmp.Or(strings.Join(strings.FieldsFunc(text, unicode.IsControl), " "), "-")
	}
	table := tabwriter.NewWriter(e.stdout, 0, 0, 2, ' ', 0)
	fmt.Fprintln(table, "PACKAGE\tVERSION\tNEWEST\tSTATUS\tDOWNLOAD")
	for _, r := range results {
		fmt.Fprintf(table, "%s\t%s\t%s\t%s\t%s\n", r.Package, cell(r.Version), cell(r.Newest), r.Status, cell(r.Download))
	}
	table.Flush()
}
