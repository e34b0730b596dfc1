package fromsvr4

import (
	"maps"
	"slices"
	"strings"

	"github.com/ipsmk/ipsmk/compiler/internal/draft"
	"github.com/ipsmk/ipsmk/grammar/source"
	"github.com/ipsmk/ipsmk/grammar/svr4"
)

// Limits on the prototypes of one package, with all that they include.
const (
	maxIncludeDepth = 32
	maxCommands     = 10_000
	maxLines        = 2_000_000
)

// evaluator follows the commands of a package's prototypes, as pkgmk does.
type evaluator struct {
	*converter
	folder          *folder
	objects         []object
	root            string
	stack           []string
	reached         map[string]bool // files
	headed          map[delivery]bool
	commands, lines int
	stopped         bool
}

// run evaluates one file, and returns the scope that it leaves.
func (ev *evaluator) run(file, fragment string, s *scope) *scope {
	proto, err := ev.folder.prototype(file)
	if !ev.reached[file] {
		ev.reached[file] = true
		ev.errs.Add(err)
	}
	ev.stack = append(ev.stack, file)
	defer func() { ev.stack = ev.stack[:len(ev.stack)-1] }()

	first := !ev.headed[delivery{fragment, file}]
	ev.headed[delivery{fragment, file}] = true
	body := bodyStart(proto.Lines)
	header, comment := commentBlock{lines: make([]string, 0, body)}, commentBlock{}
	for i := range proto.Lines {
		line := &proto.Lines[i]
		ev.lines++
		if ev.lines > maxLines {
			ev.stop(line.Pos, "the prototype, with what it includes, has more than %d lines", maxLines)
		}
		into := &comment
		if i < body {
			into = &header
		}
		switch {
		case ev.stopped:
			return s
		case line.Entry != nil:
			ev.add(object{line: line, file: file, fragment: fragment, scope: s, comment: comment.take()})
			if line.Entry.Type == svr4.Info && line.Comment != "" && first {
				into.add(line.Comment)
			}
		case first && line.Command != nil && (line.Comment != "" || strings.HasSuffix(line.Command.Name, "search")):
			into.add(line.Text)
		case first && line.Command == nil:
			into.add(line.Comment)
		}
		if line.Command != nil {
			s = ev.command(line, file, fragment, s)
		}
	}
	if text := comment.take(); text != "" {
		ev.add(object{fragment: fragment, comment: text})
	}
	ev.pkg.Fragment(fragment)
	if text := header.take(); text != "" {
		ev.addToHeader(fragment, text)
	}
	return s
}

func (ev *evaluator) add(o object) {
	o.root = ev.root
	ev.objects = append(ev.objects, o)
}

func (ev *evaluator) stop(pos source.Pos, format string, args ...any) {
	if !ev.stopped {
		ev.errs.Addf(pos, format, args...)
	}
	ev.stopped = true
}

// bodyStart returns the line at which a file's opening comments end: that of
// the first object, or of the comment that stands between a gap and it.
func bodyStart(lines []svr4.Line) int {
	first := slices.IndexFunc(lines, func(l svr4.Line) bool { return l.Entry != nil && l.Entry.Type != svr4.Info })
	if first < 0 {
		return len(lines)
	}
	start := first
	for start > 0 && strings.HasPrefix(lines[start-1].Text, "#") {
		start--
	}
	if start == 0 {
		return first
	}
	return start
}

func (ev *evaluator) command(line *svr4.Line, file, fragment string, s *scope) *scope {
	ev.commands++
	if ev.commands > maxCommands {
		ev.stop(line.Pos, "the prototype, with what it includes, has more than %d commands", maxCommands)
		return s
	}
	next, args := *s, line.Command.Args
	switch line.Command.Name {
	case "include":
		return ev.include(line, file, fragment, s)
	case "default":
		next.defaults = args
	case "search", "rsearch":
		next.search = nil
		for _, dir := range strings.FieldsFunc(strings.Join(args, ","), func(r rune) bool { return r == ',' }) {
			dir, _ = ev.translate(dir, s)
			next.search = append(next.search, beside(file, dir))
		}
	case "=":
		value, _ := ev.translate(args[1], s)
		if len(value) > maxValue || len(s.variables) >= maxVariables {
			ev.stop(line.Pos, "a prototype may set %d variables, of %d bytes each", maxVariables, maxValue)
		}
		next.variables = map[string]string{}
		maps.Copy(next.variables, s.variables)
		next.variables[args[0]] = value
	}
	return &next
}

// distinct returns each entry once. A shared entry whose variables differ with
// the prototype that includes it moves to the fragment of each of those.
func (ev *evaluator) distinct() []object {
	type place struct {
		line     *svr4.Line
		fragment string
	}
	first := make(map[place]int, len(ev.objects)/2)
	varies := map[place]bool{}
	repeats := make([]bool, len(ev.objects))
	for i := range ev.objects {
		o := &ev.objects[i]
		at := place{o.line, o.fragment}
		if j, seen := first[at]; seen && o.line != nil {
			repeats[i] = true
			if other := &ev.objects[j]; other.scope != o.scope && !ev.same(o, other) {
				varies[at] = true
			}
		} else {
			first[at] = i
		}
	}
	objects := ev.objects[:0]
	for i, o := range ev.objects {
		moves := len(varies) > 0 && varies[place{o.line, o.fragment}]
		if root := o.root; moves && isPlatform(root) && o.fragment == draft.Common {
			o.fragment = root
		} else if moves && isPlatform(root) && o.fragment == draft.Common+".closed" {
			o.fragment = root + ".closed"
		}
		if moves || !repeats[i] {
			objects = append(objects, o)
		}
	}
	return objects
}

func (ev *evaluator) same(a, b *object) bool {
	if a.line.Entry.Type == svr4.Info {
		return slices.Equal(ev.attachments(a), ev.attachments(b))
	}
	ra, rb := ev.resolve(a), ev.resolve(b)
	return ra == rb && (!a.line.Entry.Type.HasContent() || ev.payload(a, ra) == ev.payload(b, rb))
}
