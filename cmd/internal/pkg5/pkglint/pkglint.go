// Package pkglint is the stand-in for pkglint(1).
package pkglint

import (
	"context"
	"fmt"
	"strings"

	"github.com/spf13/pflag"

	"github.com/ipsmk/ipsmk/cmd/internal/verb"
	"github.com/ipsmk/ipsmk/compiler/lint/pkg5check"
	"github.com/ipsmk/ipsmk/grammar/source"
)

// Command returns the command.
func Command() *verb.Command {
	return &verb.Command{
		Name:     "pkglint",
		Operands: "[MANIFEST...]",
		Summary:  "check manifests and repositories as pkglint(1) does",
		About: `Runs pkg5's checks on the manifests and on the newest packages of each -l
repository, comparing them with each other and with the newest packages of each
-r repository. Findings go to standard error, each with its level and ID.

To waive a finding, add pkg.linted.ID=true to the action, or set it for the
package. The exit code is 1 if there is an error, and 2 if the run could not be made.`,
		Trouble: verb.ExitUsage,
		Examples: []verb.Example{
			{Purpose: "Check a manifest.", Command: "ipsmk pkglint app.p5m"},
			{Purpose: "Also compare it with the system's packages.", Command: "ipsmk pkglint -c cache -r /srv/repo/os app.p5m"},
			{Purpose: "Check some packages of a repository.", Command: "ipsmk pkglint -c cache -l /srv/repo/site -p '*/library/*'"},
		},
		Setup: func(fs *pflag.FlagSet) verb.RunFunc {
			var f flags
			fs.StringVarP(&f.config, "config", "f", "", "read the settings from `FILE` (default: the system's pkglintrc and ~/.pkglintrc)")
			fs.StringVarP(&f.cache, "cache", "c", "", "remember the repositories, and keep their manifests, in `DIR`")
			fs.StringArrayVarP(&f.reference, "reference", "r", nil, "compare with the packages of `REPO` (repeatable)")
			fs.StringArrayVarP(&f.lint, "lint", "l", nil, "check the packages of `REPO` (repeatable)")
			fs.StringVarP(&f.input.Pattern, "pattern", "p", "", "of those, only the FMRIs that match `PATTERN`")
			fs.StringVarP(&f.input.Build, "build", "b", "", "leave out the versions of builds after `NUMBER`")
			fs.StringArrayP("extension-path", "e", nil, "ignored: pkglint's `DIR` of Python extensions")
			fs.BoolVar(&f.skipExtensions, "skip-extensions", false, "go on without the Python extensions that the settings load")
			fs.BoolVarP(&f.list, "list", "L", false, "list the checks, and check nothing")
			fs.BoolVarP(&f.verbose, "verbose", "v", false, "report at every level; with -L, give the names for pkglint.exclude")
			verb.Group(fs, "Depots", func(fs *pflag.FlagSet) { f.web = verb.AddHTTPFlags(fs) })
			return f.run
		},
	}
}

type flags struct {
	config, cache                 string
	reference, lint               []string
	input                         pkg5check.Input
	skipExtensions, list, verbose bool
	web                           *verb.HTTPFlags
}

// run returns ExitFailed for faults of the manifests, and other errors for what stopped the run.
func (f *flags) run(ctx context.Context, e *verb.Env, args []string) error {
	switch {
	case f.list:
	case f.cache == "" && len(f.reference)+len(f.lint) > 0:
		return verb.Usagef("-r and -l need a cache folder; name one with -c")
	case f.cache == "" && len(args) == 0:
		return verb.Usagef("name a manifest, or a repository with -c and -l")
	}
	verb.DelayGC()
	config, err := f.readConfig(e)
	if err != nil {
		return err
	}
	if f.list {
		listChecks(e, config, f.verbose)
		return nil
	}
	manifests, faults := readManifests(e, args)
	if len(faults) > 0 {
		return printMessages(e, faults)
	}
	f.input.Manifests = manifests
	if f.cache != "" {
		var lint, reference role
		defer lint.Close()
		defer reference.Close()
		if err := f.openRepositories(ctx, &lint, &reference); err != nil {
			return err
		}
		f.input.Lint = pkg5check.Repository{FMRIs: lint.FMRIs, Read: lint.Actions}
		f.input.Reference = pkg5check.Repository{FMRIs: reference.FMRIs, Read: reference.Actions}
	}
	messages, err := pkg5check.Run(ctx, config, f.input)
	if err != nil {
		return err
	}
	return printMessages(e, messages)
}

func (f *flags) readConfig(e *verb.Env) (*pkg5check.Config, error) {
	config, err := pkg5check.ReadConfig(f.config)
	if err != nil {
		return nil, err
	}
	if f.verbose {
		config.Level = pkg5check.Debug
	}
	if f.skipExtensions {
		e.Warn(config.Extensions.Err())
		return config, nil
	}
	var errs source.ErrorList
	for _, extension := range config.Extensions {
		errs.Addf(extension.Pos, "%s; to go without its checks, add the module to pkglint.exclude, or pass --skip-extensions", extension.Msg)
	}
	return config, errs.Err()
}

// printMessages returns ExitFailed if a message is an error that nothing waives.
func printMessages(e *verb.Env, messages []pkg5check.Message) error {
	var status error
	for _, m := range messages {
		text := m.Text
		if place := m.Pos.String(); place != "" {
			text = place + ": " + text
		}
		switch {
		case m.Waived:
			m.Level, m.ID, text = pkg5check.Info, "pkglint001.5", fmt.Sprintf("Linted message: %s  %s", m.ID, text)
		case m.Level >= pkg5check.Error:
			status = verb.ExitFailed
		}
		e.Notef("%-33s %s", m.Level.String()+" "+m.ID, text)
	}
	return status
}

func listChecks(e *verb.Env, config *pkg5check.Config, verbose bool) {
	const row = "%-28s %s"
	heading := "DESCRIPTION"
	if verbose {
		heading = "METHOD"
	}
	e.Printf(row, "NAME", heading)
	var excluded []string
	for _, check := range config.Checks() {
		line := fmt.Sprintf(row, check.ID, check.Summary)
		if verbose {
			line = fmt.Sprintf(row, check.ID, check.Method)
		}
		if check.Excluded {
			excluded = append(excluded, line)
		} else {
			e.Printf("%s", line)
		}
	}
	if excluded != nil {
		e.Printf("\nExcluded checks:\n%s", strings.Join(excluded, "\n"))
	}
}
