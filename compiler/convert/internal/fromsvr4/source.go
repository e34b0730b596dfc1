package fromsvr4

import (
	"cmp"
	"path/filepath"
	"slices"
	"strings"

	"github.com/ipsmk/ipsmk/compiler/internal/draft"
	"github.com/ipsmk/ipsmk/grammar/source"
	"github.com/ipsmk/ipsmk/grammar/svr4"
)

// convertFolder converts the packages of a folder: nearly always one.
func convertFolder(f *folder, opts Options) []outcome {
	var discarded outcome
	plans := f.plans(&discarded.notes)
	if f.inTree && !f.nameless && len(plans) == 1 && plans[0].word == "" && !opts.wants(filepath.Base(f.dir), draft.LegalName(filepath.Base(f.dir))) {
		return nil
	}
	outcomes := []outcome{discarded}
	for _, p := range plans {
		outcomes = append(outcomes, convertSource(f, p))
	}
	return outcomes
}

// convertSource converts one package in source form.
func convertSource(f *folder, p plan) outcome {
	form := &sourceForm{folder: f, copied: map[string]bool{}}
	c := newConverter(form, f.defines)
	form.c = c
	ev := &evaluator{converter: c, folder: f, reached: map[string]bool{}, headed: map[delivery]bool{}}
	last, spares := ev.runAll(f.roots(p))
	for _, fragment := range c.pkg.Fragments {
		if isPlatform(fragment.Name) {
			form.platforms = append(form.platforms, strings.TrimPrefix(fragment.Name, "manifest_"))
		}
	}

	params := c.override(form.readParams(ev.objects, p.word), last)
	c.pkg.OldName = cmp.Or(p.name, form.packageName(p.word))
	c.platforms = form.platforms
	c.pkg.Name = draft.LegalName(c.pkg.OldName)
	c.addMeta(params, form.platforms)
	ev.checkCoverage(form.platforms)
	c.convert(ev.distinct())
	form.addUnnamedDependFiles(p.word)
	for _, fragment := range c.pkg.Fragments {
		if fragment.Header == "" && len(fragment.Items) == 0 {
			fragment.Header = "Its prototype delivers nothing of its own."
		}
	}
	for _, spare := range spares {
		c.setAside(spare)
	}
	if form.beside {
		c.notes.Addf(source.Pos{File: f.dir}, "has payloads of %s; give it to send with -d", c.pkg.Name)
	}
	out := c.outcome()
	out.dir, out.rename = f.dir, func(name string) outcome {
		p.name = name
		return convertSource(f, p)
	}
	for name := range ev.reached {
		if strings.Contains(name, "/") {
			out.included = append(out.included, filepath.Clean(f.path(name)))
		}
	}
	return out
}

// spare is a prototype that no build of the package reaches.
type spare struct {
	fileName
	fragment string
}

// runAll evaluates every prototype of the package. It returns the scope that
// the first one leaves, and those that have no place in a fragment.
func (ev *evaluator) runAll(roots []fileName) (last *scope, spares []spare) {
	// Each architecture goes through the common file again.
	entries := 0
	for _, n := range roots {
		proto, _ := ev.folder.prototype(n.name)
		for i := range proto.Lines {
			if proto.Lines[i].Entry != nil {
				entries++
			}
		}
	}
	ev.objects = make([]object, 0, entries*max(1, min(len(roots)-1, 2)))
	start := &scope{}
	taken := map[string]bool{}
	for _, n := range roots {
		fragment := n.fragment()
		if ev.reached[n.name] && (n.other != "" || taken[fragment] || !isPlatform(fragment)) {
			continue
		}
		if n.other != "" && (taken[fragment] || n.arch == "" && len(taken) > 0) {
			fragment = keptFolder + "manifest_" + strings.Trim(n.other+"_"+n.arch, "_")
			spares = append(spares, spare{n, fragment})
		}
		taken[fragment], ev.root = true, fragment
		last = cmp.Or(last, ev.run(n.name, fragment, start))
	}
	return last, spares
}

// checkCoverage warns where the build will not deliver what pkgmk did.
func (ev *evaluator) checkCoverage(platforms []string) {
	hasCommon, entries := map[string]bool{}, 0
	for i := range ev.objects {
		if o := &ev.objects[i]; o.line != nil {
			entries++
			if o.fragment == draft.Common && isPlatform(o.root) {
				hasCommon[o.root] = true
			}
		}
	}
	pos := source.Pos{File: ev.folder.dir}
	if entries == 0 && len(ev.errs) == 0 {
		ev.notes.Addf(pos, "its prototypes have no entries, so the package is empty")
	}
	for _, arch := range platforms {
		if len(hasCommon) > 0 && !hasCommon["manifest_"+arch] {
			ev.notes.Addf(pos, "the prototype for %s does not include the common one, but manifest_com is built for every architecture", arch)
		}
	}
}

// setAside makes a plain file of a spare prototype's fragment, and asks what to do with it.
func (c *converter) setAside(s spare) {
	i := slices.IndexFunc(c.pkg.Fragments, func(f *draft.Fragment) bool { return f.Name == s.fragment })
	if i < 0 {
		return
	}
	c.pkg.Files = append(c.pkg.Files, draft.File{Name: s.fragment, Data: c.pkg.Fragments[i].Text()})
	c.pkg.Fragments = slices.Delete(c.pkg.Fragments, i, i+1)
	c.pkg.Fragment(s.fileName.fragment()).Mark(marker(draft.KindOther,
		"No prototype includes %s, so its actions are in %s, which is not built: move here those that the package needs.", s.name, s.fragment), nil)
}

// readParams reads the pkginfo that the prototypes name. What it lacks, or all
// if they name none, comes from the other pkginfo files of the folder.
func (s *sourceForm) readParams(objects []object, word string) []param {
	var files []attachment
	for i := range objects {
		if o := &objects[i]; o.line != nil && o.line.Entry.Type == svr4.Info && o.line.Entry.Path == "pkginfo" &&
			(o.fragment == draft.Common || isPlatform(o.fragment)) {
			if o.line.Entry.Source != "" || !s.has("pkginfo") && word == "" {
				files = s.attachments(o)
			}
			break
		}
	}
	names := s.named("pkginfo", word)
	if word != "" {
		names = append(names, s.named("pkginfo", "")...)
	}
	for _, n := range names {
		if n.obsolete() {
			s.c.notes.Addf(source.Pos{File: s.path(n.name)}, "discarded: it is for Solaris %d", n.solaris)
		} else if !slices.Contains(files, s.attach(n.name)) {
			files = append(files, s.attach(n.name))
		}
	}
	var params []param
	for i, a := range files {
		values := s.c.info.Params
		if i == 0 || values["PKG"] == "" || values["NAME"] == "" || values["VERSION"] == "" || classify(files[i-1].file, "pkginfo").solaris > 0 {
			params = append(params, s.c.readPkginfo(a)...)
		} else if word == "" && !strings.HasPrefix(a.file, files[0].file+".") {
			s.c.notes.Addf(source.Pos{File: a.path}, "not converted: manifest_meta comes from %s", files[0].file)
		}
	}
	return params
}
