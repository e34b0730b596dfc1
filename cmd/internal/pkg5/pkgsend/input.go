package pkgsend

import (
	"cmp"
	"context"
	"errors"
	"os"
	"path"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/spf13/pflag"

	"github.com/ipsmk/ipsmk/cmd/internal/verb"
	"github.com/ipsmk/ipsmk/compiler/convert"
	"github.com/ipsmk/ipsmk/compiler/generate"
	"github.com/ipsmk/ipsmk/grammar/fnmatch"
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
	for _, name := range paths {
		var text string
		var err error
		if name == "-" {
			name = "<stdin>"
			text, err = source.Read(name, e.Input())
		} else {
			text, err = source.ReadFile(name)
		}
		errs.Add(err)
		actions, err := ips.ParseActions(name, text)
		errs.Add(err)
		all = append(all, actions...)
	}
	warnOfCodePages(e, all)
	return all, errs.Err()
}

// warnOfCodePages names each action that was read as Latin-1, and plainly is not.
func warnOfCodePages(e *verb.Env, actions []*ips.Action) {
	var warnings source.ErrorList
	for _, a := range actions {
		for _, attr := range a.Attrs {
			if err := source.CheckEncoding(attr.Value); err != nil {
				warnings.Addf(a.Pos, "%w", err)
				break
			}
		}
	}
	e.Warn(warnings.Err())
}

// pkgsendInput says where pkgsend finds payloads.
type pkgsendInput struct {
	dirs, bundles, timestamps []string
	// stored maps the paths of SVR4 packages to the names of their payloads.
	stored map[string]string
	temp   string
}

func addInputFlags(fs *pflag.FlagSet) *pkgsendInput {
	in := &pkgsendInput{}
	fs.StringArrayVarP(&in.dirs, "proto", "d", nil, "take payloads from the folder `DIR` (repeatable)")
	addTimestampFlag(fs, &in.timestamps)
	return in
}

func addTimestampFlag(fs *pflag.FlagSet, patterns *[]string) {
	fs.StringArrayVarP(patterns, "timestamp", "T", nil, "keep the time of what has a base name that matches `PATTERN` (repeatable)")
}

// tempDir returns a new folder, which close removes.
func (in *pkgsendInput) tempDir() (_ string, err error) {
	if in.temp == "" {
		if in.temp, err = os.MkdirTemp("", "ipsmk-bundle-"); err != nil {
			return "", err
		}
	}
	return os.MkdirTemp(in.temp, "")
}

func (in *pkgsendInput) close() {
	_ = os.RemoveAll(in.temp) // it is in the system's temporary folder, or ""
}

// unpack adds a bundle's payloads to the folders to look in.
func (in *pkgsendInput) unpack(ctx context.Context, bundle string) error {
	info, err := os.Stat(bundle)
	if err != nil {
		return err
	}
	if convert.IsBuilt(bundle) {
		_, err := in.readSVR4(ctx, bundle)
		return err
	}
	dir := bundle
	if !info.IsDir() {
		if dir, err = in.tempDir(); err == nil {
			err = generate.Unpack(ctx, bundle, dir)
		}
	}
	in.dirs = append(in.dirs, dir)
	return err
}

func (in *pkgsendInput) readSVR4(ctx context.Context, name string) (*convert.Bundle, error) {
	dir, err := in.tempDir()
	if err != nil {
		return nil, err
	}
	b, err := convert.ReadBundle(ctx, name, dir)
	if err != nil {
		return nil, err
	}
	if in.dirs = append(in.dirs, b.Dirs...); in.stored == nil {
		in.stored = make(map[string]string)
	}
	for _, a := range b.Actions {
		if a.Type == ips.File {
			in.stored[a.Key()] = cmp.Or(in.stored[a.Key()], a.Payload)
		}
	}
	return b, nil
}

