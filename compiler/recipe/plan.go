package recipe

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/ipsmk/ipsmk/compiler"
	"github.com/ipsmk/ipsmk/compiler/internal/layout"
	"github.com/ipsmk/ipsmk/grammar/source"
)

// node is a package that is to be built, or to be present in a build.
type node struct {
	settings  // with a nil Recipe for a package that has none
	name, dir string
	needs     []*node
	err       error
	stamp     string
	compiled  *compiler.Package
}

func (n *node) pos() source.Pos { return source.Pos{File: filepath.Join(n.dir, File)} }

func (b *Builder) hasRecipe(name string) bool {
	_, err := os.Stat(filepath.Join(b.Tree.PackageDir(name), File))
	return !errors.Is(err, fs.ErrNotExist)
}

// visit plans a package after all that it needs. trail leads to it.
func (r *run) visit(ctx context.Context, name string, trail []*node) *node {
	if n := r.nodes[name]; n != nil {
		if at := slices.Index(trail, n); at >= 0 {
			markCycle(trail[at:])
		}
		return n
	}
	n := &node{name: name, dir: r.Tree.PackageDir(name)}
	r.nodes[name] = n
	results, err := r.Tree.Compile(ctx, []string{name}, r.target)
	var needs []string
	switch {
	case err != nil:
		n.err = err
	case results[0].Skipped != "":
		n.err = fmt.Errorf("%s is skipped: %s", name, results[0].Skipped)
		return n
	case !r.hasRecipe(name):
		needs = r.requirements(results[0])
	default:
		n.err = r.load(n)
		if n.err == nil {
			needs = slices.Concat(n.Needs, n.optionNeeds())
		}
	}
	for _, need := range needs {
		found, err := r.choose(need)
		if err != nil {
			n.err = errors.Join(n.err, source.Errorf(n.pos(), "%w", err))
		} else if n.Recipe != nil {
			n.met[need] = found
		}
		if found != name && slices.Contains(r.Tree.Packages, found) {
			n.needs = append(n.needs, r.visit(ctx, found, append(trail, n)))
		}
	}
	if r.hasRecipe(name) {
		r.order = append(r.order, n)
	}
	return n
}

// markCycle fails the recipes of a cycle. Packages that are not built may need each other.
func markCycle(cycle []*node) {
	var names []string
	for _, n := range cycle {
		names = append(names, n.name)
	}
	for _, n := range cycle {
		if n.Recipe != nil {
			n.err = errors.Join(n.err, source.Errorf(n.pos(), "its needs form a cycle, %s -> %s; take one out, or switch off the option that adds it",
				strings.Join(names, " -> "), names[0]))
		}
	}
}

func (r *run) load(n *node) error {
	recipe, err := Load(n.pos().File)
	if err != nil {
		return err
	}
	if recipe.Version == "" {
		version, err := layout.ReadVersion(n.dir)
		if err != nil {
			return err
		}
		recipe.Version = version.Release
	}
	for _, o := range recipe.Options {
		r.optionsUsed[o.Name], r.optionsUsed[n.name+":"+o.Name] = true, true
	}
	n.settings, err = recipe.settle(func(option string) (string, bool) {
		value, ok := r.Options[n.name+":"+option]
		if !ok {
			value, ok = r.Options[option]
		}
		return value, ok
	})
	if err != nil {
		return source.Errorf(n.pos(), "%w", err)
	}
	n.host = r.Tree.Config.Toolchain.Host
	return nil
}

// choose returns the package that meets a need: the tree's, or else the system's.
func (r *run) choose(need string) (string, error) {
	choices := strings.Split(need, "|")
	for _, name := range choices {
		if slices.Contains(r.Tree.Packages, name) {
			return name, nil
		}
	}
	for _, name := range choices {
		if slices.ContainsFunc(r.Provided, func(pattern string) bool { return glob(pattern).MatchString(name) }) {
			return name, nil
		}
	}
	return "", fmt.Errorf("needs %s, which is not in the tree; add it, or give --provided %s if the system has it",
		strings.Join(choices, " or "), choices[0])
}

// checkChoices refuses options and links that would otherwise be ignored.
func (r *run) checkChoices() error {
	var errs source.ErrorList
	unread := slices.ContainsFunc(r.order, func(n *node) bool { return n.Recipe == nil })
	for _, key := range slices.Sorted(maps.Keys(r.Options)) {
		if !r.optionsUsed[key] && !unread {
			errs.Addf(source.Pos{}, "no recipe of this build has the option %s", key)
		}
	}
	for _, name := range slices.Sorted(maps.Keys(r.Links)) {
		if n := r.nodes[name]; n == nil || n.err == nil && (n.Recipe == nil || len(n.Sources) == 0) {
			errs.Addf(source.Pos{}, "a download link is forced for %s, which is not a recipe of this build that has a source", name)
		}
	}
	return errs.Err()
}
