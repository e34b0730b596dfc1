// Package fromrecipe reads the definitions of RSPM, Lunar, Source Mage and
// Canopsis as draft packages. It runs no process, and reads no file outside the
// definitions' tree.
package fromrecipe

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"strings"
	"sync"
	"sync/atomic"

	"github.com/ipsmk/ipsmk/compiler/internal/draft"
	"github.com/ipsmk/ipsmk/compiler/internal/parallel"
	"github.com/ipsmk/ipsmk/compiler/recipe"
	"github.com/ipsmk/ipsmk/grammar/fnmatch"
	"github.com/ipsmk/ipsmk/grammar/source"
)

// Options are the user's choices.
type Options struct {
	// Defines answer the recipes' questions and replace the systems' settings.
	// A name may be PACKAGE:NAME.
	Defines map[string]string
	// Packages are the names or patterns to convert; none means all.
	Packages []string
	// Provided are patterns for the dependencies, outside the converted set,
	// that the system provides by other means.
	Provided []string
	// Present are the packages that the tree has already. They count as converted.
	Present []string
	// TreeDir is the folder of that tree.
	TreeDir string
	// Version is the version of the packages whose definitions have none.
	Version string
	// TempDir is where payloads are unpacked.
	TempDir string
	// Progress, if set, is told from any goroutine how many definitions are read.
	Progress func(done, total int64)
}

// reader reads one kind of source.
type reader func(c *conversion, ctx context.Context, source string) error

// readerFor tells the kind of source by its content. It returns nil for a kind that is not known.
func readerFor(source string) reader {
	switch {
	case isArchiveStore(source):
		return (*conversion).readArchives
	case isRSPM(source):
		return (*conversion).readRSPM
	case isInstalledSystem(source):
		return (*conversion).readInstalled
	case isCanopsis(source):
		return (*conversion).readCanopsis
	}
	switch systemOfDetails(source) {
	case recipe.SourceMage:
		return (*conversion).readGrimoire
	case recipe.Lunar:
		return (*conversion).readMoonbase
	}
	return nil
}

// Detect reports whether source, a path or a URL, is of a kind that Read knows.
func Detect(source string) bool { return readerFor(source) != nil }

// Read converts the definitions at source. One that cannot be read is among the
// tree's Refused, and costs no other.
func Read(ctx context.Context, source string, opts Options) (*draft.Tree, error) {
	read := readerFor(source)
	if read == nil {
		return nil, fmt.Errorf("%s holds no definitions of RSPM, Lunar, Source Mage or Canopsis", source)
	}
	c := &conversion{Options: opts}
	if err := read(c, ctx, source); err != nil {
		return nil, err
	}
	c.finish()
	return &c.tree, nil
}

// conversion is one run of Read.
type conversion struct {
	Options
	tree        draft.Tree
	definitions []*definition
	used        sync.Map // the Defines that something asked for
}

// define returns the user's value of a name for a package.
func (c *conversion) define(pkg, name string) (string, bool) {
	for _, key := range []string{pkg + ":" + name, name} {
		if value, ok := c.Defines[key]; ok {
			c.used.Store(key, true)
			return value, true
		}
	}
	return "", false
}

func (c *conversion) setting(pkg, name, otherwise string) string {
	if value, ok := c.define(pkg, name); ok {
		return value
	}
	return otherwise
}

func matchesAny(patterns []string, name string) bool {
	return slices.ContainsFunc(patterns, func(pattern string) bool {
		return fnmatch.Match(pattern, name) || fnmatch.Match(pattern, draft.LegalName(name))
	})
}

// pick returns the items that the user asked for.
func pick[T any](c *conversion, items []T, name func(T) string) ([]T, error) {
	var errs source.ErrorList
	for _, pattern := range c.Packages {
		if !slices.ContainsFunc(items, func(item T) bool { return matchesAny([]string{pattern}, name(item)) }) {
			errs.Addf(source.Pos{}, "-p %s: the source has no such package", pattern)
		}
	}
	picked := slices.DeleteFunc(slices.Clone(items), func(item T) bool {
		return len(c.Packages) > 0 && !matchesAny(c.Packages, name(item))
	})
	return picked, errs.Err()
}

// readAll reads the items side by side, and keeps the results in their order.
func readAll[T any](ctx context.Context, c *conversion, items []T, name func(T) string, read func(T) (*definition, error)) error {
	definitions, errs := make([]*definition, len(items)), make([]error, len(items))
	var done atomic.Int64
	parallel.Until(ctx, parallel.Cores(), items, func(i int, item T) {
		definitions[i], errs[i] = read(item)
		if c.Progress != nil {
			c.Progress(done.Add(1), int64(len(items)))
		}
	})
	if err := ctx.Err(); err != nil {
		return err
	}
	for i, d := range definitions {
		if errs[i] != nil {
			c.refuse(name(items[i]), errs[i])
		} else {
			c.definitions = append(c.definitions, d)
		}
	}
	return nil
}

func (c *conversion) refuse(name string, err error) {
	c.tree.Refused = append(c.tree.Refused, draft.Refusal{Name: name, Err: err})
}

func (c *conversion) notef(format string, args ...any) {
	c.tree.Notes.Addf(source.Pos{}, format, args...)
}

// finish makes the packages, now that the converted set is known.
func (c *conversion) finish() {
	set := &packageSet{provided: c.Provided, inside: map[string]bool{}, missing: map[string]bool{}}
	for _, name := range c.Present {
		set.inside[name] = true
	}
	taken := map[string]*definition{}
	c.definitions = slices.DeleteFunc(c.definitions, func(d *definition) bool {
		name := draft.LegalName(d.name)
		if first := taken[name]; first != nil {
			c.refuse(d.name, source.Errorf(d.pos, "%s is also defined at %s; convert this one into another tree", name, first.pos))
			return true
		}
		taken[name], set.inside[name] = d, true
		return false
	})
	for _, d := range c.definitions {
		for _, attr := range d.attributes {
			if err := source.CheckEncoding(attr.Value); err != nil {
				c.tree.Notes.Addf(d.pos, "%w", err)
			}
		}
		if p, err := d.draft(set); err != nil {
			c.refuse(d.name, err)
		} else {
			c.tree.Packages = append(c.tree.Packages, p)
		}
	}
	if missing := slices.Sorted(maps.Keys(set.missing)); len(missing) > 0 {
		const shown = 8
		if len(missing) > shown {
			missing = append(missing[:shown], fmt.Sprintf("and %d more", len(missing)-shown))
		}
		c.notef("required, but not converted here: %s; convert them into the same tree, or say that the system has them with --provided NAME (or '*')", strings.Join(missing, ", "))
	}
	for _, name := range slices.Sorted(maps.Keys(c.Defines)) {
		if _, used := c.used.Load(name); !used {
			c.notef("-D %s: no definition has such a question or setting", name)
		}
	}
}
