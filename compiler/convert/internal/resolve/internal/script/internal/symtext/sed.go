package symtext

import (
	"regexp"
	"slices"
	"strings"
)

var (
	sedWrites = regexp.MustCompile(`(?m)(^|[;{}/0-9$!gp\s])[we]\s`)
	awkWrites = regexp.MustCompile(`system|getline|\bprintf?\b[^;}]*[>|]`)
	awkField  = regexp.MustCompile(`^\s*\{\s*print\s+\$([0-9]{1,3})\s*;?\s*\}\s*$`)
)

// Sed follows the s and d commands of sed. It reports false if the program may
// do more than print.
func Sed(args []string, input Input) (output string, ok bool) {
	options, operands, ok := Getopt("e:n", args)
	var programs []string
	for _, o := range options {
		if o.Letter == 'e' {
			programs = append(programs, o.Value)
		}
	}
	if programs == nil && len(operands) > 0 {
		programs, operands = operands[:1], operands[1:]
	}
	program := strings.Join(programs, "\n")
	if !ok || Prefix(program) == "" || slices.ContainsFunc(operands, func(s string) bool { return strings.HasPrefix(s, "-i") }) {
		return Unknown, false
	}
	stream := input(operands)
	for rest := program; rest != ""; rest = strings.TrimLeft(rest, "; \t\n") {
		if stream, rest, ok = sedCommand(stream, rest); !ok {
			return Unknown, !sedWrites.MatchString(program)
		}
	}
	if options.Has("n") {
		return "", true
	}
	return stream, true
}

func sedCommand(stream, program string) (output, rest string, ok bool) {
	if program[0] == '/' {
		pattern, rest, closed := delimited(program[1:], '/')
		rest, deletes := strings.CutPrefix(strings.TrimLeft(rest, " "), "d")
		re := compile(translate(pattern, false))
		if !closed || !deletes || re == nil || !Known(stream) && !isTable(stream) {
			return "", "", false
		}
		return drop(stream, re), rest, true
	}
	if len(program) < 4 || program[0] != 's' {
		return "", "", false
	}
	pattern, rest, _ := delimited(program[2:], program[1])
	replacement, rest, closed := delimited(rest, program[1])
	rest, global := strings.CutPrefix(rest, "g")
	re := compile(translate(pattern, false))
	if !closed || re == nil || pattern == "" || len(replacement) > maxPattern || rest != "" && !strings.Contains("; \t\n", rest[:1]) {
		return "", "", false
	}
	template := sedTemplate(replacement)
	return mapLines(stream, func(line string) string {
		if len(line)*len(template) > 16*MaxText {
			return Unknown
		}
		if global {
			return re.ReplaceAllString(line, template)
		}
		m := re.FindStringSubmatchIndex(line)
		if m == nil {
			return line
		}
		return line[:m[0]] + string(re.ExpandString(nil, template, line, m)) + line[m[1]:]
	}), rest, true
}

// delimited splits text at the first delimiter that has no backslash.
func delimited(text string, delimiter byte) (part, rest string, ok bool) {
	for i := 0; i < len(text); i++ {
		switch text[i] {
		case delimiter:
			return text[:i], text[i+1:], true
		case '\\':
			i++
		}
	}
	return "", "", false
}

func sedTemplate(replacement string) string {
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
		case escaped && '1' <= c && c <= '9':
			b.WriteString("${" + string(c) + "}")
		case c == '$':
			b.WriteString("$$")
		default:
			b.WriteByte(c)
		}
	}
	return b.String()
}

// Awk follows a program that prints one field. It reports false if the program
// may do more than print.
func Awk(args []string, input Input) (output string, status int, ok bool) {
	options, operands, ok := Getopt("F:v:", args)
	if !ok || len(operands) == 0 || Prefix(operands[0]) == "" || awkWrites.MatchString(operands[0]) {
		return Unknown, Undecided, false
	}
	m := awkField.FindStringSubmatch(operands[0])
	delimiter, _ := options.Get('F')
	if m == nil || len(delimiter) > 1 {
		return Unknown, Undecided, true
	}
	n, _ := Number(m[1])
	return mapLines(input(operands[1:]), func(line string) string {
		fields := strings.Fields(line)
		if strings.Trim(delimiter, " ") != "" {
			fields = strings.Split(line, delimiter)
		}
		if fields = append([]string{line}, fields...); n < len(fields) {
			return fields[n]
		}
		return ""
	}), 0, true
}
