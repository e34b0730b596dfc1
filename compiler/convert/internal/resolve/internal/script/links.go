package script

import (
	"path"
	"strings"

	"github.com/ipsmk/ipsmk/compiler/convert/internal/resolve/internal/script/internal/symtext"
	"github.com/ipsmk/ipsmk/compiler/convert/internal/shtools"
	"github.com/ipsmk/ipsmk/grammar/ips"
)

// link is ln. The target is as the command line has it.
func (r *run) link(target, file string, options shtools.Options, s *state) int {
	o := Object{Type: ips.Hardlink, Target: r.place(target, s)}
	reached := o.Target
	if options.Has("s") {
		o, reached = Object{Type: ips.Link, Target: target}, path.Join(path.Dir(file), target)
		if strings.HasPrefix(target, "/") {
			reached = r.path(target)
			o.Target = reached
		}
	}
	// Without -s, Solaris's ln replaces a file that is in the way.
	replaces := options.Has("f") || !options.Has("s") && !options.Has("n")
	owned := symtext.Known(file, o.Target) && r.ownsCopy(file, reached)
	switch {
	case isScratch(file):
		r.remains("") // what is written to it may then go anywhere
	case !symtext.Known(file, o.Target) || o.Target == "" || strings.Contains(o.Target, "$("):
		r.remains(whyUnknown)
	case r.Objects[file].Type != "":
		r.remains("it replaces a file of the package")
	case o.Type == ips.Hardlink && !r.isPlainFile(reached, s) && r.made[reached] != ips.File:
		r.remains(whyNoSource)
	case !owned && (options.Has("f") || !r.offersLink(file, reached)):
		r.remains(whyForeign)
	case r.object(file, s).Type != "" && !replaces:
		r.record(effect{adds: o.facts(file)})
		return 1
	default:
		r.own[file] = owned
		r.forget(file, s)
		return r.create(s, o.facts(file), o.facts(file))
	}
	return undecided
}

// removeFile is rm, or with onlyEmpty rmdir.
func (r *run) removeFile(file string, recursive, onlyEmpty bool, s *state) {
	switch {
	case isScratch(file) && path.Base(file) != "*"+symtext.Fields:
		if _, written := s.vars[file]; written {
			s.vars[file] = ""
		}
		return
	case isBelow(file, "/dev", "/devices"):
		r.record(effect{device: file})
		return
	case !symtext.Known(file):
		r.remains("")
		return
	}
	removing := r.removing()
	r.displaced[file] = r.displaced[file] || !removing
	r.record(effect{test: func(l ledger) bool {
		made := l.holds[pathFact(file)]
		switch {
		case r.script == "preinstall" && !recursive && !onlyEmpty && r.isOverwritten(file):
			return true
		case !removing: // it clears the way for a link
			return made && r.own[file] && r.made[file] != ips.File && r.made[file] != ips.Dir
		case recursive && r.isDir(file):
			return (made || r.Objects[file].Type != "") && r.owns(file)
		}
		return made || r.Objects[file].Type != "" || onlyEmpty && (r.parents[file] || l.hasBelow(file))
	}})
	if !onlyEmpty || r.made[file] == ips.Dir {
		r.forget(file, s)
	}
}

// isOverwritten reports whether pkg itself replaces a file that it finds at a path.
func (a *analysis) isOverwritten(file string) bool {
	o := a.Objects[file]
	return o.Type != "" && o.Type != ips.Dir && !o.Preserved && !a.Foreign(file)
}
