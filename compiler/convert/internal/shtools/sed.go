package shtools

import (
	"regexp"
	"strings"
)

// Sed is a command line of sed.
type Sed struct {
	Script   string
	Files    []string
	Quiet    bool // -n
	dialect  Dialect
	extended bool
}

// Sed reads the options of sed.
func (d Dialect) Sed(args []string) (sed Sed, ok bool) {
	spec := "e:n"
	if d == GNU {
		spec += "Er"
	}
	options, operands, ok := d.Getopt(spec, args)
	scripts, files := expressions(options, operands)
	return Sed{strings.Join(scripts, "\n"), files, options.Has("n"), d, options.Has("Er")}, ok && scripts != nil
}

// SedCommand is /PATTERN/d, or s/PATTERN/REPLACEMENT/ with or without g.
type SedCommand struct {
	Pattern  *regexp.Regexp
	Deletes  bool
	template string
	all      bool
}

var gnuEscapes = strings.NewReplacer(`\\`, `\\`, `\n`, "\n", `\t`, "\t")

// Commands parses the script. It reports false if that has any other command.
func (s Sed) Commands() (commands []SedCommand, ok bool) {
	const separators = "; \t\n"
	for rest := strings.TrimLeft(s.Script, separators); rest != ""; rest = strings.TrimLeft(rest, separators) {
		var c SedCommand
		var expr, replacement string
		switch {
		case rest[0] == '/':
			expr, rest, _ = s.delimited(rest[1:], '/')
			rest, c.Deletes = strings.CutPrefix(strings.TrimLeft(rest, " "), "d")
			ok = c.Deletes
		case rest[0] == 's' && len(rest) > 1:
			delimiter := rest[1]
			expr, rest, _ = s.delimited(rest[2:], delimiter)
			replacement, rest, ok = s.delimited(rest, delimiter)
			rest, c.all = strings.CutPrefix(rest, "g")
		default:
			return nil, false
		}
		template, known := sedTemplate(replacement)
		c.Pattern, c.template = s.dialect.Regexp(expr, s.extended), template
		if !ok || !known || expr == "" || c.Pattern == nil || rest != "" && !strings.Contains(separators, rest[:1]) {
			return nil, false
		}
		commands = append(commands, c)
	}
	return commands, true
}

// delimited splits text at the first delimiter that has no backslash.
func (s Sed) delimited(text string, delimiter byte) (part, rest string, ok bool) {
	for i := 0; i < len(text); i++ {
		switch {
		case text[i] == '\\':
			i++
		case text[i] != delimiter:
		case s.dialect == SunOS:
			return text[:i], text[i+1:], true
		case delimiter == '|' && !s.extended: // here \| is a bar, and not GNU's operator
			return strings.NewReplacer(`\\`, `\\`, `\|`, "|").Replace(gnuEscapes.Replace(text[:i])), text[i+1:], true
		default:
			return gnuEscapes.Replace(text[:i]), text[i+1:], true
		}
	}
	return "", "", false
}

// sedTemplate returns a replacement in the syntax of regexp.Expand.
func sedTemplate(replacement string) (template string, ok bool) {
	var b strings.Builder
	for i := 0; i < len(replacement); i++ {
		c, escaped := replacement[i], false
		if c == '\\' && i+1 < len(replacement) {
			i++
			c, escaped = replacement[i], true
		}
		switch {
		case c == '&' && !escaped:
			b.WriteString("${0}")
		case escaped && '0' <= c && c <= '9':
			b.WriteString("${" + string(c) + "}")
		case escaped && 'a' <= c|0x20 && c|0x20 <= 'z':
			return "", false // such as GNU's \U
		case c == '$':
			b.WriteString("$$")
		default:
			b.WriteByte(c)
		}
	}
	return b.String(), true
}

// Substitute applies an s command to a line. It reports false if the result may pass limit bytes.
func (c SedCommand) Substitute(line string, limit int) (edited string, ok bool) {
	most := 1
	if c.all {
		most = -1
	}
	var out []byte
	end, groups := 0, strings.Count(c.template, "${")
	for _, m := range c.Pattern.FindAllStringSubmatchIndex(line, most) {
		if len(out)+len(c.template)+groups*(m[1]-m[0]) > limit {
			return "", false
		}
		out, end = c.Pattern.ExpandString(append(out, line[end:m[0]]...), c.template, line, m), m[1]
	}
	return string(out) + line[end:], true
}
