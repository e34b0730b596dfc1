package cli

import (
	"context"
	"errors"
	"slices"
	"strings"

	"github.com/spf13/pflag"

	"github.com/ipsmk/ipsmk/cmd/internal/verb"
	"github.com/ipsmk/ipsmk/compiler"
	"github.com/ipsmk/ipsmk/grammar/source"
)

func buildCommand() *verb.Command {
	return &verb.Command{
		Name:     "build",
		Operands: "[IPSDEFS]",
		Summary:  "merge each package's fragments into manifest.ips",
		About: `For each listed package, build merges manifest_meta, manifest_com, manifest_ARCH,
manifest_ARCH.RELEASE and the matching depend files, and adds common_files/license.ips.
A package with a recipe.yaml is first built from source. A package that fails or is
not for this architecture is left with no manifest.ips. nbuild is the same command.`,
		Examples: []verb.Example{
			{Purpose: "Build ./ipsdefs for SPARC.", Command: "ipsmk build --arch sparc"},
			{Purpose: "Build, then publish to a repository, which is made if need be.", Command: "ipsmk build -b -s repo -d proto"},
			{Purpose: "Make fat packages, with a proto area for each architecture.", Command: "ipsmk build --arch i386,sparc -b -s repo -d i386=proto/x86 -d sparc=proto/sparc"},
		},
		Setup: func(fs *pflag.FlagSet) verb.RunFunc {
			f := &buildFlags{tree: verb.AddTargetFlags(fs)}
			fs.StringVar(&f.tree.Target.Version, "pkg-version", "", "give every package the version `V`, such as v1.4.0-rc.2, in place of its version.ips")
			fs.BoolVar(&f.tree.Target.Strict, "strict", false, "fail a package that has open markers or no licence")
			fs.BoolVar(&f.tree.Target.UnusedRules, "unused-rules", false, "warn of each transform that matched nothing")
			fs.BoolVar(&f.json, "json", false, "print the results as JSON")
			f.recipes = addRecipeFlags(fs)
			fs.BoolVarP(&f.thenSend, "send", "b", false, "then send the packages, with the flags below")
			f.send = addSendFlags(fs)
			verb.AllowEmpty(fs, "repository") // as in send
			return f.run
		},
	}
}

type buildFlags struct {
	tree     *verb.TargetFlags
	recipes  *recipeFlags
	json     bool
	thenSend bool
	send     *sendFlags
}

func (f *buildFlags) run(ctx context.Context, e *verb.Env, args []string) error {
	if !f.thenSend && (f.send.repo != "" || f.send.options.DryRun) {
		return verb.Usagef("-s and -n are for sending; add -b to send after the build")
	}
	tree, names, err := f.tree.Open(f.recipes.takeLinks(args))
	if err != nil {
		return err
	}
	unlock, err := f.recipes.lock(ctx, e, tree, names)
	if err != nil {
		return err
	}
	defer unlock()
	verb.DelayGC()
	results, err := f.build(ctx, e, tree, names)
	if err != nil {
		return err
	}
	packages, failed := e.ReportResults(results)
	e.Warn(compiler.ForeignPrograms(packages, tree.ProtoAreas(f.send.proto)).Err())
	if !f.json {
		printBuildResults(e, results)
	}
	skipped := 0
	for _, r := range results {
		if r.Skipped != "" {
			skipped++
		}
	}
	e.Notef("%s built for %s, %d skipped, %d failed", verb.Count(len(packages), "package"), strings.Join(f.tree.Target.Arch, " and "), skipped, failed)
	entries, status := buildReport(results), verb.Outcome(len(packages), failed)
	if f.thenSend && len(packages) > 0 {
		if err := f.sendBuilt(ctx, e, tree, packages, entries); err != nil {
			status = err
		}
	}
	if f.json {
		verb.PrintJSON(e, entries)
	}
	return status
}

// sendBuilt is -b. It adds what became of each package to its entry.
func (f *buildFlags) sendBuilt(ctx context.Context, e *verb.Env, tree *compiler.Tree, packages []*compiler.Package, entries []buildEntry) error {
	report, err := f.send.send(ctx, e, tree, packages)
	if err != nil {
		return err
	}
	sent := map[string]*sendEntry{}
	for _, entry := range report.entries() {
		sent[entry.Name] = &entry
	}
	for i := range entries {
		entries[i].Send = sent[entries[i].Name]
	}
	if !f.json {
		report.print(e)
	}
	return f.send.conclude(ctx, e, report)
}

func (f *buildFlags) build(ctx context.Context, e *verb.Env, tree *compiler.Tree, names []string) ([]compiler.Result, error) {
	unmade, err := f.recipes.buildRecipes(ctx, e, names, f.tree.Target)
	if err != nil {
		for _, name := range names {
			err = errors.Join(err, tree.Discard(name))
		}
		return nil, err
	}
	rest := slices.DeleteFunc(slices.Clone(names), func(name string) bool { return unmade[name] != nil })
	results, err := tree.Build(ctx, rest, f.tree.Target)
	for _, name := range names {
		if cause := unmade[name]; cause != nil {
			results = append(results, compiler.Result{Name: name, Err: errors.Join(cause, tree.Discard(name))})
		}
	}
	return results, err
}

func printBuildResults(e *verb.Env, results []compiler.Result) {
	for _, r := range results {
		for _, line := range r.Printed {
			e.Printf("%s", line)
		}
		switch {
		case r.Err != nil:
			e.Printf("failed   %s", r.Name)
		case r.Skipped != "":
			e.Printf("skipped  %s: %s", r.Name, r.Skipped)
		}
		for _, p := range r.Packages {
			e.Printf("built    %s@%s, %s", p.Name, p.Version, verb.Count(len(p.Actions), "action"))
		}
	}
}

// buildEntry is one package of build --json.
type buildEntry struct {
	Name     string           `json:"name"`
	Status   string           `json:"status"`
	Version  string           `json:"version,omitempty"`
	Actions  int              `json:"actions,omitempty"`
	Reason   string           `json:"reason,omitempty"`
	Printed  []string         `json:"printed,omitempty"`
	Warnings source.ErrorList `json:"warnings,omitempty"`
	Errors   source.ErrorList `json:"errors,omitempty"`
	Send     *sendEntry       `json:"send,omitempty"`
}

func buildReport(results []compiler.Result) []buildEntry {
	entries := []buildEntry{}
	for _, r := range results {
		entry := buildEntry{Name: r.Name, Status: "skipped", Reason: r.Skipped, Printed: r.Printed, Warnings: r.Warnings}
		entry.Errors.Add(r.Err)
		if r.Err != nil {
			entry.Status = "failed"
		}
		if len(r.Packages) == 0 {
			entries = append(entries, entry)
		}
		for _, p := range r.Packages {
			entries = append(entries, buildEntry{Name: p.Name, Status: "built", Version: p.Version.String(), Actions: len(p.Actions), Printed: entry.Printed, Warnings: entry.Warnings})
			entry.Printed, entry.Warnings = nil, nil
		}
	}
	return entries
}
