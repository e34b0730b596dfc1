package transform

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/ipsmk/ipsmk/grammar/ips"
	"github.com/ipsmk/ipsmk/grammar/source"
)

// Item is a line of output: an action, or else text.
type Item struct {
	Action *Action
	Text   string
	// Macro is the undefined macro that opened the line, as in $(i386_ONLY)file.
	Macro    string
	Emitted  bool // a rule made it
	Included bool // it stems from an included file
}

// Apply passes the actions of in through the rules, and gives out each line of
// the result. It is for after all inputs are read. Faults are left for Err.
func (j *Job) Apply(ctx context.Context, in *Input, out func(Item)) {
	parse := ips.Line.Parse
	if in.generated {
		parse = ips.Line.ParseGenerated
	}
	for i := range in.lines {
		if j.ended {
			return
		}
		if err := ctx.Err(); err != nil {
			j.errs.Add(err)
			j.ended = true
		} else if err := j.applyLine(&in.lines[i], parse, out); err != nil {
			j.fail(in.lines[i], err)
		}
	}
}

// EndPackage applies the rules to the package as a whole, if it has a name by
// now, and forgets its settings. last is the input that ends it.
func (j *Job) EndPackage(last *Input, out func(Item)) {
	if !j.ended && j.pkg.Has("pkg.fmri") {
		l := line{Line: ips.Line{Pos: source.Pos{File: last.name}}}
		if err := j.transform(&l, j.pkg, "", out); err != nil {
			j.fail(l, err)
		}
	}
	j.pkg = newPackage()
}

func (j *Job) applyLine(l *line, parse func(ips.Line) (*ips.Action, error), out func(Item)) error {
	// pkgmogrify passes on a line that opens a directive and does not close it.
	if strings.HasPrefix(l.Text, "<") && j.opts.Fragments {
		return errors.New(`the directive does not end with >; close it, or continue the line with \`)
	}
	if l.IsComment() || l.Text[0] == '<' {
		out(Item{Text: l.Text})
		return nil
	}
	macro, rest := ips.CutMacro(l.Text)
	if macro != "" && (j.opts.Fragments || rest == "" || strings.ContainsAny(rest[:1], " \t<#") || strings.HasPrefix(rest, "$(")) {
		return fmt.Errorf("%s is not defined; give it with -D %s=VALUE", macro, macro[2:len(macro)-1])
	}
	parsed := l.Line
	if macro != "" || l.Raw == "" {
		parsed = ips.Line{Text: rest} // its columns are unknown
	}
	a, err := parse(parsed)
	if err != nil {
		return err
	}
	a.Pos = l.Pos
	if a.Type != ips.Set {
		return j.transform(l, newAction(a), macro, out)
	}
	values := a.Values("value")
	if j.opts.Fragments && a.Key() == "pkg.fmri" { // the build has named the package already
		j.pkg.Delete("pkg.fmri")
		j.pkg.Delete("pkg.fmri.name")
	}
	j.pkg.Add(a.Key(), values...)
	err = j.transform(l, newAction(a), macro, out)
	if a.Key() == "pkg.fmri" && len(values) == 1 {
		if f, err := ips.ParseFMRI(values[0]); err == nil {
			j.pkg.Add("pkg.fmri.name", f.Name)
		}
	}
	return err
}

// cascade is an action's way through the rules, and that of all it emits.
type cascade struct {
	job     *Job
	line    *line
	trace   []string
	emitted []Item
	count   int
}

func (j *Job) transform(l *line, a *Action, macro string, out func(Item)) error {
	c := cascade{job: j, line: l}
	kept, err := c.run(a, 0)
	if err != nil || j.ended {
		return err
	}
	for _, text := range c.trace {
		out(Item{Text: text})
	}
	if kept && a.Type != packageType {
		out(Item{Action: a, Macro: macro, Included: l.via != nil})
	}
	for _, item := range c.emitted {
		item.Macro, item.Emitted, item.Included = macro, true, l.via != nil
		out(item)
	}
	return nil
}

// run applies the rules to a, and then to what they emit. It reports whether a is kept.
func (c *cascade) run(a *Action, depth int) (bool, error) {
	j, s := c.job, &step{job: c.job, line: c.line, action: a}
	traced := len(c.trace)
	if j.opts.Trace {
		c.trace = append(c.trace, "#  Action: "+traceText(a, a.Type == packageType))
	}
	for _, r := range j.rulesFor(a.Type) {
		matches, err := r.matches(a)
		if matches {
			err = c.operate(s, r, depth)
		}
		if err != nil {
			return false, fmt.Errorf("the transform at %s: %w", r.pos, err)
		}
		if s.dropped || j.ended {
			break
		}
	}
	a.readMode()
	if len(c.trace) == traced+1 {
		c.trace = c.trace[:traced]
	}
	for _, item := range s.emitted {
		at := len(c.emitted)
		c.emitted = append(c.emitted, item)
		if item.Action == nil || j.ended {
			continue
		}
		kept, err := c.run(item.Action, depth+1)
		if err != nil {
			return false, err
		}
		if !kept {
			c.emitted = slices.Delete(c.emitted, at, at+1)
		}
	}
	return !s.dropped, nil
}

func (c *cascade) operate(s *step, r *rule, depth int) error {
	if !r.used.Load() { // a store would make the cores fight over the flag
		r.used.Store(true)
	}
	before := len(s.emitted)
	s.rule, s.changed = r, false
	if err := r.operate(s); err != nil {
		return err
	}
	if len(s.emitted) > before {
		c.count++
		if depth == MaxEmitDepth || c.count > MaxEmitted {
			return fmt.Errorf("emitting goes more than %d deep or gives more than %d lines for one action, %w; keep the rule from matching what it emits",
				MaxEmitDepth, MaxEmitted, errLimit)
		}
	}
	if !c.job.opts.Trace || !s.changed && !s.dropped {
		return nil
	}
	result := "#  Result: " + traceText(s.action, s.dropped)
	c.trace = append(c.trace, fmt.Sprintf("# Applied: %s (file %s line %d)", r.text, r.pos.File, r.last), result)
	return c.job.spend(0, len(r.text)+len(result))
}

func traceText(a *Action, none bool) string {
	if none {
		return "None"
	}
	return a.String()
}

func (j *Job) rulesFor(t ips.Type) []*rule {
	rules, known := j.byType[t]
	if !known {
		for _, r := range j.rules {
			if r.types == nil || slices.Contains(r.types, t) {
				rules = append(rules, r)
			}
		}
		j.byType[t] = rules
	}
	return rules
}
