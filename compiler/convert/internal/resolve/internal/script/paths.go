package script

import (
	"path"
	"slices"
	"strings"

	"github.com/ipsmk/ipsmk/compiler/convert/internal/resolve/internal/script/internal/symtext"
	"github.com/ipsmk/ipsmk/compiler/internal/illumos"
	"github.com/ipsmk/ipsmk/grammar/ips"
)

// Path is the Type of the facts about a file, directory or link. Their Name is
// the path, and their Attr one of owner, group, mode, target or the following.
const Path ips.Type = "path"

// The attributes of a Path that are none of an action's.
const (
	Kind     = "kind"     // the type of its action; only a path that the scripts make has one
	CopyOf   = "copy-of"  // the delivered file whose content it has
	Content  = "content"  // the text that is written to it, in Go's quotes
	Imported = "imported" // it is a service manifest that svccfg imports
)

const (
	whyForeign  = "the path is not known to be the package's own"
	whyNoSource = "the package does not deliver the file that it reads"

	// pkgadd runs scripts as this user and group.
	scriptOwner, scriptGroup = "root", "other"
	// workingDir is the key of the current directory among a state's variables.
	workingDir = "working directory"
)

// Object is a file, directory or link.
type Object struct {
	Type               ips.Type
	Owner, Group, Mode string
	Target             string
	Preserved          bool // users may have changed it
}

func (o Object) attribute(name string) string {
	return map[string]string{Kind: string(o.Type), "owner": o.Owner, "group": o.Group, "mode": o.Mode, "target": o.Target}[name]
}

// facts returns the facts that a script has made the object at a path.
func (o Object) facts(file string) []Fact {
	facts := []Fact{pathFact(file)}
	for _, name := range []string{Kind, "owner", "group", "mode", "target"} {
		if value := o.attribute(name); value != "" {
			facts = append(facts, Fact{Path, file, name, value})
		}
	}
	return facts
}

func pathFact(file string) Fact { return Fact{Type: Path, Name: file} }

// place returns the path that a command's argument leads to, or unknown.
func (r *run) place(name string, s *state) string {
	if dir, ok := s.vars[workingDir]; ok && name != "" && !strings.HasPrefix(name, "/") && symtext.Prefix(name) != "" {
		name = dir + "/" + name
	}
	file := r.path(name)
	if !symtext.Known(file) || file == "/" || isScratch(file) {
		return file
	}
	for dir := path.Dir(file); dir != "/"; dir = path.Dir(dir) {
		if r.Objects[dir].Type == ips.Link || r.made[dir] == ips.Link {
			return unknown
		}
	}
	return "/" + illumos.RealPath(file[1:], r.Arch, false)
}

// changeDir is cd. Where it may fail, relative paths stay unknown.
func (r *run) changeDir(args []string, s *state) {
	dir := unknown
	if len(args) == 1 {
		dir = r.place(args[0], s)
	}
	if r.isDir(dir) {
		s.vars[workingDir] = dir
	} else {
		delete(s.vars, workingDir)
	}
}

// isDir reports whether the package, its scripts or the system have a directory at a path.
func (r *run) isDir(file string) bool {
	if !symtext.Known(file) {
		return false
	}
	_, isSystem := illumos.Dir(file[1:])
	return file == "/" || isSystem || r.made[file] == ips.Dir || r.Objects[file].Type == ips.Dir || r.parents[file]
}

// object returns what is known to be at a path now. It has no Type if nothing is.
func (r *run) object(file string, s *state) Object {
	var o Object
	if r.filesInPlace() {
		o = r.Objects[file]
	}
	r.spend(len(s.facts) / 32)
	for _, f := range s.facts {
		if f.Type != Path || f.Name != file {
			continue
		}
		switch f.Attr {
		case Kind:
			o.Type = ips.Type(f.Value)
		case "owner":
			o.Owner = f.Value
		case "group":
			o.Group = f.Value
		case "mode":
			o.Mode = f.Value
		}
	}
	return o
}

// pathTest is test's answer for one of the package's own paths.
func (r *run) pathTest(op, file string, s *state) int {
	r.tested[file] = true
	o := r.object(file, s)
	if o.Type == "" && r.parents[file] && r.filesInPlace() {
		o.Type = ips.Dir
	}
	if o.Type == "" && r.own[file] && r.exists(pathFact(file), s) == 1 {
		r.log.foundAbsent = true
		return 1
	}
	switch {
	case o.Type == "" || o.Preserved && (r.open || r.removing()):
	case op == "-h" || op == "-L":
		return symtext.Status(o.Type == ips.Link)
	case o.Type == ips.Link && (op == "-f" || op == "-e") && r.Objects[file].Type != "":
		return 0
	case o.Type == ips.Link:
	case op == "-e" || op == "-r" || op == "-x" && strings.ContainsAny(o.Mode[min(1, len(o.Mode)):], "1357"):
		return 0
	case op == "-f" || op == "-d":
		return symtext.Status((op == "-d") == (o.Type == ips.Dir))
	}
	return undecided
}

// create records that the command at hand makes an object. The effect lists the
// facts in asked: a command such as touch leaves an existing object as it is.
func (r *run) create(s *state, facts, asked []Fact) int {
	file := facts[0].Name
	if strings.Contains(file, "$(") || strings.ContainsFunc(file, func(c rune) bool { return c < ' ' }) || r.removing() {
		r.remains("")
		return undecided
	}
	r.made[file] = ips.Type(facts[1].Value)
	r.record(effect{adds: asked})
	r.put(s, facts...)
	return r.succeeds()
}

// newGroup returns the group of a path that a script makes. A directory with the setgid bit hands down its own.
func (r *run) newGroup(file string, s *state) string {
	parent := r.object(path.Dir(file), s)
	if mode, ok := parseMode(parent.Mode); ok && mode&0o2000 != 0 {
		return parent.Group
	}
	return scriptGroup
}

// forget drops the facts about a path and all below it.
func (r *run) forget(file string, s *state) {
	r.spend(len(s.facts) / 8)
	s.facts = slices.DeleteFunc(slices.Clone(s.facts), func(f Fact) bool {
		return f.Type == Path && (f.Name == file || isBelow(f.Name, file))
	})
}

// matches returns the delivered files that a pattern such as /opt/acme/etc/*.sample
// stands for, if their directory is the package's alone and no script adds to them.
func (r *run) matches(pattern string) []string {
	dir, name := path.Split(pattern)
	re := compilePattern(name)
	// At removal there may be more files than were delivered, but no more samples.
	isSample := slices.Contains([]string{".csw", ".default", ".dist", ".example", ".sample"}, strings.ToLower(path.Ext(name)))
	if re == nil || !symtext.Known(dir) || !r.filesInPlace() || r.removing() && !isSample || !r.inPrivate(r.path(dir)) {
		return nil
	}
	place := r.path(dir)
	isMatch := func(file string) bool {
		return path.Dir(file) == place && re.MatchString(path.Base(file)) && (name[0] == '.' || path.Base(file)[0] != '.')
	}
	r.spend(len(r.Objects) / 64)
	var files []string
	for _, file := range r.known() {
		if !isMatch(file) {
			continue
		}
		if r.made[file] != "" {
			return nil
		}
		files = append(files, dir+path.Base(file))
	}
	return files
}

// known returns, sorted, the paths that the package delivers or its scripts may make.
func (a *analysis) known() []string {
	var files []string
	for file := range a.Objects {
		files = append(files, file)
	}
	for file := range a.parents {
		files = append(files, file)
	}
	for file := range a.made {
		files = append(files, file)
	}
	slices.Sort(files)
	return slices.Compact(files)
}
