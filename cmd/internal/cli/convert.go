package cli

import (
	"context"

	"github.com/spf13/pflag"

	"github.com/ipsmk/ipsmk/cmd/internal/verb"
	"github.com/ipsmk/ipsmk/compiler/convert"
)

func convertCommand() *verb.Command {
	return &verb.Command{
		Name:     "convert",
		Operands: "SOURCE IPSDEFS",
		Summary:  "turn SVR4 packages or source recipes into an ipsdefs tree",
		About: `SOURCE is a pkgdefs tree, one package's folder, one prototype file, a built SVR4
package (a folder or a datastream), recipes, or the package.yaml or nfpm.yaml of
"ipsmk pack". Its kind is told by its content.

What IPS cannot say gets an XXXIPSXXX comment, which "ipsmk todo" lists. A package
with faults is left out, and the others are written.

A tree that exists is added to. Nothing in it is overwritten without --force, and
even then a file that you wrote or edited is kept, below IPSDEFS/.replaced.`,
		Examples: []verb.Example{
			{Purpose: "Convert a tree of SVR4 package definitions.", Command: "ipsmk convert --license LICENSE pkgdefs ipsdefs"},
			{Purpose: "Also turn scripts into driver, user and group actions.", Command: "ipsmk convert --resolve pkgdefs ipsdefs"},
			{Purpose: "Fill a template's placeholders and variables.", Command: "ipsmk convert -D prefix=/opt/acme -D VERSION=1.2 prototype.in ipsdefs"},
			{Purpose: "Unpack a built package, ready for \"ipsmk build -b\".", Command: "ipsmk convert ACMEd.pkg.gz ipsdefs"},
		},
		Setup: setupConvert,
	}
}

func setupConvert(fs *pflag.FlagSet) verb.RunFunc {
	var opts convert.Options
	fs.StringArrayVarP(&opts.Packages, "package", "p", nil, "convert only the package `NAME` (repeatable)")
	fs.StringVar(&opts.License, "license", "", "copy `FILE` to common_files/license.ips, the licence of every package")
	fs.StringVar(&opts.Version, "pkg-version", "", "give every package the version `V`, in place of its own")
	fs.StringVar(&opts.Publisher, "publisher", "", "write the publisher `NAME` in ipsmk.yaml")
	defines := fs.StringArrayP("define", "D", nil, "set a variable, a placeholder or a pkginfo parameter, as `NAME=VALUE` (repeatable)")
	fs.StringArrayVar(&opts.Provided, "provided", nil, "leave out recipes' dependencies on `NAME`, which the system provides; '*' for all that are not converted (repeatable)")
	fs.BoolVar(&opts.Force, "force", false, "replace the packages that IPSDEFS already has")
	fs.BoolVar(&opts.Resolve, "resolve", false, "do the markers' work where that is safe: drivers, services, users, editable files")
	fs.BoolVar(&opts.RunOnce, "run-once", false, "with --resolve, make what remains of a postinstall a run-once SMF service")
	fs.BoolVar(&opts.Dependencies, "svr4-depends", false, "with --resolve, turn P and I lines into require and exclude dependencies")
	fs.StringVar(&opts.Names, "names", "", "with --resolve, read a YAML map of old package names to IPS names from `FILE`")
	verbose := fs.BoolP("verbose", "v", false, "list each package, and each thing that --resolve did")
	asJSON := fs.Bool("json", false, "print the report as JSON")
	return func(ctx context.Context, e *verb.Env, args []string) (err error) {
		if len(args) != 2 {
			return verb.Usagef("name the SOURCE to convert and the IPSDEFS folder to write")
		}
		for _, name := range []string{"run-once", "svr4-depends", "names"} {
			if fs.Changed(name) && !opts.Resolve {
				return verb.Usagef("--%s needs --resolve", name)
			}
		}
		opts.Defines, err = verb.ParseDefines(*defines)
		if err != nil {
			return err
		}
		if err := opts.ValidateFor(args[0]); err != nil {
			return verb.Usagef("%v", err)
		}
		verb.DelayGC()
		progress := e.StartProgress("converting", 0)
		opts.Progress = progress.Set
		report, err := convert.Convert(ctx, args[0], args[1], opts)
		progress.Stop()
		if err != nil {
			return err
		}
		e.Warn(report.Notes.Err())
		for _, refused := range report.Refused {
			e.Report(refused.Faults)
		}
		if *asJSON {
			verb.PrintJSON(e, report)
		} else {
			printConversion(e, report, args[1], *verbose)
		}
		return verb.Outcome(len(report.Packages), len(report.Refused))
	}
}

func printConversion(e *verb.Env, report *convert.Report, dir string, verbose bool) {
	if len(report.Packages) == 0 {
		e.Notef("%s: nothing was written", e.Name)
		return
	}
	var actions, markers, marked int
	for _, p := range report.Packages {
		actions, markers, marked = actions+p.Actions, markers+p.Markers, marked+min(p.Markers, 1)
		if verbose {
			e.Printf("%s@%s: %s, %s", p.Name, p.Version, verb.Count(p.Actions, "action"), verb.Count(p.Markers, "marker"))
		}
	}
	for _, change := range report.Resolved {
		if verbose {
			e.Printf("%s: %s", change.Package, change.Text)
		}
	}
	e.Printf("converted %s to %s: %s", verb.Count(len(report.Packages), "package"), dir, verb.Count(actions, "action"))
	if len(report.Resolved) > 0 {
		e.Printf("%s", report.ResolvedSummary())
	}
	if markers > 0 {
		e.Printf("%s in %s; \"ipsmk todo %s\" lists them", verb.Count(markers, "XXXIPSXXX marker"), verb.Count(marked, "package"), dir)
	}
	for _, k := range report.Kinds {
		way := "see: ipsmk todo -k " + k.Kind + " " + dir
		if k.Flag != "" {
			way = "convert again with --force " + k.Flag
		}
		e.Printf("%7d  %-14s  %s", k.Markers, k.Kind, way)
	}
	if len(report.Refused) > 0 {
		e.Notef("%s: %s left out; once mended, convert each again with -p NAME", e.Name, verb.Count(len(report.Refused), "package"))
	}
}
