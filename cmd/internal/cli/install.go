package cli

import (
	"context"
	"errors"
	"fmt"
	"strconv"
	"strings"
	"sync"

	"github.com/spf13/pflag"

	"github.com/ipsmk/ipsmk/cmd/internal/verb"
	"github.com/ipsmk/ipsmk/compiler/recipe"
	"github.com/ipsmk/ipsmk/publish/install"
)

func installCommand() *verb.Command {
	return &verb.Command{
		Name:     "install",
		Operands: "-R ROOT [NAME...]",
		Summary:  "install, update or remove packages in another root",
		About: `install puts packages, and all that they require, into the folder ROOT, on any system and as
any user. It checks every hash first, changes nothing outside ROOT, and records what it did in
ROOT/var/lib/ipsmk. If it is interrupted, the next run completes the job.

Edited configuration is kept by pkg's preserve rules, or as you answer on a terminal. Any other
file that is in the way goes to lost+found beside the records. Drivers, users and services are
not set up, and are named. An image that pkg manages is refused.`,
		Examples: []verb.Example{
			{Purpose: "Install a package and its dependencies.", Command: "ipsmk install -R /mnt/root -s repo pwgen"},
			{Purpose: "Update everything, and run the recipes' hooks.", Command: "ipsmk install -R /mnt/root -s product.p5p --update --hooks"},
			{Purpose: "Remove a package.", Command: "ipsmk install -R /mnt/root --uninstall pwgen"},
			{Purpose: "List what is installed.", Command: "ipsmk install -R /mnt/root --list"},
		},
		Setup: func(fs *pflag.FlagSet) verb.RunFunc {
			f := &installFlags{}
			fs.StringVarP(&f.opts.Root, "root", "R", "", "the folder `ROOT` to install into")
			fs.StringArrayVarP(&f.repos, "repository", "s", nil, "take packages from `REPO` (repeatable)")
			fs.BoolVar(&f.update, "update", false, "update the packages named, or all")
			fs.BoolVar(&f.uninstall, "uninstall", false, "remove the packages named")
			fs.BoolVar(&f.list, "list", false, "list the installed packages")
			fs.BoolVarP(&f.opts.DryRun, "dry-run", "n", false, "show what would be done")
			fs.StringVar(&f.edited, "edited", "", "for edited configuration, `CHOICE` is ask, rule, keep or replace (default: ask on a terminal, else rule)")
			fs.BoolVar(&f.hooks, "hooks", false, "run the packages' hooks, confined to ROOT")
			fs.BoolVar(&f.opts.Purge, "purge", false, "with --uninstall and --hooks, also run the purge hooks")
			fs.BoolVar(&f.opts.Accept, "accept", false, "accept the licences that ask for it")
			fs.StringArrayVar(&f.opts.Provided, "provided", nil, "count the dependencies that match `PATTERN` as present, if no repository has them (repeatable)")
			fs.StringVar(&f.arch, "arch", "", "a new root is for the architecture `A` (default: the host's)")
			fs.StringArrayVar(&f.variants, "variant", nil, "set the variant `NAME=VALUE` (repeatable)")
			fs.StringArrayVar(&f.facets, "facet", nil, "set the facet `NAME=BOOL`, such as 'doc.*=false' (repeatable)")
			fs.BoolVar(&f.json, "json", false, "print the result as JSON")
			f.web = verb.AddHTTPFlags(fs)
			return f.run
		},
	}
}

type installFlags struct {
	opts                                 install.Options
	web                                  *verb.HTTPFlags
	repos, variants, facets              []string
	arch, edited                         string
	update, uninstall, list, hooks, json bool
}

func (f *installFlags) checkUsage(names []string) error {
	switch {
	case f.opts.Root == "":
		return verb.Usagef("name the folder to install into with -R")
	case f.update && f.uninstall || f.list && (f.update || f.uninstall):
		return verb.Usagef("choose one of --update, --uninstall and --list")
	case f.list && len(names) > 0:
		return verb.Usagef("--list takes no names")
	case len(names) == 0 && !f.update && !f.list:
		return verb.Usagef("name at least one package")
	case len(f.repos) == 0 && !f.uninstall && !f.list:
		return verb.Usagef("name the repository with -s")
	case f.opts.Purge && !(f.uninstall && f.hooks):
		return verb.Usagef("--purge goes with --uninstall and --hooks")
	}
	return nil
}

