package symtext

import (
	"slices"
	"strings"

	"github.com/ipsmk/ipsmk/compiler/convert/internal/shtools"
	"github.com/ipsmk/ipsmk/compiler/internal/lazy"
)

var (
	sedWrites = lazy.Regexp(`(?m)(^|[;{}/0-9$!gp\s])[we]\s`)
	awkWrites = lazy.Regexp(`system|getline|\bprintf?\b[^;}]*[>|]`)
	awkField  = lazy.Regexp(`^\s*\{\s*print\s+\$([0-9]{1,3})\s*;?\s*\}\s*$`)
)

// Sed follows the s and d commands of sed. It reports false if the program may
// do more than print.
func Sed(args []string, input Input) (output string, ok bool) {
	sed, ok := shtools.SunOS.Sed(args)
	if !ok || Prefix(sed.Script) == "" || slices.ContainsFunc(sed.Files, func(s string) bool { return strings.HasPrefix(s, "-i") }) {
		return Unknown, false
	}
	stream := input(sed.Files)
	commands, ok := sed.Commands()
	// A replacement with a newline makes two lines here, which sed's later commands take as one.
	splits := len(commands) > 1 && strings.Contains(sed.Script, "\\\n")
	if !ok || splits || slices.ContainsFunc(commands, func(c shtools.SedCommand) bool { return !known(c.Pattern) }) {
		return Unknown, !sedWrites().MatchString(sed.Script)
	}
	if sed.Quiet {
		return "", true
	}
	for _, c := range commands {
		if c.Deletes && (Known(stream) || isTable(stream)) {
			stream = drop(stream, c.Pattern)
			continue
		}
		stream = mapLines(stream, func(line string) string {
			if edited, ok := c.Substitute(line, MaxText); ok {
				return edited
			}
			return Unknown
		})
	}
	return stream, true
}

// Awk follows a program that prints one field. It reports false if the program
// may do more than print.
func Awk(args []string, input Input) (output string, status int, ok bool) {
	options, operands, ok := shtools.Getopt("F:v:", args)
	if !ok || len(operands) == 0 || Prefix(operands[0]) == "" || awkWrites().MatchString(operands[0]) {
		return Unknown, Undecided, false
	}
	m := awkField().FindStringSubmatch(operands[0])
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
		fields = append([]string{line}, fields...)
		if n < len(fields) {
			return fields[n]
		}
		return ""
	}), 0, true
}
