package install

import (
	"cmp"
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
	finder   *ips.Finder
	versions map[string][]ips.FMRI // by name, in the order of the sources
	holders  map[ips.FMRI]publish.Source
	read     map[ips.FMRI]*pkg
}

func readCatalog(ctx context.Context, sources []publish.Source) (*catalog, error) {
	c := &catalog{versions: map[string][]ips.FMRI{}, holders: map[ips.FMRI]publish.Source{}, read: map[ips.FMRI]*pkg{}}
	var all []ips.FMRI
	for _, from := range sources {
		fmris, err := from.Packages(ctx)
		if err != nil {
			return nil, err
		}
		for _, fmri := range fmris {
			if c.holders[fmri] == nil {
				c.holders[fmri], all, c.versions[fmri.Name] = from, append(all, fmri), append(c.versions[fmri.Name], fmri)
			}
		}
	}
	slices.SortFunc(all, ips.FMRI.Compare)
	c.finder = ips.NewFinder(all)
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
	ctx       context.Context
	filter    *filter
	catalog   *catalog
	installed packages
	inRoot    *ips.Finder // of installed; made on first use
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

// match is what one pattern picks.
type match struct {
	ips.Pattern
	byName map[string][]ips.FMRI
}

func find(among *ips.Finder, text string) (match, error) {
	p, err := ips.ParsePattern(text)
	if err != nil {
		return match{}, err
	}
	m := match{p, map[string][]ips.FMRI{}}
	for _, f := range among.Find(p) {
		m.byName[f.Name] = append(m.byName[f.Name], f)
	}
	if len(m.byName) == 0 {
		return m, fmt.Errorf("no package matches %q", text)
	}
	return m, nil
}

// checkUnambiguous refuses a pattern without a wildcard that means several packages.
func (m match) checkUnambiguous() error {
	if m.IsWildcard() || len(m.byName) < 2 {
		return nil
	}
	return fmt.Errorf("%q could be /%s; write the one that you mean", m.FMRI.Name, strings.Join(slices.Sorted(maps.Keys(m.byName)), " or /"))
}

// findInstalled returns the packages in the root that a pattern picks.
func (r *request) findInstalled(text string) (match, error) {
	if r.inRoot == nil {
		var fmris []ips.FMRI
		for _, p := range r.installed {
			fmris = append(fmris, p.fmri)
		}
		slices.SortFunc(fmris, ips.FMRI.Compare)
		r.inRoot = ips.NewFinder(fmris)
	}
	m, err := find(r.inRoot, text)
	err = cmp.Or(err, m.checkUnambiguous())
	if err != nil {
		return match{}, fmt.Errorf("in the root, %w", err)
	}
	return m, nil
}

// findOffered returns the packages of the sources that a pattern picks. Of several
// it passes over, as pkg does, those for another variant and the obsolete ones.
// A plain name also passes over a package to which another match was renamed.
func (r *request) findOffered(text string) (match, error) {
	m, err := find(r.catalog.finder, text)
	if err != nil || len(m.byName) == 1 {
		return m, err
	}
	usable := map[string][]ips.FMRI{}
	var newNames []string
	for name, fmris := range m.byName {
		p, err := r.newestSuited(fmris)
		if err != nil {
			return match{}, err
		}
		if p != nil && (!r.filter.says(p, "pkg.obsolete") || m.IsWildcard() && r.installed[name] != nil) {
			usable[name] = fmris
			newNames = append(newNames, r.filter.renamedTo(p)...)
		}
	}
	if !m.IsWildcard() {
		maps.DeleteFunc(usable, func(name string, _ []ips.FMRI) bool { return slices.Contains(newNames, name) })
	}
	if len(usable) > 0 {
		m.byName = usable
	}
	if err := m.checkUnambiguous(); err != nil {
		return match{}, err
	}
	return m, nil
}

// newestSuited returns the last of some versions that is for the root's variants, or nil.
func (r *request) newestSuited(fmris []ips.FMRI) (*pkg, error) {
	for _, fmri := range slices.Backward(fmris) {
		p, err := r.catalog.load(r.ctx, fmri)
		if err != nil || r.filter.unsuited(p) == "" {
			return p, err
		}
	}
	return nil, nil
}

func (r *request) install(patterns []string) error {
	var errs []error
	var matches []match
	named := map[string]bool{} // without a wildcard, which counts for more
	for _, text := range patterns {
		m, err := r.findOffered(text)
		matches, errs = append(matches, m), append(errs, err)
		for name := range m.byName {
			named[name] = named[name] || !m.IsWildcard()
		}
	}
	for _, m := range matches {
		for name, fmris := range m.byName {
			switch p := r.installed[name]; {
			case m.IsWildcard() && named[name]:
			case p != nil && !m.Latest && m.FMRI.Version.IsZero() && m.FMRI.Publisher == "":
				// Without a version or a publisher, what is installed is never moved back or across.
				errs = append(errs, r.want(name, r.upgrades(p)))
			default:
				errs = append(errs, r.want(name, r.candidates(name, func(f ips.FMRI) bool { return slices.Contains(fmris, f) })))
			}
		}
	}
	return errors.Join(errs...)
}

func (r *request) want(name string, fmris []ips.FMRI) error {
	if earlier := r.wanted[name]; earlier != nil {
		fmris = slices.DeleteFunc(fmris, func(f ips.FMRI) bool { return !slices.Contains(earlier, f) })
		if len(fmris) == 0 {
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
		found, err := r.findInstalled(name)
		errs = append(errs, err)
		for name, fmris := range found.byName {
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
		found, err := r.findInstalled(pattern)
		errs = append(errs, err)
		for name := range found.byName {
			r.removed[name] = true
		}
	}
	return errors.Join(errs...)
}
