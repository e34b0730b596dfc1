package fromsvr4

import (
	"errors"
	"io/fs"
	"path"
	"slices"
	"strings"

	"github.com/ipsmk/ipsmk/grammar/svr4"
)

// beside returns a name that is written in file as one from the package's folder.
func beside(file, name string) string {
	if path.IsAbs(name) {
		return path.Clean(name)
	}
	return path.Join(path.Dir(file), name)
}

// translate replaces the variables of a command, where one may open anywhere.
// One that is not set stays, since pkginfo may yet give it.
func (ev *evaluator) translate(text string, s *scope) (result, unset string) {
	for len(result) <= maxValue {
		before, rest, found := strings.Cut(text, "$")
		result += before
		if !found {
			break
		}
		end := strings.IndexAny(rest+"/", "/= \t")
		value, ok := ev.defines[rest[:end]]
		if !ok {
			value, ok = s.variables[rest[:end]]
		}
		if !ok {
			value, unset = "$"+rest[:end], rest[:end]
		}
		result, text = result+value, rest[end:]
	}
	return result, unset
}

func (ev *evaluator) include(line *svr4.Line, file, fragment string, s *scope) *scope {
	name, unset := ev.translate(line.Command.Args[0], s)
	if unset != "" {
		ev.reportUnset(line.Pos, unset)
		return s
	}
	name = beside(file, name)
	if n := classify(name, "prototype"); n.obsolete() {
		ev.notes.Addf(line.Pos, "%s is not included: it is for Solaris %d", name, n.solaris)
		return s
	}
	targets := ev.folder.includable(name, ev.stack)
	for _, target := range targets {
		if _, err := ev.folder.prototype(target); errors.Is(err, fs.ErrNotExist) {
			ev.errs.Addf(line.Pos, "cannot include %s: there is no such file; make it, or take out the line", name)
			continue
		}
		if at := slices.Index(ev.stack, target); at >= 0 {
			ev.errs.Addf(line.Pos, "%s includes itself: %s -> %[1]s", target, strings.Join(ev.stack[at:], " -> "))
			continue
		}
		if len(ev.stack) > maxIncludeDepth {
			ev.stop(line.Pos, "includes are nested more than %d deep", maxIncludeDepth)
			break
		}
		// Variables outlive the included file; its defaults and search path do not.
		inner := s
		if s.search != nil {
			inner = &scope{variables: s.variables, defaults: s.defaults}
		}
		if left := ev.run(target, homeOf(target, fragment), inner); left != inner {
			s = &scope{variables: left.variables, defaults: s.defaults, search: s.search}
		}
	}
	return s
}

// homeOf returns the fragment for a file that is included from the given one.
func homeOf(file, from string) string {
	n := classify(file, "prototype")
	switch {
	case strings.Contains(file, "/") || !hasStem(file, "prototype") || n.other != "" || strings.HasPrefix(from, keptFolder):
		return from
	case n.arch != "" && isPlatform(from) && !n.closed:
		return from // one architecture borrows the list of another
	}
	return n.fragment()
}
