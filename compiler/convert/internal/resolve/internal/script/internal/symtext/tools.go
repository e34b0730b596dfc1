package symtext

import (
	"fmt"
	"strconv"
	"strings"

	"github.com/ipsmk/ipsmk/compiler/convert/internal/shtools"
)

// Number reads a decimal integer.
func Number(text string) (int, bool) {
	n, err := strconv.ParseInt(strings.TrimSpace(text), 10, 32)
	return int(n), err == nil
}

// Echo is System V's echo, which reads backslashes and has no options.
func Echo(args []string) string {
	text, stop := unescape(strings.Join(args, " "))
	switch {
	case len(args) > 0 && (args[0] == "-n" || args[0] == "-e"):
		return Unknown // the shells differ
	case stop:
		return text
	}
	return text + "\n"
}

// unescape reads backslash escapes. It stops at \c, and says so.
func unescape(text string) (plain string, stop bool) {
	var b strings.Builder
	for i := 0; i < len(text); i++ {
		if text[i] != '\\' || i+1 == len(text) {
			b.WriteByte(text[i])
			continue
		}
		i++
		switch at := strings.IndexByte(`abfnrtv\`, text[i]); {
		case at >= 0:
			b.WriteByte("\a\b\f\n\r\t\v\\"[at])
		case text[i] == 'c':
			return b.String(), true
		case text[i] == '0':
			var c byte
			for end := i + 3; i < end && i+1 < len(text) && '0' <= text[i+1] && text[i+1] <= '7'; i++ {
				c = c*8 + text[i+1] - '0'
			}
			b.WriteByte(c)
		default:
			b.WriteString(text[i-1 : i+1])
		}
	}
	return b.String(), false
}

// Printf is printf with the conversions %s and %d.
func Printf(args []string) string {
	if len(args) == 0 || !Known(args[0]) {
		return Unknown
	}
	format, _ := unescape(args[0])
	var b strings.Builder
	for args = args[1:]; b.Len() <= MaxText; {
		before := len(args)
		for i := 0; i < len(format); i++ {
			if format[i] != '%' {
				b.WriteByte(format[i])
				continue
			}
			i++
			switch {
			case i == len(format) || !strings.Contains("%sd", format[i:i+1]):
				return Unknown
			case format[i] == '%':
				b.WriteByte('%')
			case len(args) > 0:
				b.WriteString(args[0])
				args = args[1:]
			}
		}
		if len(args) == 0 || len(args) == before {
			return b.String()
		}
	}
	return Unknown
}

// Cut is cut without -s.
func Cut(args []string, input Input) string {
	cut, ok := shtools.SunOS.Cut(args)
	if !ok || cut.OnlyDelimited {
		return Unknown
	}
	return mapLines(input(cut.Files), cut.Line)
}

// CountLines is wc -l, which on SunOS pads its number with blanks.
func CountLines(stream string) string {
	if !Known(stream) {
		return Unknown
	}
	return fmt.Sprintf("%8d\n", strings.Count(stream, "\n"))
}

// Tr is tr with plain sets and ranges.
func Tr(args []string, stream string) string {
	output, ok := shtools.SunOS.Tr(args, stream)
	if !ok || !Known(stream) {
		return Unknown
	}
	return output
}

// PathPart is basename or dirname.
func PathPart(tool string, args []string) string {
	output, ok := shtools.PathPart(tool, args)
	if !ok || !Known(args...) {
		return Unknown
	}
	return output
}

// Expr is expr with one operator.
func Expr(args []string) (output string, status int) {
	if len(args) != 3 || !Known(args...) {
		return Unknown, Undecided
	}
	a, okA := Number(args[0])
	b, okB := Number(args[2])
	if n, ok := Calculate(a, args[1], b); ok && okA && okB {
		return strconv.Itoa(n) + "\n", Status(n != 0)
	}
	re := shtools.SunOS.Regexp("^"+strings.TrimPrefix(args[2], "^"), false)
	if args[1] != ":" || re == nil {
		return Unknown, Undecided
	}
	m := append(re.FindStringSubmatch(args[0]), "", "")
	if re.NumSubexp() > 0 {
		return m[1] + "\n", Status(m[1] != "" && m[1] != "0")
	}
	return strconv.Itoa(len(m[0])) + "\n", Status(m[0] != "")
}

// Calculate applies an operator of expr, test or $((...)). True is 1.
func Calculate(a int, op string, b int) (n int, ok bool) {
	switch op {
	case "+":
		return a + b, true
	case "-":
		return a - b, true
	case "*":
		return a * b, true
	case "/", "%":
		if b == 0 {
			return 0, false
		}
		if op == "/" {
			return a / b, true
		}
		return a % b, true
	}
	holds, ok := map[string]bool{
		"-eq": a == b, "=": a == b, "==": a == b, "-ne": a != b, "!=": a != b, "-lt": a < b, "<": a < b,
		"-le": a <= b, "<=": a <= b, "-gt": a > b, ">": a > b, "-ge": a >= b, ">=": a >= b,
	}[op]
	return 1 - Status(holds), ok
}
