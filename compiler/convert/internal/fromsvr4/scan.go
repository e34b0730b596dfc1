package fromsvr4

import (
	"cmp"
	"context"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync/atomic"

	"github.com/ipsmk/ipsmk/compiler/convert/internal/fromsvr4/internal/datastream"
	"github.com/ipsmk/ipsmk/compiler/internal/draft"
	"github.com/ipsmk/ipsmk/compiler/internal/layout"
	"github.com/ipsmk/ipsmk/compiler/internal/parallel"
	"github.com/ipsmk/ipsmk/grammar/source"
)

// maxFolderDepth is how far below SOURCE packages are looked for.
const maxFolderDepth = 8

// Read converts the SVR4 packages at path: a prototype, a package's folder, a
// built package, or a tree of any of these. It returns nil if there are none.
func Read(ctx context.Context, path string, opts Options) (*draft.Tree, error) {
	info, err := os.Stat(path)
	if err != nil {
		return nil, err
	}
	s := &scanner{opts: opts}
	switch {
	case info.IsDir():
		s.scanTop(filepath.Clean(path))
	case !info.Mode().IsRegular():
		return nil, fmt.Errorf("%s is neither a plain file nor a folder; save it as a file first", path)
	case isPartOfPackage(path):
		s.scanTop(filepath.Dir(path))
	case datastream.Is(path):
		s.addDatastream(path)
	case looksLikePrototype(path) || hasStem(filepath.Base(path), "prototype"):
		s.scanFile(path)
	}
	if len(s.jobs) == 0 {
		return nil, s.errs.Err()
	}
	markNameless(s.folders)
	results := make([][]outcome, len(s.jobs))
	s.work += jobWork * int64(len(s.jobs))
	parallel.Until(ctx, parallel.Cores(), s.jobs, func(i int, job func(context.Context) []outcome) {
		results[i] = job(ctx)
		s.advance(jobWork)
	})
	if err := cmp.Or(ctx.Err(), s.errs.Err()); err != nil {
		return nil, err
	}
	return s.gather(path, renameRivals(slices.Concat(results...))), nil
}

// isPartOfPackage reports whether path is the pkgmap or pkginfo of a built package, and so stands for its folder.
func isPartOfPackage(path string) bool {
	name := filepath.Base(path)
	return (name == "pkgmap" || name == "pkginfo") && IsBuilt(filepath.Dir(path))
}

// scanner finds the packages below a folder.
type scanner struct {
	opts    Options
	jobs    []func(context.Context) []outcome
	folders []*folder // those with packages in source form
	strays  []string  // prototypes in no package's folder
	errs    source.ErrorList
	work    int64 // for progress: the bytes of datastreams, and jobWork for each job
	done    atomic.Int64
}

const jobWork = 16 << 10

func (s *scanner) advance(n int64) {
	if s.opts.Progress != nil {
		s.opts.Progress(s.done.Add(n), s.work)
	}
}

// place is a folder and those below it.
type place struct {
	listing
	below []*place
	err   error // why it could not be read
}

func (p *place) hasAny(stem string) bool {
	return slices.ContainsFunc(p.files, func(name string) bool { return hasStem(name, stem) })
}

func (p *place) isBuilt() bool { return p.has("pkgmap") && p.has("pkginfo") }

// holdsPackages reports whether some folder below p is plainly a package.
func (p *place) holdsPackages() bool {
	return slices.ContainsFunc(p.below, func(q *place) bool {
		return q.isBuilt() || q.hasAny("prototype") && q.hasAny("pkginfo") || q.holdsPackages()
	})
}

// list reads a folder, and those below it to the given depth. Links to folders count at the top only.
func (s *scanner) list(dir string, depth int) *place {
	p := &place{listing: listing{dir: dir}}
	entries, err := os.ReadDir(dir)
	p.err = err
	var folders []string
	for _, entry := range entries {
		name, kind := entry.Name(), entry.Type()
		if kind&fs.ModeSymlink != 0 {
			if info, err := os.Stat(filepath.Join(dir, name)); err == nil && (!info.IsDir() || depth == maxFolderDepth) {
				kind = info.Mode().Type()
			}
		}
		if kind.IsRegular() {
			p.files = append(p.files, name)
		} else if kind.IsDir() && name[0] != '.' && !slices.Contains([]string{"SCCS", "CVS", "RCS"}, name) {
			folders = append(folders, filepath.Join(dir, name))
		}
	}
	if depth > 0 && !p.isBuilt() {
		for _, folder := range folders {
			// A converted tree keeps SVR4 files, but no packages.
			if q := s.list(folder, depth-1); !q.has(layout.List) {
				p.below = append(p.below, q)
			}
		}
	}
	return p
}

