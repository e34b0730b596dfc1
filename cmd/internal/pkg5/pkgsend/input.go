package pkgsend

import (
	"context"

	"github.com/spf13/pflag"

	"github.com/ipsmk/ipsmk/cmd/internal/verb"
	"github.com/ipsmk/ipsmk/compiler/bundle"
	"github.com/ipsmk/ipsmk/compiler/generate"
	"github.com/ipsmk/ipsmk/grammar/ips"
	"github.com/ipsmk/ipsmk/grammar/source"
	"github.com/ipsmk/ipsmk/publish"
)

// readManifests returns the actions of files or, with none, of standard input.
func readManifests(e *verb.Env, paths []string) ([]*ips.Action, error) {
	if len(paths) == 0 {
		paths = []string{"-"}
	}
	var all []*ips.Action
	var errs source.ErrorList
	for _, path := range paths {
		m, err := e.ReadManifest(path)
		errs.Add(err)
		all, errs = append(all, m.Actions...), append(errs, m.Faults...)
	}
	return all, errs.Err()
}

// input says where pkgsend finds payloads.
type input struct{ dirs, bundles, timestamps []string }

func addInputFlags(fs *pflag.FlagSet) *input {
	in := &input{}
	fs.StringArrayVarP(&in.dirs, "proto", "d", nil, "take payloads from the folder `DIR` (repeatable)")
	verb.AllowEmpty(fs, "proto") // the current folder, as for pkg5's pkgsend
	addTimestampFlag(fs, &in.timestamps)
	return in
}

// finder checks the actions, finds all their payloads in sources, and applies -T.
// It drops the sizes and hashes that the actions give, however wrong they are.
func (in *input) finder(ctx context.Context, sources *bundle.Sources, actions []*ips.Action) (publish.Finder, error) {
	sources.AddDirs(in.dirs...)
	for _, name := range in.bundles {
		if err := sources.Add(ctx, name); err != nil {
			return nil, err
		}
	}
	for _, a := range actions {
		*a = *publish.Unpublished(a)
	}
	paths, err := sources.Locate(actions, in.timestamps)
	return func(a *ips.Action) (publish.Payload, error) { return publish.File(paths[a]) }, err
}

func addTimestampFlag(fs *pflag.FlagSet, patterns *[]string) {
	fs.StringArrayVarP(patterns, "timestamp", "T", nil, "keep the time of what has a base name that matches `PATTERN` (repeatable)")
}

func addGenerateFlags(fs *pflag.FlagSet) *generate.Options {
	o := &generate.Options{}
	addTimestampFlag(fs, &o.Timestamps)
	fs.StringArrayVar(&o.Targets, "target", nil, "of several hard links to one file, make `PATH` the file (repeatable)")
	return o
}

// describe returns the actions for a bundle, and whether it has scripts, whose work no action does.
func describe(ctx context.Context, e *verb.Env, sources *bundle.Sources, name string, o generate.Options) (_ []*ips.Action, scripted bool, _ error) {
	d, err := sources.Describe(ctx, name, o)
	e.Warn(d.Warnings.Err())
	if d.Scripted {
		e.Notef("%s: its scripts are not in the manifest; \"ipsmk convert --resolve\" converts what it can of them", name)
	}
	return d.Actions, d.Scripted, err
}

func generateCommand() *verb.Command {
	return &verb.Command{
		Name:     "generate",
		Operands: "SOURCE...",
		Summary:  "print a manifest for folders, tar files or SVR4 packages",
		About: `A tar file may be compressed, and an SVR4 package is a folder or a datastream. The
manifest has no pkg.fmri. For an SVR4 package that has scripts it is printed all the
same, and the exit code is 1.`,
		Examples: []verb.Example{{Purpose: "Describe what a build has installed.", Command: "ipsmk pkgsend generate destdir > app.p5m"}},
		Setup: func(fs *pflag.FlagSet) verb.RunFunc {
			options := addGenerateFlags(fs)
			fs.BoolVarP(&options.Owners, "owners", "u", false, "take a folder's real owners, in place of root and bin")
			return func(ctx context.Context, e *verb.Env, args []string) error {
				if len(args) == 0 {
					return verb.Usagef("name a folder, a tar file or an SVR4 package")
				}
				var sources bundle.Sources
				defer sources.Close()
				var all []*ips.Action
				var errs source.ErrorList
				var status error
				for _, name := range args {
					actions, scripted, err := describe(ctx, e, &sources, name, *options)
					errs.Add(err)
					if scripted {
						status = verb.ExitFailed
					}
					all = append(all, actions...)
				}
				if err := errs.Err(); err != nil {
					return err
				}
				e.Print(ips.Text(all))
				return status
			}
		},
	}
}
