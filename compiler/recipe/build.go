package recipe

import (
	"cmp"
	"context"
	"io"

	"github.com/ipsmk/ipsmk/compiler"
	"github.com/ipsmk/ipsmk/grammar/source"
)

// The files of a package's folder that a build reads and writes.
const (
	filesFolder = "files"
	logFile     = "build.log"
)

// Builder runs the recipes of a tree. The program must have called Init.
type Builder struct {
	Tree   *compiler.Tree
	Target compiler.Target
	// Cache is the folder of sources; the default is .sources in the tree.
	Cache   string
	Offline bool
	// Mirrors are folders, as URLs, tried before each source's own addresses.
	Mirrors []string
	// Links replace the address of a package's first source.
	Links map[string]string
	// Options are values by "OPTION", or by "PACKAGE:OPTION", which wins.
	Options map[string]string
	// Provided are patterns for the needs that the system meets.
	Provided []string
	// Chroot is a root to take the tools from, in place of the host's.
	Chroot      string
	NoHostCheck bool
	// Jobs is how many commands make may run at once in a recipe; 0 means one for each core.
	Jobs int
	// Rebuild runs the named recipes even if they are up to date.
	Rebuild bool
	// Environ holds NAME=VALUE pairs for every build, such as SOURCE_DATE_EPOCH.
	Environ []string
	// Output, if set, gets what the scripts print, as the logs do.
	Output io.Writer
	// Started and Finished, if set, are told of each recipe that is run, and of each result.
	Started  func(name string)
	Finished func(Result)
	// Waiting, if set, is called when another build has the tree.
	Waiting func()

	locked bool
}

// Result is what became of one recipe.
type Result struct {
	Name     string
	UpToDate bool
	Warnings source.ErrorList
	Err      error
}

// Build makes PKG/proto and PKG/proto.manifest for each named package that has a
// recipe, after those that it needs. A failure stops only what depends on it. The
// error is for faults that stop the whole run.
func (b *Builder) Build(ctx context.Context, names []string) ([]Result, error) {
	target, err := b.Tree.Resolve(b.Target)
	if err != nil {
		return nil, err
	}
	unlock, err := b.Lock(ctx, names)
	if err != nil {
		return nil, err
	}
	defer unlock()
	target.Strict, target.Closed, target.I18N = false, false, false
	r := &run{Builder: b, target: target, named: names, nodes: map[string]*node{}, digests: map[string]string{}, optionsUsed: map[string]bool{}}
	for _, name := range names {
		if r.hasRecipe(name) {
			r.visit(ctx, name, nil)
		}
	}
	if err := r.checkChoices(); err != nil {
		return nil, err
	}
	if len(r.order) > 0 {
		r.lent, err = b.lendToolchain()
		if err != nil {
			return nil, err
		}
	}
	var results []Result
	for _, n := range r.order {
		result := r.make(ctx, n)
		if ctx.Err() != nil {
			return results, ctx.Err()
		}
		results = append(results, result)
		if b.Finished != nil {
			b.Finished(result)
		}
	}
	return results, nil
}

// run is the state of one Build.
type run struct {
	*Builder
	target      compiler.Target
	named       []string
	nodes       map[string]*node
	order       []*node           // the recipes, each after those it needs
	digests     map[string]string // of files and folders, by path
	optionsUsed map[string]bool
	lent        map[string]string // the toolchain's folders
}

func (r *run) make(ctx context.Context, n *node) Result {
	j := &job{run: r, node: n}
	result := Result{Name: n.name}
	if n.err == nil {
		result.UpToDate, n.err = j.do(ctx)
		faults := source.Faults(n.err)
		for _, fault := range faults {
			fault.Pos = cmp.Or(fault.Pos, n.pos())
		}
		n.err = faults.Err()
	}
	result.Warnings, result.Err = j.warnings, n.err
	return result
}
