package fromrecipe

import (
	"context"
	"fmt"
	"io"
	"os"
	"path"
	"path/filepath"
	"strconv"
	"strings"

	"github.com/ipsmk/ipsmk/compiler/internal/draft"
	"github.com/ipsmk/ipsmk/compiler/internal/hostfs"
	"github.com/ipsmk/ipsmk/compiler/internal/lazy"
	"github.com/ipsmk/ipsmk/compiler/internal/upstream"
	"github.com/ipsmk/ipsmk/compiler/recipe"
	"github.com/ipsmk/ipsmk/grammar/rspm"
	"github.com/ipsmk/ipsmk/grammar/source"
)

const (
	rspmFile = "packages.dat"
	rspmRoot = "usr/redbrick"
)

var rspmSection = lazy.Regexp(`(?m)^\s*---\s+package\s+\S+\s+---\s*$`)

func isRSPM(name string) bool {
	if hostfs.IsFile(filepath.Join(name, rspmFile)) {
		return true
	}
	if !hostfs.IsFile(name) {
		return false
	}
	f, err := os.Open(name)
	if err != nil {
		return false
	}
	defer f.Close()
	head, _ := io.ReadAll(io.LimitReader(f, 64<<10))
	text, _ := source.Decode(name, head)
	return filepath.Base(name) == rspmFile || rspmSection().MatchString(text)
}

func (c *conversion) readRSPM(ctx context.Context, name string) error {
	if hostfs.IsDir(name) {
		name = filepath.Join(name, rspmFile)
	}
	text, err := source.ReadFile(name)
	if err != nil {
		return err
	}
	file, err := rspm.Parse(name, text)
	if err != nil {
		c.refuse(filepath.Base(name), err)
	} else if len(file.Packages) == 0 {
		return source.Errorf(source.Pos{File: name}, `holds no package; a section opens with "--- package NAME ---"`)
	}
	nameOf := func(p *rspm.Package) string { return p.Name }
	picked, err := pick(c, file.Packages, nameOf)
	if err != nil {
		return err
	}
	return readAll(ctx, c, picked, nameOf, c.rspmPackage)
}

func (c *conversion) rspmPackage(p *rspm.Package) (*definition, error) {
	var errs source.ErrorList
	errs.Add(p.Err)
	value := func(field string) string { return p.Field(field).Value }
	d := &definition{pos: p.Pos, name: p.Name, arch: builtArch, comments: p.Comments}
	d.set("pkg.summary", value("title"))
	d.set("pkg.description", value("description"))
	d.set("info.upstream-url", value("version_check_url"))
	for _, name := range strings.Fields(strings.ReplaceAll(value("depends"), ",", " ")) {
		d.needs = append(d.needs, dependency{names: []string{name}})
	}
	base := path.Join(rspmRoot, strings.TrimPrefix(value("basedir"), "/"+rspmRoot+"/"))
	if value("basedir") != "" && !strings.HasPrefix(base, rspmRoot+"/") {
		errs.Addf(p.Field("basedir").Pos, "basedir must be a folder below /%s", rspmRoot)
	}
	if f := p.Field("compression"); f.Name != "" && f.Value != "targz" && f.Value != "tarbz2" {
		errs.Addf(f.Pos, "compression is targz or tarbz2, not %.40q", f.Value)
	}
	d.recipe = &recipe.Recipe{
		System: recipe.RSPM, Name: p.Name, Env: map[string]string{"BASEDIR": "/" + base},
		Sources: []recipe.Source{{Link: &recipe.Link{URL: value("download_link_url"), Regex: value("download_link_regex")}}},
		Steps:   recipe.Steps{Build: value("build"), Finish: value("prebuild")},
		Hooks:   recipe.Hooks{PostInstall: value("postinstall"), PreRemove: value("preremove")},
		Capture: recipe.Capture{Only: []string{base}},
		Check:   rspmCheck(p, &errs),
	}
	for line := range strings.Lines(value("externals")) {
		if external := path.Clean("/" + strings.TrimSpace(line))[1:]; external != "" {
			d.recipe.Capture.Only = append(d.recipe.Capture.Only, external)
			d.recipe.Capture.Preserve = append(d.recipe.Capture.Preserve, external)
		}
	}
	for _, f := range p.Fields {
		d.comments = append(d.comments, f.Comments...)
		if !f.Known() {
			d.mark(draft.KindOther, fmt.Sprintf("RSPM has no field %s: see whether it is misspelt, or matters.", f.Name),
				fmt.Sprintf("%s:%d: %.200s", filepath.Base(f.Pos.File), f.Pos.Line, joinWords(f.Name, f.Value)))
		}
	}
	d.comments = append(d.comments, p.Closing...)
	if err := errs.Err(); err != nil {
		return nil, err
	}
	return d, c.rspmVersion(d)
}

// rspmVersion takes the version from the user, since packages.dat has none.
func (c *conversion) rspmVersion(d *definition) error {
	version, given := c.define(d.name, "VERSION")
	if !given {
		d.version, d.recipe.Version = c.Version, c.Version
		if c.Version == "" {
			d.mark(draft.KindVersion, upstream.UnknownVersion)
		}
		return nil
	}
	rules, err := upstream.NewRules(d.recipe.Check.Parts, d.recipe.Check.Order)
	if err != nil {
		return err
	}
	parsed, err := rules.Parse(version)
	if err != nil {
		return source.Errorf(d.pos, "-D %s:VERSION: %w", d.name, err)
	}
	d.version, d.recipe.Version = parsed.Ordered(), version
	if d.version != version {
		d.humanVersion = version
	}
	return nil
}

func rspmCheck(p *rspm.Package, errs *source.ErrorList) *recipe.Check {
	check := &recipe.Check{URL: p.Field("version_check_url").Value, Regex: p.Field("version_check_regex").Value, Parts: p.Field("version_regex").Value}
	sound := true
	for _, name := range []string{"version_check_regex", "download_link_regex", "version_regex"} {
		if _, err := upstream.Compile(p.Field(name).Value); err != nil {
			errs.Addf(p.Field(name).Pos, "%s: %w", name, err)
			sound = sound && name != "version_regex"
		}
	}
	rules := p.Field("version_rules")
	for _, word := range strings.Fields(rules.Value) {
		group, err := strconv.Atoi(word)
		check.Order = append(check.Order, group)
		if err != nil {
			errs.Addf(rules.Pos, "version_rules lists groups by number, such as 1 2 3, and %.40q is no number", word)
			sound = false
		}
	}
	if _, err := upstream.NewRules(check.Parts, check.Order); err != nil && sound && check.Parts != "" {
		errs.Addf(rules.Pos, "version_rules: %w", err)
	}
	if last := p.Field("last_check"); last.Value != "" {
		seconds, _, _ := strings.Cut(last.Value, ".")
		var err error
		check.Last, err = strconv.ParseInt(seconds, 10, 64)
		if err != nil || check.Last < 0 {
			errs.Addf(last.Pos, "last_check is a number of seconds since 1970, or 0, not %.40q", last.Value)
		}
	}
	return check
}
