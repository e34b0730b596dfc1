package script

import (
	"path"
	"slices"
	"strconv"
	"strings"

	"github.com/ipsmk/ipsmk/compiler/convert/internal/resolve/internal/script/internal/symtext"
	"github.com/ipsmk/ipsmk/compiler/convert/internal/shtools"
	"github.com/ipsmk/ipsmk/grammar/ips"
)

// fileOptions are the options that are followed, of the commands that make and remove files.
var fileOptions = map[string]string{"cp": "fprR", "mv": "f", "touch": "", "rm": "frR", "rmdir": "", "mkdir": "m:p", "ln": "fns", "ls": "1d"}

// fileTool follows what is done to the package's own paths, to scratch files
// and to the system's tables.
func (r *run) fileTool(name string, args []string, s *state) (output string, status int, ok bool) {
	spec, ok := fileOptions[name]
	if !ok {
		return "", 0, false
	}
	options, operands, ok := shtools.Getopt(spec, args)
	if !ok || len(operands) == 0 || len(operands) < 2 && slices.Contains([]string{"cp", "mv", "ln"}, name) {
		return "", 0, false
	}
	if name == "ls" {
		ok = !slices.ContainsFunc(operands, func(file string) bool { return !r.isPlainFile(r.place(file, s), s) })
		return strings.Join(slices.Sorted(slices.Values(operands)), "\n") + "\n", 0, ok
	}
	last := operands[len(operands)-1]
	if name == "cp" || name == "mv" || name == "ln" {
		operands = operands[:len(operands)-1]
	}
	for _, operand := range operands {
		file, result := r.place(operand, s), r.succeeds()
		switch name {
		case "cp":
			result = r.copyFile(file, r.destination(last, operand, len(operands) > 1, s), options.Has("p"), s)
		case "mv":
			r.moveFile(file, r.place(last, s), s)
		case "ln":
			result = r.link(operand, r.destination(last, operand, len(operands) > 1, s), options, s)
		case "touch":
			r.touch(file, s)
		case "mkdir":
			mode, _ := options.Get('m')
			result = r.makeDir(file, mode, options.Has("p"), s)
		default:
			r.removeFile(file, options.Has("rR"), name == "rmdir", s)
		}
		status = and(status, result)
	}
	return "", status, true
}

func (r *run) isPlainFile(file string, s *state) bool {
	return r.Objects[file].Type == ips.File && r.object(file, s).Type == ips.File
}

// destination returns the path that cp or ln makes: in a directory, the source keeps its name.
func (r *run) destination(name, source string, several bool, s *state) string {
	file := r.place(name, s)
	if symtext.Known(file) && !isScratch(file) && (several || strings.HasSuffix(name, "/") || r.isDir(file) || isShared(path.Base(file))) {
		return r.place(name+"/"+path.Base(source), s)
	}
	return file
}

// isFollowed reports whether writeFile follows a file's content.
func isFollowed(file string) bool {
	_, isTable := tables[file]
	return isTable || isScratch(file) || isDevice(file) || file == "/reconfigure" || file == responseFile
}

func (r *run) moveFile(from, to string, s *state) {
	if isScratch(from) && isFollowed(to) {
		r.writeFile(to, r.readFile(from, s), false, s)
		return
	}
	r.displaced[from] = true
	r.forget(from, s)
	r.forget(to, s)
	r.remains("")
}

func (r *run) copyFile(from, to string, keeps bool, s *state) int {
	if isFollowed(to) {
		r.writeFile(to, r.readFile(from, s), false, s)
		return r.succeeds()
	}
	o := r.object(from, s)
	if !keeps {
		o.Owner, o.Group, o.Mode = scriptOwner, r.newGroup(to, s), masked(o.Mode, s)
	}
	return r.makeCopy(from, to, o, s)
}

