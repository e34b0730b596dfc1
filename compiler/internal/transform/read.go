package transform

import (
	"errors"
	"iter"
	"path/filepath"
	"strings"
	"sync/atomic"

	"github.com/ipsmk/ipsmk/compiler/internal/transform/pattern"
	"github.com/ipsmk/ipsmk/grammar/ips"
	"github.com/ipsmk/ipsmk/grammar/source"
)

// Input is what is left of a file once its macros and includes are expanded and
// its rules are taken out.
type Input struct {
	name  string
	lines []line
	// generated says that a program wrote the text, so the fast reader may take it.
	generated bool
}

type line struct {
	ips.Line
	// last is the number of its last physical line, by which pkgmogrify knows it.
	last int
	// via is the outermost include that brought it in, if one did.
	via *source.Pos
}

// ReadFile reads a file that is in dir ("" is the current one) or an include
// folder. A fault in finding it is reported at pos.
func (j *Job) ReadFile(name, dir string, pos source.Pos) *Input {
	f, err := j.load(name, dir)
	if err != nil {
		j.fail(line{Line: ips.Line{Pos: pos}}, err)
		return &Input{}
	}
	return j.readTop(f)
}

// ReadText reads decoded text.
func (j *Job) ReadText(name, text string) *Input { return j.readTop(&file{name: name, text: text}) }

// Plain returns the input of a text that a program wrote. It holds only actions, in which "$(" is no macro.
func Plain(name, text string) *Input {
	in := &Input{name: name, generated: true}
	for l := range ips.Lines(name, text) {
		if !l.IsComment() {
			in.lines = append(in.lines, line{Line: l, last: l.Pos.Line})
		}
	}
	return in
}

func (j *Job) readTop(f *file) *Input {
	in := &Input{name: f.name, generated: !j.opts.Fragments, lines: make([]line, 0, min(strings.Count(f.text, "\n")+1, len(f.text)/16))}
	j.read(in, f, nil)
	return in
}

func (j *Job) read(in *Input, f *file, via *source.Pos) {
	j.open = append(j.open, f)
	for l := range j.lines(f) {
		if j.ended {
			break
		}
		l.via = via
		if err := j.readLine(in, l); err != nil {
			j.fail(l, err)
		}
	}
	j.open = j.open[:len(j.open)-1]
}

// lines yields logical lines. Alone of pkg's tools, pkgmogrify lets a backslash
// continue a line across blank ones.
func (j *Job) lines(f *file) iter.Seq[line] {
	return func(yield func(line) bool) {
		var held []string
		var start source.Pos
		for next := range ips.Lines(f.name, f.text) {
			breaks := strings.Count(next.Raw, "\n")
			l := line{Line: next, last: next.Pos.Line + breaks}
			switch {
			case j.opts.Fragments:
			case breaks > 0 && strings.TrimSpace(l.Raw[strings.LastIndexByte(l.Raw, '\n'):]) == "":
				if held == nil {
					start = l.Pos
				}
				held, l.Text = append(held, l.Text), ""
			case held != nil && l.Text != "":
				l.Pos, l.Raw, l.Text, held = start, "", strings.Join(held, "")+l.Text, nil
			}
			if !yield(l) {
				return
			}
		}
		if text := strings.Join(held, ""); text != "" {
			yield(line{Line: ips.Line{Pos: start, Text: text}, last: start.Line})
		}
	}
}

func (j *Job) readLine(in *Input, l line) error {
	if j.opts.Fragments && l.IsComment() {
		return nil
	}
	if l.Text != "" {
		text, err := expandMacros(l.Text, j.opts.Macros)
		if err == nil {
			err = j.spend(0, len(text)-len(l.Text))
		}
		if err != nil {
			return err
		}
		if text != l.Text {
			l.Raw = "" // its columns are no longer those of the file
		}
		l.Text = strings.TrimSpace(text)
		if l.Text == "" {
			return nil
		}
	}
	d, err := l.ParseDirective()
	switch {
	case err != nil:
		return err
	case d == nil, d.Include && j.opts.KeepIncludes:
		in.lines = append(in.lines, l)
		return nil
	case d.Include:
		return j.include(in, l, d.File)
	}
	return j.addRule(l, d)
}

func (j *Job) include(in *Input, l line, name string) error {
	dir := ""
	if j.opts.Fragments {
		dir = filepath.Dir(l.Pos.File)
	}
	f, err := j.load(name, dir)
	if err == nil {
		err = j.checkChain(f)
	}
	if err == nil {
		err = j.spend(1+strings.Count(f.text, "\n"), len(f.text))
	}
	if err != nil {
		return err
	}
	if l.via == nil {
		l.via = &l.Pos
	}
	j.read(in, f, l.via)
	return nil
}

func (j *Job) addRule(l line, d *ips.Directive) error {
	r, err := j.engine.rules.Get(ruleKey{l.Pos, l.Text}, func() (*rule, error) {
		r, err := parseRule(d)
		if err != nil {
			return nil, err
		}
		r.text, r.pos, r.last = l.Text, l.Pos, l.last
		r.used, _ = j.engine.used.Get(l.Pos, func() (*atomic.Bool, error) { return new(atomic.Bool), nil })
		return r, nil
	})
	if err == nil {
		j.rules = append(j.rules, r)
	}
	return err
}

// fail records a fault at a line, unless it has a place of its own. A fault in
// an included file also names the line that included it.
func (j *Job) fail(l line, err error) {
	j.ended = j.ended || errors.Is(err, errLimit) || errors.Is(err, pattern.ErrTimeLimit) || errors.Is(err, pattern.ErrTooLong)
	for _, fault := range source.Faults(err) {
		pos, note := fault.Pos, ""
		if pos.File == "" {
			pos = l.Pos
		}
		if l.via != nil {
			note = " (included from " + l.via.String() + ")"
		}
		j.errs.Addf(pos, "%s%s", fault.Msg, note)
	}
}