func (f *installFlags) parseSettings() error {
	f.opts.Variants, f.opts.Facets = map[string]string{}, map[string]bool{}
	for _, text := range f.variants {
		name, value, _ := strings.Cut(strings.TrimPrefix(text, "variant."), "=")
		if name == "" || value == "" {
			return verb.Usagef("--variant %s: write --variant NAME=VALUE", text)
		}
		f.opts.Variants[name] = value
	}
	if f.arch != "" {
		f.opts.Variants["arch"] = f.arch
	}
	for _, text := range f.facets {
		name, value, _ := strings.Cut(strings.TrimPrefix(text, "facet."), "=")
		on, err := strconv.ParseBool(value)
		if name == "" || err != nil {
			return verb.Usagef("--facet %s: write --facet NAME=true or NAME=false", text)
		}
		f.opts.Facets[name] = on
	}
	return nil
}

func (f *installFlags) run(ctx context.Context, e *verb.Env, names []string) error {
	if err := f.checkUsage(names); err != nil {
		return err
	}
	if f.list {
		return f.listInstalled(e)
	}
	err := f.parseSettings()
	if err == nil {
		f.opts.Ask, err = chooseEdited(e, f.edited)
	}
	if err != nil {
		return err
	}
	for _, repo := range f.repos {
		from, err := verb.OpenSource(repo, f.web)
		if err != nil {
			return err
		}
		defer from.Close()
		f.opts.Sources = append(f.opts.Sources, from)
	}
	report, err := f.perform(ctx, e, names)
	if f.json {
		verb.PrintJSON(e, report)
	} else {
		printInstallReport(e, report, f.opts.DryRun)
	}
	if errors.Is(err, context.Canceled) && errors.Is(err, install.ErrUnfinished) {
		return fmt.Errorf("interrupted: %w", install.ErrUnfinished)
	}
	if err == nil && len(report.Changes) == 0 {
		e.Notef("%s: no package to change", e.Name)
	}
	return err
}

func (f *installFlags) perform(ctx context.Context, e *verb.Env, names []string) (*install.Report, error) {
	operation := install.Install
	if f.update {
		operation = install.Update
	} else if f.uninstall {
		operation = install.Uninstall
	}
	f.opts.Waiting = func() { e.Notef("%s: waiting for another run in %s", e.Name, f.opts.Root) }
	if f.hooks {
		f.opts.RunHook = func(ctx context.Context, hook install.Hook) error { return runHook(ctx, e, hook) }
	}
	// The bar waits for the first byte, so that it does not cover a question.
	var bar *verb.Progress
	start := sync.OnceFunc(func() { bar = e.StartProgress("installing", 0) })
	f.opts.Progress = func(done, total int64) {
		start()
		bar.Set(done, total)
	}
	report, err := operation(ctx, f.opts, names...)
	if bar != nil {
		bar.Stop()
	}
	return report, err
}

func runHook(ctx context.Context, e *verb.Env, hook install.Hook) error {
	e.Notef("%s: running its %s hook", hook.Package.Name, hook.Event)
	vars := []string{"IPSMK_EVENT=" + hook.Event, "IPSMK_FMRI=" + hook.Package.String()}
	return recipe.RunHook(ctx, hook.Root, hook.Script, hook.Installed, vars, e.Stderr)
}

func printInstallReport(e *verb.Env, report *install.Report, dryRun bool) {
	for _, license := range report.Licenses {
		e.Printf("Licence %s of %s:\n\n%s\n", license.Name, license.Package.Name, strings.TrimRight(license.Text, "\n"))
	}
	verbs := []string{"installed", "updated  ", "removed  "}
	if dryRun {
		verbs = []string{"would install", "would update ", "would remove "}
	}
	for _, c := range report.Changes {
		switch {
		case c.From.Name == "":
			e.Printf("%s %s@%s", verbs[0], c.Name, c.To.Version)
		case c.To.Name == "":
			e.Printf("%s %s@%s", verbs[2], c.Name, c.From.Version)
		default:
			e.Printf("%s %s@%s to %s", verbs[1], c.Name, c.From.Version, c.To.Version)
		}
	}
	for _, note := range report.Notes {
		e.Notef("%s: %s", e.Name, note)
	}
}

func (f *installFlags) listInstalled(e *verb.Env) error {
	fmris, err := install.List(f.opts.Root)
	if errors.Is(err, install.ErrUnfinished) {
		e.Warn(err)
	} else if err != nil {
		return err
	}
	if f.json {
		verb.PrintJSON(e, fmris)
		return nil
	}
	for _, fmri := range fmris {
		e.Printf("%s", fmri)
	}
	return nil
}