// locate follows pkgsend: with no folder to look in, a payload's name is a
// path, and a file that has none comes from this host's own root.
func (in *pkgsendInput) locate(a *ips.Action) (publish.Payload, error) {
	name := a.PayloadName()
	switch {
	case name == "":
		return publish.Payload{}, errors.New("the action names no payload; write its file after the type")
	case len(in.dirs) == 0 && name != a.Payload:
		return publish.File("/" + name)
	case len(in.dirs) == 0:
		return publish.File(name)
	}
	find := publish.InDirs(in.dirs...)
	p, err := find(a)
	if stored := in.stored[name]; err != nil && stored != "" {
		return find(&ips.Action{Payload: stored})
	}
	return p, err
}

// finder checks the actions, finds all their payloads, and applies -T to them.
func (in *pkgsendInput) finder(ctx context.Context, actions []*ips.Action) (publish.Finder, error) {
	var errs source.ErrorList
	var patterns []*regexp.Regexp
	for _, text := range in.timestamps {
		pattern, err := fnmatch.Compile(text, false)
		if err != nil {
			return nil, verb.Usagef("-T: %v", err)
		}
		patterns = append(patterns, pattern)
	}
	for _, bundle := range in.bundles {
		if err := in.unpack(ctx, bundle); err != nil {
			return nil, err
		}
	}
	found := make(map[*ips.Action]publish.Payload)
	for _, a := range actions {
		if errs.Add(a.Validate()); a.Type == ips.Unknown {
			errs.Addf(a.Pos, "an action of type unknown cannot be published")
		}
		if a.Type != ips.File && a.Type != ips.License && a.Payload == "" {
			continue
		}
		p, err := in.locate(a)
		if err != nil {
			errs.Addf(a.Pos, "%w", err)
			continue
		}
		found[a] = p
		matches := func(pattern *regexp.Regexp) bool { return pattern.MatchString(path.Base(a.Key())) }
		unpacked := in.temp != "" && strings.HasPrefix(p.Path, in.temp+string(filepath.Separator)) // its time is not its own
		if a.Type == ips.File && !unpacked && slices.ContainsFunc(patterns, matches) {
			info, err := os.Stat(p.Path)
			if err != nil {
				return nil, err
			}
			a.Set("timestamp", info.ModTime().UTC().Format(ips.TimeLayout))
		}
	}
	return func(a *ips.Action) (publish.Payload, error) { return found[a], nil }, errs.Err()
}

func addGenerateFlags(fs *pflag.FlagSet) *generate.Options {
	o := &generate.Options{}
	addTimestampFlag(fs, &o.Timestamps)
	fs.StringArrayVar(&o.Targets, "target", nil, "of several hard links to one file, make `PATH` the file (repeatable)")
	return o
}

// describe returns the actions for a folder, a tar file or an SVR4 package, and
// whether the package has scripts, which no action can say.
func (in *pkgsendInput) describe(ctx context.Context, e *verb.Env, name string, o generate.Options) (_ []*ips.Action, scripted bool, _ error) {
	if !convert.IsBuilt(name) {
		actions, warnings, err := generate.Actions(name, o)
		e.Warn(warnings.Err())
		return actions, false, err
	}
	b, err := in.readSVR4(ctx, name)
	if err != nil {
		return nil, false, err
	}
	e.Warn(b.Warnings.Err())
	if b.Scripted {
		e.Notef("%s: its scripts are not in the manifest; \"ipsmk convert --resolve\" converts what it can of them", name)
	}
	return b.Actions, b.Scripted, nil
}

func pkgsendGenerateCommand() *verb.Command {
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
				var in pkgsendInput
				defer in.close()
				var all []*ips.Action
				var errs source.ErrorList
				var status error
				for _, name := range args {
					actions, scripted, err := in.describe(ctx, e, name, *options)
					if errs.Add(err); scripted {
						status = verb.ExitFailed
					}
					all = append(all, actions...)
				}
				if err := errs.Err(); err != nil {
					return err
				}
				_, err := e.Stdout.Write(ips.Text(all))
				return cmp.Or(err, status)
			}
		},
	}
}
