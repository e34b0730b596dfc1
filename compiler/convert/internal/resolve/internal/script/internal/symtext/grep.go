package symtext

import (
	"regexp"
	"strconv"
	"strings"
)

// maxPattern bounds the cost of one match.
const maxPattern = 1024

// translate returns a POSIX regular expression in Go's syntax.
func translate(pattern string, extended bool) string {
	var b strings.Builder
	for i := 0; i < len(pattern); i++ {
		c := pattern[i]
		switch {
		case c == '\\' && i+1 < len(pattern):
			i++
			switch c = pattern[i]; {
			case c == '<' || c == '>':
				b.WriteString(`\b`)
			case !extended && strings.IndexByte("(){}", c) >= 0:
				b.WriteByte(c)
			case strings.IndexByte("0123456789bBnsStwW", c) >= 0:
				return "(" // back-references and each tool's own escapes do not compile
			default:
				b.WriteString(regexp.QuoteMeta(pattern[i : i+1]))
			}
		case c == '[':
			class := bracket.FindString(pattern[i:])
			if class == "" {
				return "("
			}
			b.WriteString(strings.ReplaceAll(class, `\`, `\\`))
			i += len(class) - 1
		case c == '*' && (i == 0 || i == 1 && pattern[0] == '^'),
			!extended && (strings.IndexByte("(){}+?|", c) >= 0 || c == '^' && i > 0 || c == '$' && i+1 < len(pattern)):
			b.WriteString(`\` + string(c))
		default:
			b.WriteByte(c)
		}
	}
	return b.String()
}

var bracket = regexp.MustCompile(`^\[\^?\]?(?:\[:\w+:\]|[^\]])*\]`)

func compile(expr string) *regexp.Regexp {
	if !Known(expr) || len(expr) > maxPattern || strings.Contains(expr, "\n") {
		return nil
	}
	re, err := regexp.Compile(expr)
	if err != nil {
		return nil
	}
	re.Longest()
	return re
}

// Input returns the content of the files named, or of standard input for none.
type Input func(files []string) string

// Grep is grep, egrep or fgrep. A pattern that matches a line which a table is
// known to lack is taken to ask for that line alone.
func Grep(name string, args []string, input Input) (output string, status int) {
	options, operands, ok := Getopt("EFce:hiqsvwx", args)
	var patterns []string
	for _, o := range options {
		if o.Letter == 'e' {
			patterns = append(patterns, o.Value)
		}
	}
	if patterns == nil && len(operands) > 0 {
		patterns, operands = operands[:1], operands[1:]
	}
	if !ok || len(patterns) != 1 || len(operands) > 1 {
		return Unknown, Undecided
	}
	re, stream := grepPattern(name, patterns[0], options), input(operands)
	switch {
	case re == nil || !Known(stream) && !isTable(stream):
		output, status = Unknown, Undecided
	case options.Has("v"):
		output = drop(stream, re)
		status = Status(output != "")
	default:
		output, status = search(stream, re)
	}
	switch {
	case options.Has("q") || options.Has("s") && name == "egrep":
		output = ""
	case options.Has("c"):
		output = count(output)
	}
	return output, status
}

func grepPattern(name, pattern string, options Options) *regexp.Regexp {
	expr := regexp.QuoteMeta(pattern)
	if name != "fgrep" && !options.Has("F") {
		expr = translate(pattern, name == "egrep" || options.Has("E"))
	}
	if compile(expr) == nil {
		return nil
	}
	switch {
	case options.Has("x"):
		expr = "^(?:" + expr + ")$"
	case options.Has("w"):
		expr = `\b(?:` + expr + `)\b`
	}
	if options.Has("i") {
		expr = "(?i)" + expr
	}
	return compile(expr)
}

func count(stream string) string {
	if isTable(stream) || strings.HasPrefix(stream, Unknown) {
		return Unknown
	}
	return strconv.Itoa(len(Lines(stream))) + "\n"
}

func search(stream string, re *regexp.Regexp) (output string, status int) {
	var b strings.Builder
	decided := !isTable(stream)
	for _, line := range Lines(stream) {
		text, absent := strings.CutPrefix(line, absentMark)
		if isTable(line) || !re.MatchString(text) {
			continue
		}
		if decided = true; !absent {
			b.WriteString(line + "\n")
		}
	}
	if !decided {
		return Unknown, Undecided
	}
	return b.String(), Status(b.Len() > 0)
}

// drop leaves out the lines that match. A table remembers the pattern.
func drop(stream string, re *regexp.Regexp) string {
	var b strings.Builder
	for _, line := range Lines(stream) {
		if isTable(line) {
			b.WriteString(line + separator + re.String() + "\n")
		} else if !re.MatchString(strings.TrimPrefix(line, absentMark)) {
			b.WriteString(line + "\n")
		}
	}
	return b.String()
}
