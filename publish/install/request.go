package install

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/ipsmk/ipsmk/grammar/ips"
	"github.com/ipsmk/ipsmk/publish"
)

// catalog is what the sources offer.
type catalog struct {
	all      []ips.FMRI            // sorted
	versions map[string][]ips.FMRI // by name, in the order of the sources
	holders  map[ips.FMRI]publish.Source
	read     map[ips.FMRI]*pkg
}

func readCatalog(ctx context.Context, sources []publish.Source) (*catalog, error) {
	c := &catalog{versions: map[string][]ips.FMRI{}, holders: map[ips.FMRI]publish.Source{}, read: map[ips.FMRI]*pkg{}}
	for _, from := range sources {
		fmris, err := from.Packages(ctx)
		if err != nil {
			return nil, err
		}
		for _, fmri := range fmris {
			if c.holders[fmri] == nil {
				c.holders[fmri], c.all, c.versions[fmri.Name] = from, append(c.all, fmri), append(c.versions[fmri.Name], fmri)
			}
		}
	}
	slices.SortFunc(c.all, ips.FMRI.Compare)
	return c, nil
}

func (c *catalog) load(ctx context.Context, fmri ips.FMRI) (*pkg, error) {
	if p := c.read[fmri]; p != nil {
		return p, nil
	}
	text, err := c.holders[fmri].Manifest(ctx, fmri)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", fmri, err)
	}
	p, err := parsePackage(fmri, text)
	if err == nil {
		c.read[fmri] = p
	}
	return p, err
}

// request is what the user asked for.
type request struct {
	catalog   *catalog
	installed packages
	// wanted has the versions that will do for a name, best first.
	wanted  map[string][]ips.FMRI
	removed map[string]bool
}

// candidates returns the versions of a name, newest first, that are among some.
// They are of one publisher: that of the installed package, else the first found.
func (r *request) candidates(name string, among func(ips.FMRI) bool) []ips.FMRI {
	found := slices.DeleteFunc(slices.Clone(r.catalog.versions[name]), func(f ips.FMRI) bool { return !among(f) })
	if len(found) == 0 {
		return nil
	}
	publisher := found[0].Publisher
	if p := r.installed[name]; p != nil && slices.ContainsFunc(found, func(f ips.FMRI) bool { return f.Publisher == p.fmri.Publisher }) {
		publisher = p.fmri.Publisher
	}
	found = slices.DeleteFunc(found, func(f ips.FMRI) bool { return f.Publisher != publisher })
	slices.SortFunc(found, func(a, b ips.FMRI) int { return b.Compare(a) })
	return found
}

// upgrades returns the newer versions from an installed package's publisher, then its own.
func (r *request) upgrades(p *pkg) []ips.FMRI {
	newer := func(f ips.FMRI) bool { return f.Publisher == p.fmri.Publisher && f.Version.Compare(p.fmri.Version) > 0 }
	return append(r.candidates(p.fmri.Name, newer), p.fmri)
}

// match returns the packages that a pattern means, by name. Without a wildcard it means one.
func match(fmris []ips.FMRI, pattern string) (map[string][]ips.FMRI, error) {
	found, err := publish.Select(fmris, pattern)
	byName := map[string][]ips.FMRI{}
	for _, f := range found {
		byName[f.Name] = append(byName[f.Name], f)
	}
	name, _, _ := strings.Cut(pattern, "@")
	switch {
	case err != nil || len(byName) == 1 || strings.ContainsAny(name, "*?["):
		return byName, err
	case byName[name] != nil:
		return map[string][]ips.FMRI{name: byName[name]}, nil
	}
	return nil, fmt.Errorf("%q could be %s; write more of the name", pattern, strings.Join(slices.Sorted(maps.Keys(byName)), " or "))
}

// matchInstalled is match for the packages in the root.
func (r *request) matchInstalled(pattern string) (map[string][]ips.FMRI, error) {
	var fmris []ips.FMRI
	for _, p := range r.installed {
		fmris = append(fmris, p.fmri)
	}
	slices.SortFunc(fmris, ips.FMRI.Compare)
	found, err := match(fmris, pattern)
	if err != nil {
		err = fmt.Errorf("in the root, %w", err)
	}
	return found, err
}

func (r *request) install(patterns []string) error {
	var errs []error
	for _, pattern := range patterns {
		found, err := match(r.catalog.all, pattern)
		errs = append(errs, err)
		for name, fmris := range found {
			// Without a version or a publisher, what is installed is never moved back or across.
			if p := r.installed[name]; p != nil && !strings.Contains(pattern, "@") && !strings.Contains(pattern, "//") {
				errs = append(errs, r.want(name, r.upgrades(p)))
			} else {
				errs = append(errs, r.want(name, r.candidates(name, func(f ips.FMRI) bool { return slices.Contains(fmris, f) })))
			}
		}
	}
	return errors.Join(errs...)
}

func (r *request) want(name string, fmris []ips.FMRI) error {
	if earlier := r.wanted[name]; earlier != nil {
		if fmris = slices.DeleteFunc(fmris, func(f ips.FMRI) bool { return !slices.Contains(earlier, f) }); len(fmris) == 0 {
			return fmt.Errorf("%s is named twice, with different versions; choose one", name)
		}
	}
	r.wanted[name] = fmris
	return nil
}

func (r *request) update(patterns []string) error {
	if len(patterns) == 0 {
		for name, p := range r.installed {
			r.wanted[name] = r.upgrades(p)
		}
	}
	var errs []error
	for _, pattern := range patterns {
		name, version, hasVersion := strings.Cut(pattern, "@")
		found, err := r.matchInstalled(name)
		errs = append(errs, err)
		for name, fmris := range found {
			if hasVersion {
				errs = append(errs, r.install([]string{"pkg://" + fmris[0].Publisher + "/" + name + "@" + version}))
			} else {
				errs = append(errs, r.want(name, r.upgrades(r.installed[name])))
			}
		}
	}
	return errors.Join(errs...)
}

func (r *request) uninstall(patterns []string) error {
	var errs []error
	for _, pattern := range patterns {
		found, err := r.matchInstalled(pattern)
		errs = append(errs, err)
		for name := range found {
			r.removed[name] = true
		}
	}
	return errors.Join(errs...)
}
