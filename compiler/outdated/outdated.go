// Package outdated finds the packages of an ipsdefs tree whose projects have
// released a newer version, by the check in each recipe.
package outdated

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/ipsmk/ipsmk/compiler"
	"github.com/ipsmk/ipsmk/compiler/internal/layout"
	"github.com/ipsmk/ipsmk/compiler/internal/parallel"
	"github.com/ipsmk/ipsmk/compiler/internal/upstream"
	"github.com/ipsmk/ipsmk/compiler/recipe"
	"github.com/ipsmk/ipsmk/grammar/source"
)

// Status is how a package stands to its project's newest version.
type Status string

// The results of a check.
const (
	Current   Status = "current"
	Outdated  Status = "outdated"
	Ahead     Status = "ahead"   // the page names only older versions
	Unknown   Status = "unknown" // the package has no version yet
	Updated   Status = "updated"
	Failed    Status = "failed"
	Unchecked Status = "unchecked" // the package has no recipe, or its recipe no check
)

// Result is the check of one package. Versions are the project's own, not those of IPS.
type Result struct {
	Package string `json:"package"`
	Status  Status `json:"status"`
	Version string `json:"version,omitempty"` // before any update
	Newest  string `json:"newest,omitempty"`
	// Download is the address of a newer version, if the recipe has a link to find it by.
	Download string `json:"download,omitempty"`
	Err      error  `json:"-"` // why it Failed
}

// Options adjust a check.
type Options struct {
	// Now, unless it is zero, is written in each recipe as the time of its last check.
	Now time.Time
	// Update gives the newest version to each package that is Outdated or
	// Unknown. It fails for one whose sources do not follow its version.
	Update bool
	// Done, if set, is called from any goroutine as each package is finished.
	Done func()
}

// sideBySide is how many packages are checked at once.
const sideBySide = 8

// Check checks the named packages, and returns their results in that order.
func Check(ctx context.Context, tree *compiler.Tree, names []string, opts Options) []Result {
	results := make([]Result, len(names))
	parallel.Each(sideBySide, names, func(i int, name string) {
		c := checker{Result: Result{Package: name}, dir: tree.PackageDir(name)}
		c.Err = c.run(ctx, opts)
		if c.Err != nil {
			c.Status = Failed
		}
		results[i] = c.Result
		if opts.Done != nil {
			opts.Done()
		}
	})
	return results
}

// checker checks one package.
type checker struct {
	Result
	dir    string
	recipe *recipe.Recipe
	rules  upstream.Rules
	newest upstream.Version
}

func (c *checker) path(name string) string { return filepath.Join(c.dir, name) }

func (c *checker) run(ctx context.Context, opts Options) (err error) {
	c.recipe, err = recipe.Load(c.path(recipe.File))
	if errors.Is(err, fs.ErrNotExist) || err == nil && c.recipe.Check == nil {
		c.Status = Unchecked
		return nil
	} else if err != nil {
		return err
	}
	c.Version = c.recipe.Version
	if c.Version == "" {
		version, err := layout.ReadVersion(c.path("."))
		if err != nil {
			return err
		}
		if version.Release != "0" {
			c.Version = version.Release
		}
	}
	if err := c.compare(ctx); err != nil {
		return source.Errorf(source.Pos{File: c.path(recipe.File)}, "%w", err)
	}
	return c.record(opts)
}

func (c *checker) compare(ctx context.Context) (err error) {
	c.rules, err = upstream.NewRules(c.recipe.Check.Parts, c.recipe.Check.Order)
	if err != nil {
		return err
	}
	if err := c.findNewest(ctx); err != nil {
		return err
	}
	c.Status = Unknown
	if c.Version != "" {
		own, err := c.rules.Parse(c.Version)
		if err != nil {
			return fmt.Errorf("%w; give the project's own version as the recipe's", err)
		}
		c.Status = []Status{Outdated, Current, Ahead}[own.Compare(c.newest)+1]
	}
	link := slices.IndexFunc(c.recipe.Sources, func(s recipe.Source) bool { return s.Link != nil })
	if link < 0 || c.Status == Current || c.Status == Ahead {
		return nil
	}
	return c.findDownload(ctx, c.recipe.Sources[link].Link)
}

func (c *checker) findNewest(ctx context.Context) error {
	check := c.recipe.Check
	page, at, err := upstream.Page(ctx, check.URL)
	if err != nil {
		return err
	}
	found, err := upstream.FindAll(check.Regex, page)
	if err != nil {
		return err
	}
	unmatched := fmt.Errorf("nothing at %s matches %s", at.Redacted(), check.Regex)
	for _, text := range found {
		v, err := c.rules.Parse(strings.TrimSpace(text))
		switch {
		case errors.Is(err, upstream.ErrSlow):
			return err
		case err != nil:
			unmatched = err // it counts only if no other fits
		case c.Newest == "" || v.Compare(c.newest) > 0:
			c.newest, c.Newest = v, v.Text
		}
	}
	if c.Newest == "" {
		return unmatched
	}
	return nil
}

func (c *checker) findDownload(ctx context.Context, link *recipe.Link) error {
	page, at, err := upstream.Page(ctx, link.URL)
	if err != nil {
		return err
	}
	address, err := upstream.FindLink(link.Regex, page, at, c.Newest)
	if err != nil {
		return fmt.Errorf("%s: %w", at.Redacted(), err)
	}
	c.Download = address.Redacted()
	return nil
}
