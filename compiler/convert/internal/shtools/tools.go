package shtools

import (
	"cmp"
	"path"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/ipsmk/ipsmk/compiler/internal/lazy"
)

// Grep is a command line of grep with one pattern and at most one file.
type Grep struct {
	Pattern              *regexp.Regexp // nil if it is not known exactly
	Files                []string
	Invert, Quiet, Count bool
}

// Grep reads the arguments of grep, egrep or fgrep.
func (d Dialect) Grep(name string, args []string) (grep Grep, ok bool) {
	options, operands, ok := d.Getopt("EFce:hiqsvwx", args)
	patterns, files := expressions(options, operands)
	if !ok || len(patterns) != 1 || len(files) > 1 {
		return Grep{}, false
	}
	quiet := options.Has("q") || d == SunOS && name == "egrep" && options.Has("s")
	grep = Grep{Files: files, Invert: options.Has("v"), Quiet: quiet, Count: options.Has("c")}
	text, extended := patterns[0], name == "egrep" || options.Has("E")
	if name == "fgrep" || options.Has("F") {
		text, extended = regexp.QuoteMeta(text), true
	}
	re := d.Regexp(text, extended)
	if re == nil || strings.Contains(text, "\n") {
		return grep, true
	}
	expr := re.String()
	switch {
	case options.Has("x"):
		expr = "^(?:" + expr + ")$"
	case options.Has("w"):
		expr = `(?:^|\W)(?:` + expr + `)(?:\W|$)`
	}
	if options.Has("i") {
		expr = "(?i)" + expr
	}
	grep.Pattern = compile(expr)
	return grep, true
}

// Cut is a command line of cut.
type Cut struct {
	Files         []string
	Delimiter     string // empty for -c
	OnlyDelimited bool   // -s: the caller drops the lines that lack Delimiter
	ranges        [][2]int
}

var cutList = lazy.Regexp(`^(?:(?:[1-9]\d{0,5}-?|(?:[1-9]\d{0,5})?-[1-9]\d{0,5}),){1,20}$`)

// Cut reads the arguments of cut.
func (d Dialect) Cut(args []string) (cut Cut, ok bool) {
	options, files, ok := d.Getopt("c:d:f:s", args)
	list, byField := options.Get('f')
	delimiter, given := options.Get('d')
	if !byField {
		list, _ = options.Get('c')
	} else if !given {
		delimiter = "\t"
	}
	if !ok || !cutList().MatchString(list+",") || byField && (len(delimiter) != 1 || options.Has("c")) || !byField && options.Has("ds") {
		return Cut{}, false
	}
	cut = Cut{Files: files, Delimiter: delimiter, OnlyDelimited: options.Has("s")}
	for item := range strings.SplitSeq(list, ",") {
		from, to, isRange := strings.Cut(item, "-")
		if !isRange {
			to = from
		}
		first, _ := strconv.Atoi(cmp.Or(from, "1")) // cutList has checked both
		last, _ := strconv.Atoi(cmp.Or(to, "999999999"))
		cut.ranges, ok = append(cut.ranges, [2]int{first, last}), ok && first <= last
	}
	return cut, ok
}

// Line returns the chosen fields or characters of a line.
func (c Cut) Line(line string) string {
	if !strings.Contains(line, c.Delimiter) {
		return line
	}
	var kept []string
	for i, part := range strings.Split(line, c.Delimiter) {
		if slices.ContainsFunc(c.ranges, func(r [2]int) bool { return r[0] <= i+1 && i+1 <= r[1] }) {
			kept = append(kept, part)
		}
	}
	return strings.Join(kept, c.Delimiter)
}

// Tr returns what tr makes of text, for sets of ASCII characters, ranges and classes.
func (d Dialect) Tr(args []string, text string) (output string, ok bool) {
	options, sets, ok := Getopt("d", args) // GNU's also stops at the first operand
	deletes := options.Has("d")
	if !ok || deletes && len(sets) != 1 || !deletes && len(sets) != 2 {
		return "", false
	}
	from, to := trSet(sets[0]), trSet(sets[len(sets)-1])
	if from == "" || to == "" || d == SunOS && len(from) != len(to) { // only GNU's is sure to repeat the last character
		return "", false
	}
	var out []byte
	for _, c := range []byte(text) {
		if i := strings.LastIndexByte(from, c); i < 0 {
			out = append(out, c)
		} else if !deletes {
			out = append(out, to[min(i, len(to)-1)])
		}
	}
	return string(out), true
}

var (
	trClasses = strings.NewReplacer("[:upper:]", "A-Z", "[:lower:]", "a-z", "[:digit:]", "0-9", "[:alpha:]", "A-Za-z",
		"[:space:]", "\t-\r ", "[:blank:]", "\t ")
	trCharacter = `(\\[0-3][0-7]{2}|\\[abfnrtv\\]|[^\\])`
	trItem      = lazy.Regexp("^" + trCharacter + "(?:-" + trCharacter + ")?")
	trUnknown   = lazy.Regexp(`\[[:=]|\[.+\*\d*\]|[^[:ascii:]]`)
)

// trSet returns the characters of a set in order, or nothing if it does not know them.
func trSet(spec string) string {
	spec = trClasses.Replace(spec)
	if len(spec) > 256 || trUnknown().MatchString(spec) {
		return ""
	}
	var set []byte
	for spec != "" {
		m := trItem().FindStringSubmatch(spec)
		if m == nil {
			return ""
		}
		first, _, _, _ := strconv.UnquoteChar(m[1], 0) // trItem has checked both
		last, _, _, _ := strconv.UnquoteChar(cmp.Or(m[2], m[1]), 0)
		if last < first {
			return ""
		}
		for c := first; c <= last; c++ {
			set = append(set, byte(c))
		}
		spec = spec[len(m[0]):]
	}
	return string(set)
}

// PathPart returns what basename or dirname prints.
func PathPart(tool string, args []string) (output string, ok bool) {
	_, args, ok = Getopt("", args)
	if !ok || len(args) == 0 || len(args) > 2 || args[0] == "" || tool == "dirname" && len(args) > 1 {
		return "", false
	}
	part := path.Base(args[0])
	if tool == "dirname" {
		dir, _ := path.Split(strings.TrimRight(args[0], "/"))
		part = strings.TrimRight(dir, "/")
		if part == "" && args[0][0] == '/' {
			part = "/"
		}
	} else if len(args) == 2 && part != args[1] {
		part = strings.TrimSuffix(part, args[1])
	}
	return cmp.Or(part, ".") + "\n", true
}