// neighbours returns the common_files beside a folder, and whether that is one of a tree of packages.
func (s *scanner) neighbours(dir string) (listing, bool) {
	common := filepath.Join(dir, "..", commonFolder)
	if info, err := os.Stat(common); err == nil && info.IsDir() {
		return s.list(common, 0).listing, true
	}
	abs, _ := filepath.Abs(dir) // without it, the name is just not pkgdefs
	return listing{}, filepath.Base(filepath.Dir(abs)) == "pkgdefs"
}

func (s *scanner) newFolder(l, common listing, inTree bool) *folder {
	return &folder{listing: l, common: common, inTree: inTree, defines: s.opts.Defines, parsed: map[string]parsedFile{}}
}

func (s *scanner) scanFile(path string) {
	dir, name := filepath.Dir(path), filepath.Base(path)
	common, inTree := s.neighbours(dir)
	f := s.newFolder(s.list(dir, 0).listing, common, inTree)
	n, p := classify(name, "prototype"), plan{}
	if n.obsolete() {
		s.errs.Addf(source.Pos{File: path}, "discarded: it is for Solaris %d; to convert it all the same, rename it", n.solaris)
		return
	}
	if n.other != "" && f.hasOwnPkginfo(n, nil) {
		p.word = n.other
	}
	n.other = ""
	p.files = []fileName{n}
	s.jobs = append(s.jobs, func(context.Context) []outcome {
		return []outcome{convertSource(f, p)}
	})
}

func (s *scanner) scanTop(dir string) {
	top := s.list(dir, maxFolderDepth)
	common, inTree := s.neighbours(dir)
	s.scan(top, common, inTree, true)
}

// scan adds the jobs for a folder and those below it. A folder that is not
// plainly a package is one only if it is free: within no other package.
func (s *scanner) scan(p *place, common listing, inTree, free bool) {
	switch {
	case p.err != nil && free:
		s.jobs = append(s.jobs, func(context.Context) []outcome { return []outcome{{err: p.err}} })
	case p.isBuilt() && free:
		s.jobs = append(s.jobs, func(ctx context.Context) []outcome { return convertBuiltFolder(ctx, p.dir, s.opts) })
		s.addStrays(p)
	case p.hasAny("prototype") && filepath.Base(p.dir) != commonFolder && (p.hasAny("pkginfo") || free && !p.holdsPackages()):
		f := s.newFolder(p.listing, common, inTree)
		s.folders = append(s.folders, f)
		s.jobs = append(s.jobs, func(context.Context) []outcome { return convertFolder(f, s.opts) })
		free = false
	default:
		s.addStrays(p)
		for _, name := range p.files {
			if file := filepath.Join(p.dir, name); free && mayBeDatastream(name) && datastream.Is(file) {
				s.addDatastream(file)
			}
		}
	}
	if i := slices.IndexFunc(p.below, func(q *place) bool { return filepath.Base(q.dir) == commonFolder }); i >= 0 {
		common = p.below[i].listing
	}
	for _, q := range p.below {
		s.scan(q, common, namesByFolder(p, q), free)
	}
}

func (s *scanner) addStrays(p *place) {
	for _, name := range p.files {
		if hasStem(name, "prototype") {
			s.strays = append(s.strays, filepath.Join(p.dir, name))
		}
	}
}

func (s *scanner) addDatastream(path string) {
	info, err := os.Stat(path)
	if err != nil {
		s.errs.Add(err)
		return
	}
	s.work += info.Size()
	s.jobs = append(s.jobs, func(ctx context.Context) []outcome {
		return convertDatastream(ctx, path, info.Size(), s.opts, s.advance)
	})
}

// namesByFolder reports whether q, in p, is one of a tree of packages, rather
// than the one packaging folder of a project, whose name means nothing.
func namesByFolder(p, q *place) bool {
	generic := []string{"pkg", "package", "packaging", "solaris", "sunos", "svr4", "sysv"}
	return filepath.Base(p.dir) == "pkgdefs" || !slices.Contains(generic, strings.ToLower(filepath.Base(q.dir)))
}

func mayBeDatastream(name string) bool {
	return slices.Contains([]string{"", ".pkg", ".ds", ".gz", ".bz2", ".xz", ".Z"}, filepath.Ext(name))
}
