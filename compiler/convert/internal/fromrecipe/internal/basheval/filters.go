package basheval

import (
	"slices"
	"strconv"
	"strings"

	"github.com/ipsmk/ipsmk/compiler/convert/internal/shtools"
)

// filter evaluates the few text tools that definitions use, and refuses any other command.
func (s *Shell) filter(name string, args []string) status {
	switch name {
	case "cat":
		if _, files, ok := shtools.GNU.Getopt("", args); ok {
			return s.eachText(files, func(text string) string { return text })
		}
	case "cut":
		if cut, ok := shtools.GNU.Cut(args); ok {
			return s.cut(cut)
		}
	case "tr":
		if output, ok := shtools.GNU.Tr(args, s.Input()); ok {
			s.Print(output)
			return 0
		}
	case "sed":
		s.spend(16 * len(strings.Join(args, ""))) // for compiling its patterns
		sed, ok := shtools.GNU.Sed(args)
		if commands, known := sed.Commands(); ok && known && !sed.Quiet {
			return s.sed(commands, sed.Files)
		}
	case "grep":
		s.spend(16 * len(strings.Join(args, "")))
		if grep, ok := shtools.GNU.Grep(name, args); ok && grep.Pattern != nil && !grep.Count {
			return s.grep(grep)
		}
	case "sort":
		if options, files, ok := shtools.GNU.Getopt("Vru", args); ok {
			return s.eachLines(files, func(lines []string) []string { return sortLines(lines, options) })
		}
	case "head", "tail":
		return s.headOrTail(name, args)
	case "basename", "dirname":
		if output, ok := shtools.PathPart(name, args); ok {
			s.Print(output)
			return 0
		}
	default:
		return s.Refuse("%.100s would have to be run", name)
	}
	return s.Refuse("this form of %s is not evaluated", name)
}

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

func (s *Shell) cut(cut shtools.Cut) status {
	return s.eachLines(cut.Files, func(lines []string) (out []string) {
		for _, line := range lines {
			if !cut.OnlyDelimited || strings.Contains(line, cut.Delimiter) {
				out = append(out, cut.Line(line))
			}
		}
		return out
	})
}

func (s *Shell) grep(grep shtools.Grep) status {
	found := false
	result := s.eachLines(grep.Files, func(lines []string) []string {
		lines = slices.DeleteFunc(lines, func(line string) bool { return grep.Pattern.MatchString(line) == grep.Invert })
		found = len(lines) > 0
		if grep.Quiet {
			return nil
		}
		return lines
	})
	if result != 0 {
		return result
	}
	return Status(found)
}

func (s *Shell) sed(commands []shtools.SedCommand, files []string) status {
	return s.eachLines(files, func(lines []string) []string {
		for _, c := range commands {
			if c.Deletes {
				lines = slices.DeleteFunc(lines, func(line string) bool { return !s.spend(len(line)+1) || c.Pattern.MatchString(line) })
				continue
			}
			for i := 0; i < len(lines) && s.spend(16*len(lines[i])+1); i++ {
				edited, ok := c.Substitute(lines[i], MaxText)
				if !ok {
					s.spend(MaxText)
				}
				s.spend(len(edited))
				lines[i] = edited
			}
		}
		return lines
	})
}

func (s *Shell) headOrTail(name string, args []string) status {
	if n := -numberOr(args, 0); n > 0 {
		args = append([]string{"-n", strconv.Itoa(n)}, args[1:]...)
	}
	options, files, ok := shtools.GNU.Getopt("n:", args)
	count, given := options.Get('n')
	if !given {
		count = "10"
	}
	n, err := strconv.ParseUint(count, 10, 31)
	if !ok || err != nil || len(files) > 1 {
		return s.Refuse("this form of %s is not evaluated", name)
	}
	return s.eachLines(files, func(lines []string) []string {
		if name == "head" {
			return lines[:min(int(n), len(lines))]
		}
		return lines[max(len(lines)-int(n), 0):]
	})
}
