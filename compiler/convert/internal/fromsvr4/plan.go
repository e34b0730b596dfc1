package fromsvr4

import (
	"cmp"
	"io"
	"os"
	"path"
	"slices"
	"strconv"
	"strings"

	"github.com/ipsmk/ipsmk/grammar/source"
	"github.com/ipsmk/ipsmk/grammar/svr4"
)

// plan says which prototypes of a folder make one package.
type plan struct {
	// word tells it from the other packages of its folder, as in prototype.libs.
	word  string
	files []fileName
	name  string // if set, the package's name, in place of one that another package has
}

// plans sorts the prototypes of a folder into packages, and notes each that it leaves out.
func (f *folder) plans(notes *source.ErrorList) []plan {
	var files []fileName
	for _, name := range f.files {
		if !hasStem(name, "prototype") {
			continue
		}
		n := classify(name, "prototype")
		if why := f.objection(n); why != "" {
			notes.Addf(source.Pos{File: f.path(name)}, "%s", why)
		} else {
			files = append(files, n)
		}
	}
	plans := []plan{{}}
	for _, n := range files {
		word := ""
		if n.other != "" && f.hasOwnPkginfo(n, files) {
			word, n.other = n.other, ""
		}
		i := slices.IndexFunc(plans, func(p plan) bool { return p.word == word })
		if i < 0 {
			i, plans = len(plans), append(plans, plan{word: word})
		}
		plans[i].files = append(plans[i].files, n)
	}
	return slices.DeleteFunc(plans, func(p plan) bool { return len(p.files) == 0 })
}

// objection returns the reason not to convert a file with a prototype's name.
func (f *folder) objection(n fileName) string {
	made := strings.TrimSuffix(n.name, path.Ext(n.name))
	switch {
	case n.obsolete():
		return "discarded: it is for Solaris " + strconv.Itoa(n.solaris)
	case isBackup(n.name):
		return "not converted: it looks like a backup"
	case n.other != "" && !looksLikePrototype(f.path(n.name)):
		return "not converted: it does not read like a prototype"
	case n.template && f.has(made):
		if _, err := f.prototype(n.name); err != nil || strings.HasSuffix(n.name, ".in") {
			return "not converted: it is the template of " + made
		}
	}
	return ""
}

// hasOwnPkginfo reports whether a prototype such as prototype.libs is a package of its own.
func (f *folder) hasOwnPkginfo(n fileName, all []fileName) bool {
	if len(f.named("pkginfo", n.other)) > 0 {
		return true
	}
	if n.ownPackage && !slices.ContainsFunc(f.files, func(name string) bool { return hasStem(name, "pkginfo") }) {
		return true
	}
	own := f.pkginfoSource(n.name)
	return own != "" && own != "pkginfo" && !slices.ContainsFunc(all, func(m fileName) bool {
		return m.other != n.other && f.pkginfoSource(m.name) == own
	})
}

func (f *folder) pkginfoSource(name string) string {
	proto, _ := f.prototype(name) // its faults are told when it is converted
	for _, line := range proto.Lines {
		if e := line.Entry; e != nil && e.Type == svr4.Info && e.Path == "pkginfo" {
			return e.Source
		}
	}
	return ""
}

// named returns the pkginfo or depend files for a package's word, best first.
func (f *folder) named(stem, word string) []fileName {
	var files []fileName
	for _, name := range f.files {
		if !hasStem(name, stem) || isBackup(name) {
			continue
		}
		if n := classify(name, stem); n.other == word {
			files = append(files, n)
		}
	}
	slices.SortStableFunc(files, func(a, b fileName) int {
		return cmp.Or(cmp.Compare(a.rank(), b.rank()), cmp.Compare(b.solaris, a.solaris))
	})
	return files
}

// roots returns the files to start from, by rank, and within a rank those
// that nothing includes first.
func (f *folder) roots(p plan) []fileName {
	included := map[string]bool{}
	for _, n := range p.files {
		proto, _ := f.prototype(n.name)
		for i := range proto.Lines {
			if c := proto.Lines[i].Command; c != nil && c.Name == "include" {
				for _, target := range f.includable(path.Clean(c.Args[0]), []string{n.name}) {
					included[target] = true
				}
			}
		}
	}
	rank := func(n fileName) int {
		if included[n.name] {
			return 2*n.rank() + 1
		}
		return 2 * n.rank()
	}
	roots := slices.Clone(p.files)
	slices.SortStableFunc(roots, func(a, b fileName) int { return cmp.Compare(rank(a), rank(b)) })
	return roots
}

// looksLikePrototype reports whether any of a file's first statements is one of a prototype.
func looksLikePrototype(file string) bool {
	f, err := os.Open(file)
	if err != nil {
		return false
	}
	defer f.Close()
	const enough = 64 << 10
	head, err := io.ReadAll(io.LimitReader(f, enough))
	if err != nil {
		return false
	}
	text, err := source.Decode(file, head)
	if err != nil || strings.HasPrefix(text, "#!/") {
		return false
	}
	proto, _ := svr4.ParsePrototype(file, placeholder().ReplaceAllString(text, "755"))
	return slices.ContainsFunc(proto.Lines, func(l svr4.Line) bool { return l.Entry != nil || l.Command != nil })
}
