package symtext

import (
	"regexp"
	"strconv"
	"strings"

	"github.com/ipsmk/ipsmk/compiler/convert/internal/shtools"
)

// known reports whether a pattern compiled, and has no unknown part.
func known(re *regexp.Regexp) bool {
	return re != nil && Known(re.String()) && !strings.Contains(re.String(), "\n")
}

// Input returns the content of the files named, or of standard input for none.
type Input func(files []string) string

// Grep is grep, egrep or fgrep. A pattern that matches a line which a table is
// known to lack is taken to ask for that line alone.
func Grep(name string, args []string, input Input) (output string, status int) {
	grep, ok := shtools.SunOS.Grep(name, args)
	if !ok {
		return Unknown, Undecided
	}
	switch stream := input(grep.Files); {
	case !known(grep.Pattern) || !Known(stream) && !isTable(stream):
		output, status = Unknown, Undecided
	case grep.Invert:
		output = drop(stream, grep.Pattern)
		status = Status(output != "")
	default:
		output, status = search(stream, grep.Pattern)
	}
	switch {
	case grep.Quiet:
		output = ""
	case grep.Count:
		output = count(output)
	}
	return output, status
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
		decided = true
		if !absent {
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
