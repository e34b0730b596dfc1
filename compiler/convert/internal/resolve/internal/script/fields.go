package script

import (
	"path"
	"slices"
	"strings"

	"mvdan.cc/sh/v3/syntax"

	"github.com/ipsmk/ipsmk/compiler/convert/internal/resolve/internal/script/internal/symtext"
)

// fields expands words to arguments.
func (r *run) fields(words []*syntax.Word, s *state) []string {
	var f splitter
	for _, word := range words {
		pieces := r.pieces(word.Parts, bare, s)
		f.ifs = r.variable("IFS", s)
		if f.ifs == unset {
			f.ifs = " \t\n"
		}
		for _, p := range pieces {
			f.add(p)
		}
		f.flush()
	}
	r.spend(len(f.fields) / 16)
	var all []string
	for _, field := range f.fields {
		var files []string
		if pattern, wild := strings.CutSuffix(field, symtext.Fields); wild && strings.ContainsAny(path.Base(pattern), "*?[") {
			files = r.matches(pattern)
		}
		if files == nil {
			files = []string{field}
		}
		all = append(all, files...)
	}
	return all
}

// splitter splits expanded words at the characters of IFS.
type splitter struct {
	ifs    string
	fields []string
	field  []byte
	open   bool // a field has begun, if only with ""
	wild   bool // it has a wildcard that is not quoted
	blank  bool // a blank ended the last field
}

func (f *splitter) add(p piece) {
	switch {
	case p.boundary:
		f.flush()
	case p.quoted || !p.splits:
		f.write(p.text, p.quoted)
	case !symtext.Known(f.ifs):
		f.write(symtext.Fields, false)
	default:
		for _, c := range strings.ReplaceAll(p.text, unknown, symtext.Fields) {
			switch {
			case !strings.ContainsRune(f.ifs, c):
				f.write(string(c), false)
			case strings.ContainsRune(" \t\n", c):
				blank := f.open || f.blank
				f.flush()
				f.blank = blank
			default:
				f.open = f.open || !f.blank
				f.flush()
			}
		}
	}
}

func (f *splitter) write(text string, quoted bool) {
	f.field = append(f.field, text...)
	f.open = f.open || quoted || text != ""
	f.wild = f.wild || !quoted && (strings.ContainsAny(text, "*?") || strings.Contains(text, "]") && slices.Contains(f.field, '['))
}

// flush ends a field. One that may name files stands for any number of them;
// one such as drv:* or "* is taken to match none, as its author expects.
func (f *splitter) flush() {
	if field := string(f.field); f.wild && (strings.Contains(field, "/") || field[0] == '*') {
		f.fields = append(f.fields, field+symtext.Fields)
	} else if f.open {
		f.fields = append(f.fields, field)
	}
	f.field, f.open, f.wild, f.blank = f.field[:0], false, false, false
}