// makeCopy makes a file with the content of a delivered one, and the attributes of o.
func (r *run) makeCopy(from, to string, o Object, s *state) int {
	switch {
	case isScratch(from):
		r.remains("")
	case !symtext.Known(from, to):
		r.remains(whyUnknown)
	case !r.isPlainFile(from, s):
		r.remains(whyNoSource)
	case r.Objects[to].Type != "" || r.object(to, s).Type != "":
		r.remains("it replaces a file of the package")
	case !r.ownsCopy(to, from):
		r.remains(whyForeign)
	case o.Mode == "":
		r.remains(whyUnknown)
	default:
		r.own[to], o.Type = true, ips.File
		facts := append(o.facts(to), Fact{Path, to, CopyOf, from})
		return r.create(s, facts, facts)
	}
	return undecided
}

// newFile returns the facts of a file that a script makes, or nil after recording why it cannot be delivered.
func (r *run) newFile(file, content string, s *state) []Fact {
	o := Object{Type: ips.File, Owner: scriptOwner, Group: r.newGroup(file, s), Mode: masked("0666", s)}
	switch {
	case !symtext.Known(file):
		r.remains(whyUnknown)
	case r.Objects[file].Type != "" || r.isDir(file):
		r.remains("it changes a file of the package")
	case !r.owns(file):
		r.remains(whyForeign)
	case !symtext.Known(content) || o.Mode == "":
		r.remains(whyUnknown)
	default:
		r.own[file] = true
		return append(o.facts(file), Fact{Path, file, Content, strconv.Quote(content)})
	}
	return nil
}

func (r *run) touch(file string, s *state) {
	switch {
	case isFollowed(file):
		r.writeFile(file, "", true, s)
	case r.object(file, s).Type != "":
		r.record(effect{concerns: []Fact{pathFact(file)}})
	default:
		if facts := r.newFile(file, "", s); facts != nil {
			r.create(s, facts, facts[:1])
		}
	}
}

// writeOwnFile follows a redirection that makes a file with known text.
func (r *run) writeOwnFile(file, content string, s *state) {
	if r.object(file, s).Type != "" {
		r.remains("it changes a file of the package")
	} else if facts := r.newFile(file, content, s); facts != nil {
		r.create(s, facts, []Fact{facts[0], facts[len(facts)-1]})
	}
}

// makeDir is mkdir. The directories above get no action: pkg makes them unasked.
func (r *run) makeDir(dir, mode string, withParents bool, s *state) int {
	o := Object{Type: ips.Dir, Owner: scriptOwner, Group: r.newGroup(dir, s), Mode: masked("0777", s)}
	closesParents := withParents && o.Mode != "0755" && !r.isDir(path.Dir(dir))
	if mode != "" {
		o.Mode = changeMode("0777", mode, s)
	}
	if o.Group != scriptGroup { // the setgid bit is handed down too
		o.Mode = changeMode(o.Mode, "g+s", s)
	}
	switch {
	case isScratch(dir):
	case !symtext.Known(dir) || o.Mode == "":
		r.remains(whyUnknown)
		return undecided
	case r.object(dir, s).Type != "" || r.isDir(dir) && r.made[dir] == "" && (!r.parents[dir] || r.Objects[dir].Type != "" || !r.ownsNewDir(dir)):
		// The directory is there, or pkg makes it in any case.
		r.record(effect{test: func(l ledger) bool { return r.made[dir] == "" || l.holds[pathFact(dir)] }})
		if !withParents && r.filesInPlace() {
			return 1
		}
	case r.parents[dir] && r.filesInPlace():
		r.record(effect{})
	case !r.ownsNewDir(dir) || closesParents || r.Objects[dir].Type != "":
		r.record(effect{why: whyForeign, test: func(l ledger) bool { return o.Mode == "0755" && l.hasBelow(dir) }})
	default:
		r.own[dir] = true
		facts := o.facts(dir)
		if mode == "" {
			return r.create(s, facts, facts[:2])
		}
		return r.create(s, facts, facts)
	}
	return r.succeeds()
}
