package fromrecipe

import (
	"context"
	"errors"
	"maps"
	"path"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"sync"

	"github.com/ipsmk/ipsmk/compiler/convert/internal/fromrecipe/internal/basheval"
	"github.com/ipsmk/ipsmk/compiler/internal/draft"
	"github.com/ipsmk/ipsmk/compiler/internal/hostfs"
	"github.com/ipsmk/ipsmk/compiler/recipe"
	"github.com/ipsmk/ipsmk/grammar/source"
)

const (
	grimoireMount  = "/var/lib/sorcery/codex/stable"
	sharedGrimoire = "grimoire" // below common_files
	sharedPrefix   = "../common_files/"
)

func isGrimoireTop(dir string) bool {
	return slices.ContainsFunc([]string{"API_VERSION", "FUNCTIONS", "libcompat", "codex.index"}, func(name string) bool { return hostfs.IsFile(filepath.Join(dir, name)) })
}

type grimoire struct {
	*collection
	sharedAs  string                     // the folder below common_files for what its spells share
	providers func() map[string][]string // the spells that provide each name
	refusals  sync.Map                   // those of the files that all spells share
}

func newGrimoire(tree *collection) *grimoire {
	g := &grimoire{collection: tree}
	g.providers = sync.OnceValue(g.findProviders)
	return g
}

// readGrimoire reads a grimoire, a part of one, or a folder that holds several.
func (c *conversion) readGrimoire(ctx context.Context, name string) error {
	tree, err := c.openCollection(name, grimoireMount, isGrimoireTop)
	if err != nil {
		return err
	}
	defer tree.Close()
	codex := newGrimoire(tree) // a provider may be in any of the grimoires
	spells := map[string][]string{}
	for _, dir := range tree.dirs {
		top := tree.grimoireOf(dir)
		spells[top] = append(spells[top], strings.TrimPrefix(dir, top+"/"))
	}
	taken := map[string]bool{} // the shared folders of this conversion
	for _, top := range slices.Sorted(maps.Keys(spells)) {
		f, err := openFolder(filepath.Join(tree.dir, top), grimoireMount)
		if err != nil {
			return err
		}
		g := &grimoire{collection: newCollection(f, tree.name(top), spells[top]), providers: codex.providers}
		g.sharedAs = c.chooseSharedFolder(tree, top, taken)
		if err := errors.Join(g.read(ctx, c), f.Close()); err != nil {
			return err
		}
	}
	return nil
}

// grimoireOf returns the top of a spell's grimoire: the nearest folder above its
// section that looks like one, or else the folder just above the section.
func (t *collection) grimoireOf(spell string) string {
	above := path.Dir(path.Dir(spell))
	for dir := above; ; dir = path.Dir(dir) {
		if isGrimoireTop(filepath.Join(t.dir, dir)) {
			return dir
		}
		if dir == "." {
			return above
		}
	}
}

// chooseSharedFolder takes, for the grimoire at top, the first name that no spell of another grimoire uses.
func (c *conversion) chooseSharedFolder(tree *collection, top string, taken map[string]bool) string {
	own := map[string]bool{}
	if len(c.Present) > 0 {
		for _, dir := range tree.all() {
			if isBelow(dir, top) {
				own[draft.LegalName(tree.name(dir))] = true
			}
		}
	}
	name := sharedGrimoire
	usedByOther := func(pkg string) bool { return !own[pkg] && c.sharedFolderOf(pkg) == sharedPrefix+name }
	for n := 1; taken[name] || slices.ContainsFunc(c.Present, usedByOther); n++ {
		name = sharedGrimoire + "-" + draft.LegalName(tree.name(top))
		if n > 1 {
			name += "-" + strconv.Itoa(n)
		}
	}
	taken[name] = true
	return name
}

// sharedFolderOf returns the folder of a grimoire that a package of the tree uses, if any.
func (c *conversion) sharedFolderOf(pkg string) string {
	file := filepath.Join(c.TreeDir, pkg, recipe.File)
	if text, _ := source.ReadFile(file); !strings.Contains(text, sharedPrefix+sharedGrimoire) {
		return "" // which spares parsing the recipes of other systems
	}
	r, err := recipe.Load(file)
	if err != nil {
		return "" // the build names a faulty one
	}
	return r.Shared
}

func (g *grimoire) read(ctx context.Context, c *conversion) error {
	first := len(c.definitions)
	if err := g.readEach(ctx, c, g.readSpell); err != nil {
		return err
	}
	var notes source.ErrorList
	for key := range g.refusals.Range {
		r := key.(basheval.Refusal)
		notes.Addf(r.Pos, "not evaluated: %s", r.Cause)
	}
	c.tree.Notes.Add(g.faults(notes.Err()))
	return g.faults(g.share(c, c.definitions[first:]))
}

// share copies what the spells have in common: the files at the top of the
// grimoire and of their sections, and any other that one of them sources.
func (g *grimoire) share(c *conversion, spells []*definition) error {
	names := map[string]bool{}
	for _, d := range spells {
		for _, name := range d.borrowed {
			names[name] = true
		}
	}
	folders := map[string]bool{}
	for _, dir := range g.dirs {
		if dir != "." {
			folders["."], folders[path.Dir(dir)] = true, true
		}
	}
	for dir := range folders {
		entries, err := g.list(dir)
		if err != nil {
			return err
		}
		for _, name := range entries {
			if g.IsFile(name) && !strings.HasPrefix(path.Base(name), "ChangeLog") {
				names[name] = true
			}
		}
	}
	before := len(c.tree.Shared)
	for _, name := range slices.Sorted(maps.Keys(names)) {
		file, err := g.file(name, path.Join(g.sharedAs, name), stageScript().MatchString(path.Base(name)))
		if err != nil {
			c.tree.Notes.Add(g.faults(err))
			continue
		}
		c.tree.Shared = append(c.tree.Shared, file)
	}
	for _, d := range spells {
		if len(c.tree.Shared) > before {
			d.recipe.Shared = sharedPrefix + g.sharedAs
		}
	}
	return nil
}

func (g *grimoire) findProviders() map[string][]string {
	providers := map[string][]string{}
	for _, dir := range g.all() {
		text, _ := g.Text(path.Join(dir, "PROVIDES"))
		for line := range strings.Lines(text) {
			line, _, _ = strings.Cut(line, "#")
			for _, name := range strings.Fields(line) {
				if isProvider(name) {
					providers[name] = append(providers[name], g.name(dir))
				}
			}
		}
	}
	for _, spells := range providers {
		slices.Sort(spells)
	}
	return providers
}

func isProvider(name string) bool {
	return name == strings.ToUpper(name) && name != strings.ToLower(name)
}
