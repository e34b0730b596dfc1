package cli

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/google/renameio/v2"
	"github.com/spf13/pflag"

	"github.com/ipsmk/ipsmk/cmd/internal/verb"
)

func linkCommand() *verb.Command {
	return &verb.Command{
		Name:     "link",
		Operands: "DIR [TOOL]...",
		Summary:  "make the links through which ipsmk stands in for pkg5's tools",
		About: `Makes in DIR a symbolic link to this program for each of pkg5's publishing tools, or
for each TOOL. Run through such a link, ipsmk is that tool. DIR is made if it is missing.

If anything else has one of the names, no link is made, unless --force is given.`,
		Examples: []verb.Example{
			{Purpose: "Run a build with ipsmk in place of pkg5's tools.", Command: "ipsmk link ~/ipsmk-tools\nPATH=~/ipsmk-tools:$PATH make publish"},
			{Purpose: "Switch two tools only.", Command: "ipsmk link ~/bin pkgsend pkgmogrify"},
		},
		Setup: func(fs *pflag.FlagSet) verb.RunFunc {
			force := fs.Bool("force", false, "replace the files and links that have these names")
			return func(_ context.Context, e *verb.Env, args []string) error {
				if len(args) == 0 {
					return verb.Usagef("name the folder for the links")
				}
				tools, err := pickTools(args[1:])
				if err != nil {
					return err
				}
				return makeLinks(e, args[0], tools, *force)
			}
		},
	}
}

// pickTools returns the stand-ins that are named, or else all.
func pickTools(named []string) ([]string, error) {
	var all []string
	for _, tool := range standIns() {
		all = append(all, tool.Name)
	}
	for _, name := range named {
		if !slices.Contains(all, name) {
			return nil, verb.Usagef("%q is not a tool that ipsmk stands in for; choose from %s", name, strings.Join(all, ", "))
		}
	}
	if len(named) == 0 {
		return all, nil
	}
	return named, nil
}

func makeLinks(e *verb.Env, dir string, tools []string, force bool) error {
	program, err := os.Executable()
	if err != nil {
		return err
	}
	var missing []string
	var faults []error
	for _, tool := range tools {
		path := filepath.Join(dir, tool)
		if verb.IsSameFile(path, program) {
			continue
		}
		missing = append(missing, path)
		switch info, err := os.Lstat(path); {
		case errors.Is(err, fs.ErrNotExist):
		case err != nil:
			return err
		case info.IsDir():
			faults = append(faults, fmt.Errorf("%s is a folder; move it, or name another DIR", path))
		case !force:
			faults = append(faults, fmt.Errorf("%s is there already and is not this ipsmk; --force replaces it", path))
		}
	}
	if faults != nil {
		return errors.Join(faults...)
	}
	if err := os.MkdirAll(dir, 0o777); err != nil {
		return err
	}
	for _, path := range missing {
		if err := renameio.Symlink(program, path); err != nil {
			return err
		}
	}
	e.Notef("%s made in %s, %d there already", verb.Count(len(missing), "link"), dir, len(tools)-len(missing))
	return nil
}
