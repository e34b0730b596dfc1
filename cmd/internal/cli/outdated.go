package cli

import (
	"cmp"
	"context"
	"slices"
	"strings"
	"time"
	"unicode"

	"github.com/spf13/pflag"

	"github.com/ipsmk/ipsmk/cmd/internal/verb"
	"github.com/ipsmk/ipsmk/compiler/outdated"
)

func outdatedCommand() *verb.Command {
	return &verb.Command{
		Name:     "outdated",
		Operands: "[IPSDEFS]",
		Summary:  "find the recipes whose projects have a newer version",
		About: `Reads the page that the check of each recipe.yaml names, and compares the newest
version there with the package's, by the recipe's rules. The time of the check is
written in the recipe. A newer version is not a failure; a page that cannot be read is.`,
		Examples: []verb.Example{
			{Purpose: "See what has a newer version.", Command: "ipsmk outdated"},
			{Purpose: "Move one package to its newest version, for the next build to fetch.", Command: "ipsmk outdated --update -p RBphp5"},
		},
		Setup: setupOutdated,
	}
}

func setupOutdated(fs *pflag.FlagSet) verb.RunFunc {
	picked := verb.AddTreeFlags(fs)
	update := fs.Bool("update", false, "write each newer version in the package's version.ips and recipe")
	dryRun := fs.BoolP("dry-run", "n", false, "write nothing, not even the time of the check")
	asJSON := fs.Bool("json", false, "print the results as JSON")
	return func(ctx context.Context, e *verb.Env, args []string) error {
		if *update && *dryRun {
			return verb.Usagef("-n writes nothing, so it cannot go with --update")
		}
		tree, names, err := picked.Open(args)
		if err != nil {
			return err
		}
		opts := outdated.Options{Update: *update}
		opts.Now, err = verb.SourceDate()
		if err != nil {
			return err
		} else if *dryRun {
			opts.Now = time.Time{}
		} else if opts.Now.IsZero() {
			opts.Now = time.Now()
		}
		bar := e.StartProgress("checking", int64(len(names)))
		opts.Done = bar.Step
		results := outdated.Check(ctx, tree, names, opts)
		bar.Stop()
		if ctx.Err() != nil {
			return ctx.Err()
		}
		return reportOutdated(e, results, *asJSON)
	}
}

func reportOutdated(e *verb.Env, results []outdated.Result, asJSON bool) error {
	type row struct {
		outdated.Result
		Error string `json:"error,omitempty"`
	}
	rows, counts := make([]row, len(results)), map[outdated.Status]int{}
	for i, r := range results {
		counts[r.Status]++
		rows[i].Result = r
		if r.Err != nil {
			rows[i].Error = r.Err.Error()
			e.Report(r.Err)
		}
	}
	checked := len(results) - counts[outdated.Unchecked]
	if asJSON {
		verb.PrintJSON(e, rows)
	} else if checked > 0 {
		printOutdated(e, slices.DeleteFunc(results, func(r outdated.Result) bool { return r.Status == outdated.Unchecked }))
	}
	if n := counts[outdated.Unchecked]; n > 0 {
		e.Notef("%s: %s not checked, for want of a check in recipe.yaml", e.Name, verb.Count(n, "package"))
	}
	return verb.Outcome(checked-counts[outdated.Failed], counts[outdated.Failed])
}

func printOutdated(e *verb.Env, results []outdated.Result) {
	// Versions come from pages, which must not reach the terminal's controls.
	cell := func(text string) string {
		return cmp.Or(strings.Join(strings.FieldsFunc(text, unicode.IsControl), " "), "-")
	}
	rows := [][]string{{"PACKAGE", "VERSION", "NEWEST", "STATUS", "DOWNLOAD"}}
	for _, r := range results {
		rows = append(rows, []string{r.Package, cell(r.Version), cell(r.Newest), string(r.Status), cell(r.Download)})
	}
	e.PrintTable(rows)
}
