package symtext

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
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
			switch i++; {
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

// Cut is cut with one field or range.
func Cut(args []string, input Input) string {
	options, operands, ok := Getopt("c:d:f:", args)
	list, byField := options.Get('f')
	delimiter, given := options.Get('d')
	if !byField {
		list, _ = options.Get('c')
	} else if !given {
		delimiter = "\t"
	}
	from, to, isRange := strings.Cut(list, "-")
	if !isRange {
		to = from
	} else if to == "" {
		to = strconv.Itoa(MaxText)
	}
	first, okFirst := Number(from)
	last, okLast := Number(to)
	if !ok || !okFirst || !okLast || first < 1 || last < first || !Known(delimiter) {
		return Unknown
	}
	return mapLines(input(operands), func(line string) string {
		if !strings.Contains(line, delimiter) {
			return line
		}
		parts := strings.Split(line, delimiter)
		return strings.Join(parts[min(first-1, len(parts)):min(last, len(parts))], delimiter)
	})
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
	options, sets, ok := Getopt("d", args)
	deletes := options.Has("d")
	if !ok || !Known(stream) || !Known(sets...) || deletes && len(sets) != 1 || !deletes && len(sets) != 2 {
		return Unknown
	}
	from, to := characters(sets[0]), characters(sets[len(sets)-1])
	if from == nil || len(from) != len(to) {
		return Unknown
	}
	return strings.Map(func(r rune) rune {
		switch i := slices.Index(from, r); {
		case i < 0:
			return r
		case deletes:
			return -1
		default:
			return to[i]
		}
	}, stream)
}

func characters(set string) []rune {
	set, _ = unescape(strings.NewReplacer("[:lower:]", "a-z", "[:upper:]", "A-Z").Replace(set))
	if strings.Contains(set, "[:") || strings.Contains(set, "*]") || len(set) > 128 {
		return nil
	}
	var all []rune
	runes := []rune(set)
	for i := 0; i < len(runes); i++ {
		last := runes[i]
		first := last
		if i+2 < len(runes) && runes[i+1] == '-' && runes[i+2] < 128 {
			i += 2
			last = runes[i]
		}
		for r := first; r <= last; r++ {
			all = append(all, r)
		}
	}
	return all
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
	re := compile("^" + translate(strings.TrimPrefix(args[2], "^"), false))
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
