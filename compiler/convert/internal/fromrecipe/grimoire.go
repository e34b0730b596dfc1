package fromrecipe

import (
	"context"
	"maps"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"
	"sync"

	"github.com/ipsmk/ipsmk/compiler/convert/internal/fromrecipe/internal/basheval"
	"github.com/ipsmk/ipsmk/compiler/internal/hostfs"
	"github.com/ipsmk/ipsmk/grammar/source"
)

const (
	grimoireMount  = "/var/lib/sorcery/codex/stable"
	sharedGrimoire = "grimoire" // below common_files
	sharedPrefix   = "../common_files/"
)

// sorcerySettings are the variables that sorcery gives to every spell.
var sorcerySettings = map[string]string{
	"GNU_URL":         "ftp://ftp.gnu.org/pub/gnu",
	"KDE_URL":         "ftp://ftp.kde.org/pub/kde",
	"CTAN_URL":        "ftp://tug.ctan.org/tex-archive",
	"GNOME_URL":       "ftp://ftp.gnome.org/pub/GNOME",
	"KERNEL_URL":      "ftp://ftp.kernel.org",
	"XFREE86_URL":     "ftp://ftp.xfree86.org/pub/XFree86",
	"SORCERY_URL":     "http://download.sourcemage.org/sorcery/",
	"SOURCEFORGE_URL": "http://osdn.dl.sourceforge.net/sourceforge",
	"APACHE_URL":      "http://www.ibiblio.org/pub/mirrors/apache",
	"HTTP_DL_HANDLER": "wget",
	"PERL_CPAN_URL":   "http://www.cpan.org",
}

func isGrimoireTop(dir string) bool {
	return slices.ContainsFunc([]string{"API_VERSION", "FUNCTIONS", "libcompat", "codex.index"}, func(name string) bool { return hostfs.IsFile(filepath.Join(dir, name)) })
}

type grimoire struct {
	*collection
	providers func() map[string][]string // the spells that provide each name
	refusals  sync.Map                   // those of the files that all spells share
	shared    sync.Map                   // the files outside the spells that their builds need
}

func newGrimoire(tree *collection) *grimoire {
	g := &grimoire{collection: tree}
	g.providers = sync.OnceValue(g.findProviders)
	return g
}

func (c *conversion) readGrimoire(ctx context.Context, name string) error {
	tree, err := c.openCollection(name, grimoireMount, isGrimoireTop)
	if err != nil {
		return err
	}
	defer tree.Close()
	g := newGrimoire(tree)
	err = readAll(ctx, c, g.dirs, g.name, func(dir string) (*definition, error) {
		r, err := g.load(dir, func(trial map[string]string) (*reading, error) {
			return g.readSpell(ctx, c.newReading(g.name(dir), trial), dir)
		})
		if err != nil {
			return nil, err
		}
		for _, name := range r.sourced {
			if !strings.HasPrefix(name, dir+"/") && dir != "." {
				g.shared.Store(name, true)
			}
		}
		return &r.definition, nil
	})
	if err != nil {
		return err
	}
	var notes source.ErrorList
	for key := range g.refusals.Range {
		r := key.(basheval.Refusal)
		notes.Addf(r.Pos, "not evaluated: %s", r.Cause)
	}
	c.tree.Notes.Add(g.faults(notes.Err()))
	return g.faults(g.share(c))
}

// share copies what the spells have in common: the files at the top of the
// grimoire and of their sections, and any other that one of them sources.
func (g *grimoire) share(c *conversion) error {
	names := map[string]bool{}
	for name := range g.shared.Range {
		names[name.(string)] = true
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
	for _, name := range slices.Sorted(maps.Keys(names)) {
		file, err := g.file(name, path.Join(sharedGrimoire, name), stageScript.MatchString(path.Base(name)))
		if err != nil {
			c.tree.Notes.Add(g.faults(err))
			continue
		}
		c.tree.Shared = append(c.tree.Shared, file)
	}
	for _, d := range c.definitions {
		if len(c.tree.Shared) > 0 {
			d.recipe.Shared = sharedPrefix + sharedGrimoire
		}
	}
	return nil
}

func (g *grimoire) findProviders() map[string][]string {
	providers := map[string][]string{}
	dirs, _ := findDefinitions(os.DirFS(g.dir), ".", allDefinitions) // what is unreadable provides nothing
	for _, dir := range dirs {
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
