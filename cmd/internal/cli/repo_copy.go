package cli

import (
	"cmp"
	"context"
	"errors"
	"os"

	"github.com/spf13/pflag"

	"github.com/ipsmk/ipsmk/cmd/internal/verb"
	"github.com/ipsmk/ipsmk/publish"
)

func (f *repoFlags) copyCommand() *verb.Command {
	return &verb.Command{
		Name:     "copy",
		Operands: "[REPO [DESTINATION]] [PATTERN]...",
		Summary:  "copy packages between repositories, depots and archives",
		About: `copy copies every version that matches, or all packages, with their publishers,
timestamps and signatures. It checks each payload on the way, skips the packages
that the destination has intact, and mends those that it has with damaged payloads. A file repository or an archive is made on first use. Where the
source is an operand, the destination may be the next one.`,
		Examples: []verb.Example{
			{Purpose: "Mirror a depot.", Command: "ipsmk repo copy -s https://pkg.example.com -d mirror"},
			{Purpose: "Pack the newest acme, with all that it needs.", Command: "ipsmk repo copy -s repo -d acme.p5p -r acme@latest"},
			{Purpose: "Make a repository that pkg5's tools can mix with.", Command: "ipsmk repo copy --recompress -s old -d new"},
		},
		Setup: func(fs *pflag.FlagSet) verb.RunFunc {
			c := &copyFlags{}
			fs.StringVarP(&c.to, "destination", "d", "", "copy to `REPO` (default $PKG_DEST)")
			c.choice = addChoice(fs)
			fs.BoolVarP(&c.closure, "recursive", "r", false, "also the packages that these depend on")
			fs.BoolVar(&c.latest, "latest", false, "only the newest version that matches, of each package")
			fs.BoolVarP(&c.options.DryRun, "dry-run", "n", false, "show what would be copied, and write nothing")
			fs.BoolVar(&c.options.Force, "force", false, "also the packages that the destination has intact")
			fs.BoolVar(&c.options.Recompress, "recompress", false, "store every payload in pkg5's bytes, and leave out the packages whose signatures that would break")
			fs.BoolVar(&c.json, "json", false, "print the results as JSON")
			c.signing = verb.AddSignFlags(fs)
			c.web = verb.AddHTTPFlags(fs)
			return func(ctx context.Context, e *verb.Env, patterns []string) error {
				c.to = cmp.Or(c.to, os.Getenv("PKG_DEST"))
				// After -s, an operand is a pattern: a forgotten -d must not make a folder of it.
				if c.to == "" && f.Name() == "" && len(patterns) >= 2 {
					f.Given, c.to, patterns = patterns[0], patterns[1], patterns[2:]
				}
				patterns = f.Shift(patterns)
				if c.to == "" {
					return verb.Usagef("name the destination with -d")
				}
				return f.Read(c.web, func(from publish.Source) error { return c.run(ctx, e, from, patterns) })
			}
		},
	}
}

type copyFlags struct {
	*choice
	to                    string
	closure, latest, json bool
	options               publish.Options
	signing               *verb.SignFlags
	web                   *verb.HTTPFlags
}

func (c *copyFlags) run(ctx context.Context, e *verb.Env, from publish.Source, patterns []string) error {
	fmris, status, err := c.pick(ctx, e, from, patterns)
	if err != nil {
		return err
	}
	if status != nil {
		return errors.New("nothing is copied")
	}
	if c.latest {
		fmris = publish.Newest(fmris)
	}
	if c.closure {
		var unmet []string
		fmris, unmet, err = publish.Closure(ctx, from, fmris)
		if err != nil {
			return err
		}
		for _, need := range unmet {
			e.Warn(errors.New(need + ", which the source does not have"))
		}
	}
	c.options.Signer, err = c.signing.Signer(e)
	if err != nil {
		return err
	}
	to, err := e.OpenDestination(c.to, c.web)
	if err != nil {
		return err
	}
	defer func() { e.Warn(to.Close()) }()
	bar := e.StartProgress("copying", 0)
	bar.Follow(&c.options)
	results, err := publish.Copy(ctx, to, from, fmris, c.options)
	bar.Stop()
	if err != nil {
		return err
	}
	report := publication(results)
	report.reportFaults(e)
	if c.json {
		verb.PrintJSON(e, report.entries())
	} else {
		report.print(e)
	}
	return report.conclude(ctx, e, c.options.DryRun)
}
