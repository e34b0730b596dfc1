package transform

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"github.com/ipsmk/ipsmk/compiler/internal/transform/pattern"
	"github.com/ipsmk/ipsmk/grammar/ips"
	"github.com/ipsmk/ipsmk/grammar/shlex"
	"github.com/ipsmk/ipsmk/grammar/source"
)

// operation is what a rule does to an action that it matches.
type operation func(s *step) error

// step is an action under a rule, and what the rules so far have made of it.
type step struct {
	job     *Job
	line    *line
	rule    *rule
	action  *Action
	emitted []Item
	dropped bool
	changed bool // as pkgmogrify's trace sees it
}

func cutWord(text string) (word, rest string) {
	text = strings.TrimSpace(text)
	if at := strings.IndexFunc(text, unicode.IsSpace); at >= 0 {
		return text[:at], strings.TrimSpace(text[at:])
	}
	return text, ""
}

func parseOperation(text string) (operation, error) {
	verb, rest := cutWord(text)
	switch verb {
	case "drop", "abort":
		if rest != "" {
			return nil, fmt.Errorf("%s takes nothing after it", verb)
		}
		if verb == "abort" {
			return parseExit("")
		}
		return func(s *step) error { s.dropped = true; return nil }, nil
	case "exit":
		return parseExit(rest)
	case "print":
		return func(s *step) error { return s.print(rest) }, nil
	case "emit":
		return func(s *step) error { return s.emit(rest) }, nil
	case "add", "default", "delete", "edit", "set":
		words, err := shlex.Split(rest)
		if err != nil {
			return nil, err
		}
		return parseChange(verb, words)
	}
	return nil, fmt.Errorf("%.40q is not an operation (add, default, delete, drop, edit, emit, set, print, abort, exit)", verb)
}

func parseExit(text string) (operation, error) {
	status, message := cutWord(text)
	code, err := strconv.Atoi(status)
	if err != nil && status != "" {
		return nil, errors.New("write exit [STATUS [MESSAGE]], where STATUS is a number")
	}
	return func(s *step) error {
		message, err := s.substitute(message, true)
		if err == nil {
			s.job.stop, s.job.ended = &Stop{code, message, s.rule.pos, s.line.Pos}, true
		}
		return err
	}, nil
}

func parseChange(verb string, words []string) (operation, error) {
	switch {
	case verb == "edit" && (len(words) == 2 || len(words) == 3):
		return parseEdit(words[0], words[1], strings.Join(words[2:], ""))
	case verb == "edit":
		return nil, errors.New("write edit ATTRIBUTE PATTERN [REPLACEMENT], and quote what holds a blank")
	case verb == "delete" && len(words) == 2:
		p, err := pattern.Compile(words[1])
		return func(s *step) error { return s.delete(words[0], p) }, err
	case verb == "delete":
		return nil, errors.New("write delete ATTRIBUTE PATTERN; the pattern .* deletes every value")
	case len(words) != 2:
		return nil, fmt.Errorf("write %s ATTRIBUTE VALUE, and quote a value that holds a blank", verb)
	}
	return func(s *step) error { return s.assign(verb, words[0], words[1]) }, nil
}

// assign is add, default and set.
func (s *step) assign(verb, name, value string) error {
	a := s.action
	name, err := s.substitute(name, false)
	if err != nil || verb == "default" && a.Has(name) {
		return err
	}
	value, err = s.substitute(value, false)
	if err != nil {
		return err
	}
	switch {
	case verb == "set" && name == "action.hash":
		if a.Type.HasPayload() {
			a.Payload = value
		}
	case verb == "set":
		s.changed = !a.Has(name) || a.isList(name) || a.Get(name) != value
		a.setOne(name, value)
	default:
		s.changed = s.job.opts.Trace && !a.isList(name)
		a.Add(name, value)
	}
	return s.job.spend(0, len(name)+len(value))
}

func (s *step) delete(name string, p *pattern.Pattern) error {
	values := s.action.Values(name)
	var kept []string
	for _, value := range values {
		found, err := p.Search(value)
		if err != nil {
			return err
		}
		if !found {
			kept = append(kept, value)
		}
	}
	s.replace(name, values, kept)
	return nil
}

func (s *step) replace(name string, old, values []string) {
	if len(old) > 0 {
		s.changed = s.job.opts.Trace && (!s.action.isList(name) || !slices.Equal(old, values))
		s.action.setList(name, values)
	}
}

func parseEdit(name, expression, replacement string) (operation, error) {
	compile := func(s *step) (*pattern.Pattern, error) {
		expression, err := s.substitute(expression, false)
		if err != nil {
			return nil, err
		}
		return pattern.Compile(expression)
	}
	if !hasSubstitution(expression) {
		p, err := pattern.Compile(expression)
		if err != nil {
			return nil, err
		}
		compile = func(*step) (*pattern.Pattern, error) { return p, nil }
	}
	return func(s *step) error { return s.edit(name, compile, replacement) }, nil
}

func (s *step) edit(name string, compile func(*step) (*pattern.Pattern, error), replacement string) error {
	name, err := s.substitute(name, false)
	if err == nil {
		replacement, err = s.substitute(replacement, false)
	}
	old := s.action.Values(name)
	if err != nil || len(old) == 0 {
		return err
	}
	p, err := compile(s)
	if err != nil {
		return err
	}
	values := make([]string, len(old))
	for i, value := range old {
		values[i], err = p.Replace(value, replacement)
		if err == nil {
			err = s.job.spend(0, len(values[i])-len(value))
		}
		if err != nil {
			return err
		}
	}
	s.replace(name, old, values)
	return nil
}

func (s *step) print(message string) error {
	message, err := s.substitute(message, true)
	if err != nil {
		return err
	}
	s.job.Printed = append(s.job.Printed, message)
	return s.job.spend(1, len(message))
}

func (s *step) emit(text string) error {
	text, err := s.substitute(text, true)
	if err != nil {
		return err
	}
	item := Item{Text: text}
	if trimmed := strings.TrimSpace(text); trimmed != "" && trimmed[0] != '#' {
		a, err := ips.ParseAction(text, source.Pos{})
		if err != nil {
			return fmt.Errorf("it emits %.200q: %w", text, err)
		}
		a.Pos = s.line.Pos
		item = Item{Action: newAction(a)}
	}
	s.emitted = append(s.emitted, item)
	return s.job.spend(1, len(text))
}
