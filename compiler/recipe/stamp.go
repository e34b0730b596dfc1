package recipe

import (
	"crypto/sha256"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/ipsmk/ipsmk/compiler/internal/hostfs"
	"github.com/ipsmk/ipsmk/compiler/internal/layout"
	"github.com/ipsmk/ipsmk/grammar/ips"
	"github.com/ipsmk/ipsmk/grammar/source"
)

// header opens proto.manifest, before the digest of all that the build depended
// on. A file with any other opening is simply out of date.
const header = "# Made from recipe.yaml; override its actions in manifest_com.\n# format: 1, inputs: "

// inputs returns a digest of all that decides the build's result, but the system's tools.
func (j *job) inputs() (string, error) {
	recipe := *j.Recipe
	recipe.Check = nil
	text, err := recipe.Marshal()
	if err != nil {
		return "", err
	}
	sum := sha256.New()
	fmt.Fprintf(sum, "%q %q %q %q %q %q %q %q\n", text, j.library(), j.values, j.met, j.Links[j.name], j.target.Arch, j.Chroot, j.Environ)
	fmt.Fprintf(sum, "%q\n", j.Tree.Config.Toolchain)
	paths := []string{filesFolder, j.Shared}
	for _, s := range j.Sources {
		paths = append(paths, s.Path)
		if s.Signature != nil {
			paths = append(paths, s.Signature.Path, s.Signature.Keyring)
		}
	}
	for _, p := range j.Patches {
		paths = append(paths, p.File)
	}
	for _, name := range slices.DeleteFunc(paths, func(name string) bool { return name == "" }) {
		real, _ := j.inTree(name) // the build reports what is missing
		fmt.Fprintln(sum, j.digest(real))
	}
	for _, n := range j.present {
		fmt.Fprintf(sum, "%s %s %s", n.name, n.compiled.Version, n.stamp)
		for _, a := range n.compiled.Actions {
			if a.Has("path") || a.Type == ips.User || a.Type == ips.Group {
				fmt.Fprintln(sum, a)
			}
			if a.Type == ips.File {
				file, _ := n.compiled.Locate(a, j.Tree.ProtoAreas(nil))
				fmt.Fprintln(sum, j.digest(file))
			}
		}
	}
	return fmt.Sprintf("%x", sum.Sum(nil)), nil
}

// digest returns the SHA-256 of a file, or a digest of a folder's names, links,
// execute bits and content. It is "" for what cannot be read.
func (r *run) digest(real string) string {
	if digest, ok := r.digests[real]; ok {
		return digest
	}
	sum := sha256.New()
	err := filepath.WalkDir(real, func(name string, entry fs.DirEntry, err error) error {
		if err != nil {
			return err
		}
		if name == real && !entry.IsDir() {
			return hostfs.CopyTo(sum, name)
		}
		info, err := entry.Info()
		if err != nil {
			return err
		}
		target, _ := os.Readlink(name)
		fmt.Fprintf(sum, "%q %v %q\n", name[len(real):], info.Mode()&(fs.ModeType|0o100), target)
		if !info.Mode().IsRegular() {
			return nil
		}
		fmt.Fprintln(sum, info.Size())
		return hostfs.CopyTo(sum, name)
	})
	r.digests[real] = ""
	if err == nil {
		r.digests[real] = fmt.Sprintf("%x", sum.Sum(nil))
	}
	return r.digests[real]
}

// upToDate reports whether the last build had the same inputs, and its payloads are still there.
func (j *job) upToDate(stamp string) bool {
	text, err := source.ReadFile(filepath.Join(j.dir, layout.Generated))
	if err != nil || !strings.HasPrefix(text, header+stamp+"\n") {
		return false
	}
	actions, err := ips.ParseActions(layout.Generated, text)
	return err == nil && !slices.ContainsFunc(actions, func(a *ips.Action) bool {
		if a.Type != ips.File {
			return false
		}
		_, err := os.Lstat(filepath.Join(j.dir, layout.Proto, a.PayloadName()))
		return errors.Is(err, fs.ErrNotExist)
	})
}
