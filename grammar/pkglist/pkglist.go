package pkglist

import (
	"errors"
	"regexp"
	"slices"
	"strings"
	"sync"

	"github.com/alecthomas/participle/v2"
	"github.com/alecthomas/participle/v2/lexer"

	"github.com/ipsmk/ipsmk/grammar/ips"
	"github.com/ipsmk/ipsmk/grammar/source"
)

// Entry is one package of the list.
type Entry struct {
	Name string
	Pos  source.Pos
}

const wayOut = `the list is read, never run; write PKGS=( A B ), PKGS="A B" or bare names`

var shellWords = []string{"if", "then", "else", "elif", "fi", "for", "while", "until", "do", "done", "case", "esac", "function", "echo", "print", "source", "eval"}

var reference = sync.OnceValue(func() *regexp.Regexp {
	return regexp.MustCompile(`^\$(?:(\w+)|\{(\w+)(?:\[[@*]\])?\})$`)
})

// Parse returns the packages that decoded text lists, in order and each once:
// its bare names, and the last value of each variable that no other one uses.
// The error is a source.ErrorList.
func Parse(name, text string) ([]Entry, error) {
	r := reader{file: name, values: map[string][]Entry{}, used: map[string]bool{}}
	tree := r.parse(text)
	for _, s := range tree.Statements {
		r.statement(s)
	}
	list := r.bare
	for variable, entries := range r.values {
		if !r.used[variable] {
			list = append(list, entries...)
		}
	}
	slices.SortStableFunc(list, func(a, b Entry) int { return a.Pos.Compare(b.Pos) })
	return unique(list), r.errs.Err()
}

type reader struct {
	file   string
	bare   []Entry
	values map[string][]Entry
	used   map[string]bool
	errs   source.ErrorList
}

func (r *reader) pos(p lexer.Position) source.Pos {
	return source.Pos{File: r.file, Line: p.Line, Col: p.Column}
}

// parse blanks each line that does not parse and tries again, to report them all.
func (r *reader) parse(text string) *script {
	const maxFaults = 20
	for range maxFaults {
		tree, err := parser().ParseString(r.file, text)
		if err == nil {
			return tree
		}
		fault, ok := errors.AsType[participle.Error](err)
		if !ok {
			r.errs.Addf(source.Pos{File: r.file}, "%w", err)
			break
		}
		at := min(fault.Position().Offset, len(text))
		if at == len(text) {
			r.errs.Addf(r.pos(fault.Position()), "the file ends inside a list; close it with )")
			break
		}
		rest, _, _ := strings.Cut(text[at:], "\n")
		r.errs.Addf(r.pos(fault.Position()), "cannot read %.40q: %s", rest, wayOut)
		text = text[:strings.LastIndexByte(text[:at], '\n')+1] + text[at+len(rest):]
	}
	return &script{}
}

func (r *reader) statement(s statement) {
	if s.Array != nil {
		r.assign(s.Array.Name+"=", s.Array.Words)
	}
	for _, a := range s.Declared {
		r.assign(a.Target, a.Words)
	}
	if len(s.Names) > 0 && slices.Contains(shellWords, s.Names[0].Text) {
		r.errs.Addf(r.pos(s.Pos), "%q is a shell command: %s", s.Names[0].Text, wayOut)
		return
	}
	r.bare = append(r.bare, r.entries("", s.Names)...)
}

func (r *reader) assign(target string, words []word) {
	variable, appending := strings.CutSuffix(strings.TrimSuffix(target, "="), "+")
	entries := r.entries(variable, words)
	if appending {
		entries = append(r.values[variable], entries...)
	}
	r.values[variable] = entries
}

// entries splits words into names, for the variable being assigned.
func (r *reader) entries(variable string, words []word) []Entry {
	var entries []Entry
	unquote := strings.NewReplacer(`"`, "", `'`, "")
	for _, w := range words {
		pos := r.pos(w.Pos)
		if strings.Contains(w.Text, "`") || strings.Contains(w.Text, "$(") {
			r.errs.Addf(pos, "%.40s would run a command: %s", w.Text, wayOut)
			continue
		}
		for line := range strings.SplitSeq(w.Text, "\n") {
			for name := range strings.FieldsSeq(unquote.Replace(strings.TrimRight(line, " \t\\"))) {
				entries = append(entries, r.expand(variable, name, pos)...)
				if name[0] == '$' {
					entries = unique(entries) // A="$A $A" must not double
				}
			}
			pos.Line, pos.Col = pos.Line+1, 0
		}
	}
	return entries
}

func (r *reader) expand(variable, name string, pos source.Pos) []Entry {
	if name[0] != '$' {
		if err := ips.CheckName(name); err != nil {
			r.errs.Addf(pos, "%w", err)
			return nil
		}
		return []Entry{{name, pos}}
	}
	match := reference().FindStringSubmatch(name)
	if match == nil {
		r.errs.Addf(pos, "cannot expand %.40s: %s", name, wayOut)
		return nil
	}
	other := match[1] + match[2]
	entries, set := r.values[other]
	if other != variable {
		r.used[other] = true
		if !set {
			r.errs.Addf(pos, "$%s is not set above; the environment is not used", other)
		}
	}
	return entries
}

func unique(entries []Entry) []Entry {
	seen := make(map[string]bool, len(entries))
	return slices.DeleteFunc(entries, func(e Entry) bool {
		repeat := seen[e.Name]
		seen[e.Name] = true
		return repeat
	})
}
