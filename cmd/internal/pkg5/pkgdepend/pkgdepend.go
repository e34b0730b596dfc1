// Package pkgdepend is the stand-in for pkgdepend(1).
package pkgdepend

import (
	"errors"
	"io/fs"
	"os"

	"github.com/spf13/pflag"

	"github.com/ipsmk/ipsmk/cmd/internal/verb"
	"github.com/ipsmk/ipsmk/grammar/ips"
	"github.com/ipsmk/ipsmk/grammar/source"
)

// Command returns the command.
func Command() *verb.Command {
	var root string
	return &verb.Command{
		Name:    "pkgdepend",
		Summary: "find a manifest's dependencies as pkgdepend(1) does",
		About: `generate reads a manifest's payloads and prints the files that they need.
resolve then finds the packages that deliver those files.`,
		Examples: []verb.Example{
			{Purpose: "Add the files that a package needs.", Command: "ipsmk pkgdepend generate -m -d proto app.p5m >app.dep"},
			{Purpose: "Find their packages in a repository, and write app.dep.res.", Command: "ipsmk pkgdepend -R /srv/repo/os resolve -m app.dep"},
		},
		Setup: func(fs *pflag.FlagSet) verb.RunFunc {
			fs.StringVarP(&root, "root", "R", "", "resolve against the image, or the repository, `IMAGE` (default $PKG_IMAGE)")
			return nil
		},
		Subcommands: []*verb.Command{generateCommand(&root), resolveCommand(&root)},
	}
}

// manifest is an operand.
type manifest struct {
	path, text string
	actions    []*ips.Action
	faults     source.ErrorList // of the lines that are no actions
}

// readManifest fails if the file cannot be read, but not for faults of single lines.
func readManifest(e *verb.Env, path string) (*manifest, error) {
	if info, err := os.Stat(path); errors.Is(err, fs.ErrNotExist) || err == nil && info.IsDir() {
		return nil, verb.Usagef("there is no manifest file %s", path)
	}
	text, err := source.ReadFile(path)
	if err != nil {
		return nil, err
	}
	m := &manifest{path: path, text: text}
	m.actions, err = e.ParseManifest(path, text)
	m.faults.Add(err)
	return m, nil
}

func needFolder(dir string) error {
	if info, err := os.Stat(dir); err != nil || !info.IsDir() {
		return verb.Usagef("there is no folder %s", dir)
	}
	return nil
}
