package basheval

import (
	"cmp"
	"io"
	"path"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/pflag"
)

// filter is the few text tools that definitions use. Any other command, and
// any flag that is not declared here, is refused.
func (s *Shell) filter(name string, args []string) status {
	flags := pflag.NewFlagSet(name, pflag.ContinueOnError)
	flags.SetOutput(io.Discard)
	var run func(operands []string) status
	switch name {
	case "cat":
		run = func(files []string) status { return s.eachText(files, func(text string) string { return text }) }
	case "cut":
		run = s.cut(flags)
	case "tr":
		run = s.tr(flags)
	case "sed":
		run = s.sed(flags)
	case "grep":
		run = s.grep(flags)
	case "sort":
		run = s.sort(flags)
	case "head", "tail":
		run = s.headOrTail(flags)
		if n := -numberOr(args, 0); n > 0 {
			args = append([]string{"-n", strconv.Itoa(n)}, args[1:]...)
		}
	case "basename", "dirname":
		run = func(operands []string) status { return s.pathPart(name, operands) }
	default:
		return s.Refuse("%.100s would have to be run", name)
	}
	if err := flags.Parse(args); err != nil {
		return s.Refuse("%s: %v is not evaluated", name, err)
	}
	return run(flags.Args())
}

func flag(flags *pflag.FlagSet, letter string) *bool { return flags.BoolP(letter, letter, false, "") }

// eachText prints what change makes of the files' text, or else of standard input.
func (s *Shell) eachText(files []string, change func(text string) string) status {
	var all strings.Builder
	if len(files) == 0 {
		all.WriteString(s.Input())
	}
	for _, file := range files {
		text, result := s.readFile(file)
		if result != 0 {
			return result
		}
		all.WriteString(text)
	}
	s.Print(change(all.String()))
	return 0
}

func (s *Shell) eachLines(files []string, change func(lines []string) []string) status {
	return s.eachText(files, func(text string) string {
		if text == "" || !s.spend(16*strings.Count(text, "\n")) {
			return ""
		}
		return strings.Join(append(change(strings.Split(strings.TrimSuffix(text, "\n"), "\n")), ""), "\n")
	})
}

func (s *Shell) pathPart(tool string, operands []string) status {
	if len(operands) == 0 || len(operands) > 2 || operands[0] == "" {
		return s.Refuse("this form of %s is not evaluated", tool)
	}
	part := path.Base(operands[0])
	if tool == "dirname" {
		trimmed := strings.TrimRight(operands[0], "/")
		dir := trimmed[:strings.LastIndexByte(trimmed, '/')+1]
		if part = strings.TrimRight(dir, "/"); part == "" && operands[0][0] == '/' {
			part = "/"
		}
	} else if len(operands) == 2 && part != operands[1] {
		part = strings.TrimSuffix(part, operands[1])
	}
	s.Print(cmp.Or(part, ".") + "\n")
	return 0
}

var cutList = regexp.MustCompile(`^(\d+|\d*-\d*)(,(\d+|\d*-\d*)){0,20}$`)

func (s *Shell) cut(flags *pflag.FlagSet) func([]string) status {
	delimiter, fields := flags.StringP("delimiter", "d", "\t", ""), flags.StringP("fields", "f", "", "")
	characters, onlyDelimited := flags.StringP("characters", "c", "", ""), flag(flags, "s")
	return func(files []string) status {
		list := *fields + *characters
		if !cutList.MatchString(list) || len(*delimiter) != 1 {
			return s.Refuse("this form of cut is not evaluated")
		}
		if *characters != "" {
			*delimiter = ""
		}
		return s.eachLines(files, func(lines []string) (out []string) {
			for _, line := range lines {
				if !strings.Contains(line, *delimiter) {
					if !*onlyDelimited {
						out = append(out, line)
					}
					continue
				}
				var kept []string
				for i, part := range strings.Split(line, *delimiter) {
					if listed(list, i+1) {
						kept = append(kept, part)
					}
				}
				out = append(out, strings.Join(kept, *delimiter))
			}
			return out
		})
	}
}

// listed reports whether a list such as 1,3- holds n.
func listed(list string, n int) bool {
	for item := range strings.SplitSeq(list, ",") {
		from, to, isRange := strings.Cut(item, "-")
		if !isRange {
			to = from
		}
		if numberOr([]string{from}, 1) <= n && n <= numberOr([]string{to}, n) {
			return true
		}
	}
	return false
}

var trNames = strings.NewReplacer("[:upper:]", "A-Z", "[:lower:]", "a-z", "[:digit:]", "0-9", "[:alpha:]", "A-Za-z",
	"[:space:]", "\t-\r ", "[:blank:]", "\t ", `\n`, "\n", `\t`, "\t", `\r`, "\r")

func (s *Shell) tr(flags *pflag.FlagSet) func([]string) status {
	remove := flag(flags, "d")
	return func(operands []string) status {
		var sets [][]byte
		for _, operand := range operands {
			spec := trNames.Replace(operand)
			if spec == "" || len(spec) > 256 || strings.ContainsAny(spec, `\*`) || strings.Contains(spec, "[:") {
				return s.Refuse("the set %.100q of tr is not evaluated", operand)
			}
			sets = append(sets, expandRanges(spec))
		}
		if len(sets) != 1+Status(*remove) {
			return s.Refuse("this form of tr is not evaluated")
		}
		return s.eachText(nil, func(text string) string {
			var out []byte
			for _, c := range []byte(text) {
				if i := slices.Index(sets[0], c); i < 0 {
					out = append(out, c)
				} else if !*remove {
					out = append(out, sets[1][min(i, len(sets[1])-1)])
				}
			}
			return string(out)
		})
	}
}

func expandRanges(spec string) (set []byte) {
	for i := 0; i < len(spec); i++ {
		set = append(set, spec[i])
		if i+2 < len(spec) && spec[i+1] == '-' {
			for c := spec[i]; c < spec[i+2]; c++ {
				set = append(set, c+1)
			}
			i += 2
		}
	}
	return set
}

func (s *Shell) headOrTail(flags *pflag.FlagSet) func([]string) status {
	count := flags.StringP("lines", "n", "10", "")
	return func(files []string) status {
		n, err := strconv.ParseUint(*count, 10, 31)
		if err != nil {
			return s.Refuse("this form of %s is not evaluated", flags.Name())
		}
		return s.eachLines(files, func(lines []string) []string {
			if flags.Name() == "head" {
				return lines[:min(int(n), len(lines))]
			}
			return lines[max(len(lines)-int(n), 0):]
		})
	}
}
