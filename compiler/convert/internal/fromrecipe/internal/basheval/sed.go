package basheval

import (
	"regexp"
	"slices"
	"strings"

	"github.com/spf13/pflag"
)

func (s *Shell) grep(flags *pflag.FlagSet) func([]string) status {
	quiet, invert, extended, fixed := flag(flags, "q"), flag(flags, "v"), flag(flags, "E"), flag(flags, "F")
	whole, word, fold := flag(flags, "x"), flag(flags, "w"), flag(flags, "i")
	flag(flags, "s")
	return func(operands []string) status {
		if len(operands) == 0 || len(operands) > 2 {
			return s.Refuse("this form of grep is not evaluated")
		}
		expr := posixRegexp(operands[0], *extended)
		if *fixed {
			expr = regexp.QuoteMeta(operands[0])
		}
		if *whole {
			expr = "^(?:" + expr + ")$"
		} else if *word {
			expr = `(?:^|\W)(?:` + expr + `)(?:\W|$)`
		}
		if *fold {
			expr = "(?i)" + expr
		}
		re, found := s.compile(expr), false
		if re == nil {
			return statusUnknown
		}
		result := s.eachLines(operands[1:], func(lines []string) []string {
			lines = slices.DeleteFunc(lines, func(line string) bool { return re.MatchString(line) == *invert })
			if found = len(lines) > 0; *quiet {
				return nil
			}
			return lines
		})
		if result != 0 {
			return result
		}
		return Status(found)
	}
}

// sed knows the s command alone.
func (s *Shell) sed(flags *pflag.FlagSet) func([]string) status {
	scripts, extended, alsoExtended := flags.StringArrayP("expression", "e", nil, ""), flag(flags, "E"), flag(flags, "r")
	return func(files []string) status {
		if len(*scripts) == 0 && len(files) > 0 {
			*scripts, files = files[:1], files[1:]
		}
		var edits []func(line string) string
		for rest := strings.Join(*scripts, ";"); rest != ""; rest = strings.TrimLeft(rest, "; \n") {
			old, with, all, after, ok := cutSubstitution(rest)
			if !ok {
				return s.Refuse("sed's command %.100q is not evaluated", rest)
			}
			re := s.compile(posixRegexp(old, *extended || *alsoExtended))
			if rest = after; re == nil {
				return statusUnknown
			}
			edits = append(edits, func(line string) string {
				return s.substituted(re, line, all, func(match []int) string { return s.sedReplacement(with, line, match) })
			})
		}
		return s.eachLines(files, func(lines []string) []string {
			for _, edit := range edits {
				for i := 0; i < len(lines) && s.spend(len(lines[i])+1); i++ {
					lines[i] = edit(lines[i])
				}
			}
			return lines
		})
	}
}

// cutSubstitution cuts s/OLD/WITH/ or s/OLD/WITH/g from the front of a script.
func cutSubstitution(script string) (old, with string, all bool, rest string, ok bool) {
	if len(script) < 4 || script[0] != 's' {
		return "", "", false, "", false
	}
	var parts []string
	start := 2
	for i := start; i < len(script) && len(parts) < 2; i++ {
		switch script[i] {
		case '\\':
			i++
		case script[1]:
			parts, start = append(parts, script[start:i]), i+1
		}
	}
	rest, all = strings.CutPrefix(script[start:], "g")
	if len(parts) < 2 || parts[0] == "" || rest != "" && !strings.ContainsAny(rest[:1], "; \n") {
		return "", "", false, "", false
	}
	return parts[0], parts[1], all, rest, true
}

func (s *Shell) sedReplacement(with, line string, match []int) string {
	var b strings.Builder
	for i := 0; i < len(with) && s.spend(1); i++ {
		piece, group := with[i:i+1], -1
		if with[i] == '&' {
			group = 0
		} else if with[i] == '\\' && i+1 < len(with) {
			i++
			switch piece = with[i : i+1]; {
			case '0' <= with[i] && with[i] <= '9':
				group = int(with[i] - '0')
			case piece == "n":
				piece = "\n"
			case 'a' <= with[i]|0x20 && with[i]|0x20 <= 'z':
				s.Refuse(`sed's \%s is not evaluated`, piece)
			}
		}
		if group >= 0 {
			if piece = ""; 2*group < len(match) && match[2*group] >= 0 {
				piece = line[match[2*group]:match[2*group+1]]
			}
		}
		s.spend(len(piece))
		b.WriteString(piece)
	}
	return b.String()
}

var posixToken = regexp.MustCompile(`(?s)\[\^?\]?(?:\[:\w+:\]|[^\]])*\]|\\.|[(){}+?|]`)

// posixRegexp returns a basic or extended regular expression in Go's syntax.
func posixRegexp(expr string, extended bool) string {
	return posixToken.ReplaceAllStringFunc(expr, func(token string) string {
		switch last := token[len(token)-1:]; {
		case token[0] == '[':
			return strings.ReplaceAll(token, `\`, `\\`)
		case token == `\<` || token == `\>`:
			return `\b`
		case extended || !strings.Contains("(){}+?|", last):
			return token
		case len(token) == 1:
			return `\` + token
		default:
			return last
		}
	})
}
