// Package pkgdepend is the stand-in for pkgdepend(1).
package pkgdepend

import (
	"github.com/spf13/pflag"

	"github.com/ipsmk/ipsmk/cmd/internal/verb"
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

// readManifest is e.ReadManifest, except that a name which is no file is wrong usage.
func readManifest(e *verb.Env, path string) (verb.Manifest, error) {
	if verb.IsNoFile(path) {
		return verb.Manifest{}, verb.Usagef("there is no manifest file %s", path)
	}
	return e.ReadManifest(path)
}

func needFolder(dir string) error {
	if !verb.IsFolder(dir) {
		return verb.Usagef("there is no folder %s", dir)
	}
	return nil
}
