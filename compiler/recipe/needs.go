package recipe

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"path"
	"slices"
	"strconv"
	"strings"

	"github.com/ipsmk/ipsmk/compiler"
	"github.com/ipsmk/ipsmk/compiler/internal/distro"
	"github.com/ipsmk/ipsmk/compiler/internal/image"
	"github.com/ipsmk/ipsmk/compiler/recipe/internal/sandbox"
	"github.com/ipsmk/ipsmk/grammar/ips"
)

// requirements returns the packages of the tree that a compiled package requires.
func (r *run) requirements(result compiler.Result) (names []string) {
	if len(result.Packages) == 0 {
		return nil
	}
	for _, a := range result.Packages[0].Actions {
		if a.Type != ips.Depend {
			continue
		}
		d, _ := ips.ParseDependency(a) // Compile has checked it
		if d.Type == ips.Require && len(d.FMRIs) > 0 && slices.Contains(r.Tree.Packages, d.FMRIs[0].Name) {
			names = append(names, d.FMRIs[0].Name)
		}
	}
	return names
}

// gatherNeeds lists and compiles all that the recipe needs, directly or not.
func (j *job) gatherNeeds(ctx context.Context, of *node) error {
	for _, n := range of.needs {
		if slices.Contains(j.present, n) {
			continue
		}
		if n.err == nil && n.compiled == nil {
			n.err = j.compile(ctx, n)
		}
		if n.err != nil {
			if slices.Contains(j.order, n) && n.compiled == nil && n.stamp == "" {
				return fmt.Errorf("needs %s, which was not built", n.name)
			}
			return errors.Join(fmt.Errorf("needs %s, which cannot be installed in the build", n.name), n.err)
		}
		j.present = append(j.present, n)
		if err := j.gatherNeeds(ctx, n); err != nil {
			return err
		}
	}
	return nil
}

func (j *job) compile(ctx context.Context, n *node) error {
	target := j.target
	target.Arch = target.Arch[:1]
	results, err := j.Tree.Compile(ctx, []string{n.name}, target)
	switch {
	case err != nil:
		return err
	case results[0].Err != nil:
		return results[0].Err
	case len(results[0].Packages) == 0:
		return fmt.Errorf("%s is skipped: %s", n.name, results[0].Skipped)
	}
	n.compiled = results[0].Packages[0]
	return nil
}

// placeNeeds installs the needed packages in the root, as they would be published.
func (j *job) placeNeeds(box *sandbox.Root, out *script) error {
	j.delivered = map[string]delivery{}
	var names []string
	var hardlinks, accounts []*ips.Action
	for _, n := range j.present {
		version := n.compiled.Version.String()
		own := []string{n.name}
		if n.Recipe != nil {
			version, own = n.Version, append(own, n.Name)
		}
		for _, name := range own {
			out.set("_VERSION_"+distro.AsVariable(name), version)
		}
		names = append(names, own...)
		for _, a := range n.compiled.Actions {
			switch a.Type {
			case ips.Hardlink:
				hardlinks = append(hardlinks, a)
				j.delivered[a.Key()] = delivery{by: n.name}
			case ips.User, ips.Group:
				accounts = append(accounts, a)
			case ips.Dir, ips.File, ips.Link:
				if err := j.place(box, n, a); err != nil {
					return fmt.Errorf("%s of %s: %w", a.Key(), n.name, err)
				}
			}
		}
	}
	for _, a := range hardlinks {
		target := image.Join(path.Dir(a.Key()), a.Get("target"))
		// Its target may be in a package that this recipe does not need.
		if err := box.Link(j.needsFolder()+a.Key(), j.needsFolder()+target); err != nil && !errors.Is(err, fs.ErrNotExist) {
			return err
		}
	}
	out.set("_PRESENT", strings.Join(names, " "))
	return addAccounts(box, accounts)
}

// delivery says which needed package has a path, and with what payload.
type delivery struct{ by, payload string }

func (j *job) place(box *sandbox.Root, n *node, a *ips.Action) error {
	mode, _ := strconv.ParseUint(a.Get("mode"), 8, 32) // Compile has checked it
	j.delivered[a.Key()] = delivery{by: n.name}
	switch a.Type {
	case ips.Dir:
		return box.Mkdir(j.needsFolder()+a.Key(), fs.FileMode(mode).Perm())
	case ips.Link:
		return box.Symlink(j.needsFolder()+a.Key(), a.Get("target"))
	}
	file, err := n.compiled.Locate(a, j.Tree.ProtoAreas(nil))
	if err != nil {
		return err
	}
	j.delivered[a.Key()] = delivery{n.name, file}
	return box.CopyFile(j.needsFolder()+a.Key(), file, fs.FileMode(mode).Perm()|0o400)
}

// optionalDepends returns the dependencies that the options add to the package.
func (s settings) optionalDepends(tree *compiler.Tree) (actions []*ips.Action) {
	for _, need := range s.optionNeeds() {
		choices := slices.DeleteFunc(strings.Split(need, "|"), func(name string) bool { return !slices.Contains(tree.Packages, name) })
		if len(choices) == 0 {
			continue // the system provides it
		}
		a := ips.NewAction(ips.Depend, "type", "require")
		if len(choices) > 1 {
			a.Set("type", "require-any")
		}
		a.Add("fmri", choices...)
		if !slices.ContainsFunc(actions, a.Equal) {
			actions = append(actions, a)
		}
	}
	return actions
}
