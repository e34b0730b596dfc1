package recipe

import (
	"errors"
	"io"
	"os"
	"path"
	"path/filepath"
	"slices"

	"github.com/google/renameio/v2"

	"github.com/ipsmk/ipsmk/compiler/generate"
	"github.com/ipsmk/ipsmk/compiler/internal/hostfs"
	"github.com/ipsmk/ipsmk/compiler/internal/layout"
	"github.com/ipsmk/ipsmk/compiler/internal/payloadscan"
	"github.com/ipsmk/ipsmk/compiler/recipe/internal/sandbox"
	"github.com/ipsmk/ipsmk/grammar/ips"
)

// capture turns what the scripts installed into proto/ and proto.manifest. The
// manifest goes first and comes back last, so it never describes other payloads.
func (j *job) capture(box *sandbox.Root, before accounts, stamp string) error {
	changes, err := box.Changes()
	if err != nil {
		return err
	}
	items := j.selectItems(box, changes)
	gathers := j.System != "" && len(j.Sources) == 0 && len(j.Needs)+len(j.Recipe.Options) > 0 // such as a Lunar profile
	if !gathers && !slices.ContainsFunc(items, func(it item) bool { return !it.Info.IsDir() }) {
		j.warnf("the build installed no files; its scripts must install in / itself, with no DESTDIR")
	}
	proto, staged := filepath.Join(j.dir, layout.Proto), filepath.Join(j.dir, "."+layout.Proto+".new")
	if err := errors.Join(os.RemoveAll(staged), os.Mkdir(staged, 0o777)); err != nil {
		return err
	}
	defer os.RemoveAll(staged)
	actions, err := j.stage(box, items, staged, before)
	if err != nil {
		return err
	}
	manifest := filepath.Join(j.dir, layout.Generated)
	if err := errors.Join(os.RemoveAll(manifest), os.RemoveAll(proto)); err != nil {
		return err
	}
	if err := os.Rename(staged, proto); err != nil {
		return err
	}
	return renameio.WriteFile(manifest, append([]byte(header+stamp+"\n"), ips.Text(actions)...), 0o666)
}

// stage copies the items and the hooks to dir, and returns the package's actions.
func (j *job) stage(box *sandbox.Root, items []item, dir string, before accounts) ([]*ips.Action, error) {
	files, err := os.OpenRoot(dir)
	if err != nil {
		return nil, err
	}
	defer files.Close()
	byPath, first := map[string]item{}, map[uint64]string{}
	for _, it := range items {
		byPath[it.path] = it
		if err := j.stageItem(box, files, it, first); err != nil {
			return nil, err
		}
	}
	found, _, err := generate.Actions(dir, generate.Options{})
	if err != nil {
		return nil, err
	}
	now := readAccounts(box)
	made := now.madeSince(before, box.ReadFile(sandbox.Work+"/lent-accounts"))
	actions := append(j.optionalDepends(j.Tree), made...)
	editable := glob(append([]string{"etc"}, j.Capture.Preserve...)...)
	for _, a := range found {
		it, ok := byPath[a.Key()]
		if !ok {
			continue // a parent that is not the package's
		}
		if a.Type == ips.File || a.Type == ips.Dir {
			owner, group := j.owners(it.Change, now, made)
			a.Set("owner", owner)
			a.Set("group", group)
			a.Set("mode", hostfs.Mode(it.Info.Mode()))
		}
		if a.Type == ips.Dir && it.Existed {
			a.Set("mode", "0755") // and not what this host happens to have
		}
		if a.Type == ips.File && editable.MatchString(it.path) {
			a.Set("preserve", "true")
		}
		actions = append(actions, a)
	}
	hooks, err := j.hookFiles(j.dir, j.name)
	for _, hook := range hooks {
		name := hook.Action.Key()
		err = errors.Join(err, files.MkdirAll(path.Dir(name), 0o777), files.WriteFile(name, hook.Script, 0o666))
		actions = append(actions, hook.Action)
	}
	slices.SortStableFunc(actions, ips.Compare)
	return actions, err
}

// stageItem leaves owners and set-id bits to the action: in the tree, a payload is only data.
func (j *job) stageItem(box *sandbox.Root, files *os.Root, it item, first map[uint64]string) error {
	if it.Info.IsDir() {
		return files.MkdirAll(it.path, 0o777)
	}
	if err := files.MkdirAll(path.Dir(it.path), 0o777); err != nil {
		return err
	}
	if it.Target != "" {
		return files.Symlink(it.Target, it.path)
	}
	if twin := first[it.Inode]; twin != "" {
		return files.Link(twin, it.path)
	}
	first[it.Inode] = it.path
	from, err := box.Open(it.Path)
	if err != nil {
		return err
	}
	defer from.Close()
	if it.Info.Mode()&0o111 != 0 {
		j.checkMachine(it.path, from)
	}
	to, err := files.OpenFile(it.path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, it.Info.Mode().Perm()&0o755|0o600)
	if err != nil {
		return err
	}
	_, err = io.Copy(to, from)
	return errors.Join(err, to.Close())
}

// checkMachine warns, once, of programs that the target cannot run: scripts do not cross-compile unasked.
func (j *job) checkMachine(name string, content io.ReaderAt) {
	if j.foreign {
		return
	}
	if arch := payloadscan.ReadPlatform(content).Arch; arch != "" && (len(j.target.Arch) > 1 || arch != j.target.Arch[0]) {
		j.foreign = true
		j.warnf("%s is a program for %s alone, which is not the build's architecture; build on the target's, or cross-compile for $IPS_ARCH", name, arch)
	}
}
