package transform

import (
	"fmt"
	"regexp"
	"strconv"
	"strings"

	"github.com/ipsmk/ipsmk/compiler/internal/lazy"
	"github.com/ipsmk/ipsmk/compiler/internal/transform/pattern"
	"github.com/ipsmk/ipsmk/grammar/ips"
	"github.com/ipsmk/ipsmk/grammar/source"
)

var (
	attrReference  = lazy.Regexp(`%\(.+?\)|%\{.+?\}`)
	groupReference = lazy.Regexp(`%<\d>`)
	// modifier is one of the NAME or NAME=VALUE that follow an attribute's name, after a ";".
	modifier = lazy.Regexp(`^\s*(\w*)\s*(=\s*(?:"([^"]*)"|'([^']*)'|([^;\s]+|;)))?\s*(?:;|$)`)
)

func hasSubstitution(text string) bool {
	return strings.Contains(text, "%") && (attrReference().MatchString(text) || groupReference().MatchString(text))
}

// substitute fills in %(attribute) and %{setting}, and then %<group>. With
// quote, values are written as in an action.
func (s *step) substitute(text string, quote bool) (string, error) {
	var err error
	if strings.Contains(text, "%(") || strings.Contains(text, "%{") {
		text, err = replaceEach(attrReference(), text, func(reference string) (string, error) { return s.attribute(reference, quote) })
	}
	if err != nil || !strings.Contains(text, "%<") {
		return text, err
	}
	groups, err := s.rule.groups(s.action)
	if err != nil {
		return "", err
	}
	return replaceEach(groupReference(), text, func(reference string) (string, error) {
		switch n := int(reference[2] - '0'); {
		case n == 0 || n > len(groups):
			return "", fmt.Errorf("there is no group %s; the patterns before the -> have %d, counted from 1", reference, len(groups))
		case !groups[n-1].Matched:
			return "", fmt.Errorf("group %s took no part in the match; to let it be empty, write (X|) for (X)?", reference)
		default:
			return groups[n-1].Text, nil
		}
	})
}

func replaceEach(re *regexp.Regexp, text string, value func(string) (string, error)) (string, error) {
	var out []byte
	done := 0
	for _, span := range re.FindAllStringIndex(text, -1) {
		v, err := value(text[span[0]:span[1]])
		if err != nil {
			return "", err
		}
		out, done = append(append(out, text[done:span[0]]...), v...), span[1]
		if len(out) > source.MaxLine {
			return "", pattern.ErrTooLong
		}
	}
	return string(out) + text[done:], nil
}

func (s *step) attribute(reference string, quote bool) (string, error) {
	name, rest, _ := strings.Cut(reference[2:len(reference)-1], ";")
	modifiers := map[string]string{"sep": " "}
	for rest != "" {
		m := modifier().FindStringSubmatch(rest)
		if m == nil {
			return "", fmt.Errorf(`in %s, write each modifier as ;NAME or ;NAME="VALUE"`, reference)
		}
		modifiers[m[1]], rest = m[3]+m[4]+m[5], rest[len(m[0]):]
		if m[2] == "" && (m[1] == "quote" || m[1] == "noquote") {
			modifiers[m[1]] = "on"
		}
	}
	if value, given := modifiers["quote"]; given {
		quote = value != ""
	}
	values, missing := s.values(name), "attribute '"+name+"' not found in the action"
	if reference[1] == '{' {
		values, missing = s.job.pkg.Values(name), "no set action so far gives "+name
	}
	if values == nil {
		fallback, given := modifiers["notfound"]
		if !given {
			return "", fmt.Errorf(`%s; match on it, or give a default with ;notfound="VALUE"`, missing)
		}
		values = []string{fallback}
	}
	size := 0
	for i, value := range values {
		if quote && modifiers["noquote"] == "" {
			value = ips.Quote(value)
		}
		values[i] = modifiers["prefix"] + value + modifiers["suffix"]
		size += len(values[i]) + len(modifiers["sep"])
		if size > source.MaxLine {
			return "", pattern.ErrTooLong
		}
	}
	return strings.Join(values, modifiers["sep"]), nil
}

// values returns those of an attribute of the action, real or synthetic.
func (s *step) values(name string) []string {
	a := s.action
	switch {
	case name == "pkg.manifest.filename":
		return []string{s.line.Pos.File}
	case name == "pkg.manifest.lineno" && s.line.last == 0:
		return []string{"None"} // as pkgmogrify has it for the package as a whole
	case name == "pkg.manifest.lineno":
		return []string{strconv.Itoa(s.line.last)}
	case name == "action.name":
		return []string{string(a.Type)}
	case name == "action.key":
		return a.Values(a.Type.KeyAttr())
	case name == "action.hash" && a.Type.HasPayload():
		return []string{a.Payload}
	}
	return a.Values(name)
}
