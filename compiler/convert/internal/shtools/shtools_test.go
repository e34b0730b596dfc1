package shtools

import (
	"os/exec"
	"slices"
	"strings"
	"testing"
)

const unknown = "(unknown)"

// run returns what a tool prints for one line, without the line's end.
func run(d Dialect, tool string, args []string, line string) string {
	output, ok := "", false
	switch tool {
	case "grep", "fgrep":
		grep, _ := d.Grep(tool, args)
		ok = grep.Pattern != nil
		if ok && grep.Pattern.MatchString(line) != grep.Invert {
			output = line
		}
	case "sed":
		sed, valid := d.Sed(args)
		commands, known := sed.Commands()
		output, ok = line, valid && known
		for _, c := range commands {
			output, _ = c.Substitute(output, 100)
		}
	case "cut":
		var cut Cut
		cut, ok = d.Cut(args)
		output = cut.Line(line)
	case "tr":
		output, ok = d.Tr(args, line)
	default:
		output, ok = PathPart(tool, args)
	}
	if !ok {
		return unknown
	}
	return strings.TrimSuffix(output, "\n")
}

// Each command is split at blanks.
var samples = []struct{ command, line, gnu, sunOS string }{
	{`grep a^b$c`, "a^b$c", "a^b$c", "a^b$c"},
	{`grep *a`, "*a", "*a", "*a"},
	{`grep a\|b`, "b", "b", ""},
	{`grep -w -e -x`, "a -x", "a -x", "a -x"},
	{`grep -iE ^(A|B){2}$`, "ab", "ab", "ab"},
	{`grep -E a+?b`, "b", unknown, unknown},
	{`grep \(^a\)`, "a", "a", unknown},
	{`grep \(a\)\1`, "aa", unknown, unknown},
	{`grep \<a\>`, "b a", "b a", "b a"},
	{`grep a\sb`, "a b", "a b", unknown},
	{`grep [[=a=]]`, "a", unknown, unknown},
	{`grep a -v`, "b", "b", ""}, // on SunOS, -v is a file here
	{`fgrep -x a.(`, "a.(", "a.(", "a.("},
	{`sed s/\(.\)\.\(.\)/\2&$\1/;s,1,x,g`, "1.2", "2x.2$x", "2x.2$x"},
	{`sed s/[\t]/-/g`, "t\t", "t-", "-\t"},
	{`sed s|a\|b|x|`, "a|b", "x", "x"},
	{`sed s/a/\n/;s/^.b$/x/`, "ab", "x", unknown},
	{`sed -E s/a+/-/`, "aab", "-b", unknown},
	{`sed s/\d/x/`, "1", unknown, "1"},
	{`sed s/\<./x/g`, "a b", unknown, unknown},
	{`sed s/a/\U&/`, "a", unknown, unknown},
	{`sed s/a/b/2`, "aa", unknown, unknown},
	{`sed s/a/b/;p`, "a", unknown, unknown},
	{`cut -d. -f3-,1`, "1.2.3.4", "1.3.4", "1.3.4"},
	{`cut --delimiter=. --fields 2`, "1.2", "2", unknown},
	{`cut -c-2`, "abc", "ab", "ab"},
	{`cut -f2`, "a b", "a b", "a b"},
	{`cut -f0`, "a", unknown, unknown},
	{`cut -c3-1`, "a", unknown, unknown},
	{`tr [a-z] [A-Z]`, "a1", "A1", "A1"},
	{`tr aa xy`, "a", "y", "y"},
	{`tr .- _`, "1.2-3", "1_2_3", unknown},
	{`tr -d \011[:digit:]\\`, "a\t1\\", "a", "a"},
	{`tr a-c [x*3]`, "a", unknown, unknown},
	{`dirname a/../b//`, "", "a/..", "a/.."},
	{`dirname /a`, "", "/", "/"},
	{`basename /x/.c .c`, "", ".c", ".c"},
	{`basename -a x y`, "", unknown, unknown},
}

func TestTools(t *testing.T) {
	for _, c := range samples {
		words := strings.Fields(c.command)
		gnu, sunOS := run(GNU, words[0], words[1:], c.line), run(SunOS, words[0], words[1:], c.line)
		if gnu != c.gnu || sunOS != c.sunOS {
			t.Errorf("%s on %q gives %q for GNU and %q for SunOS, want %q and %q", c.command, c.line, gnu, sunOS, c.gnu, c.sunOS)
		}
	}
}

func TestSamplesAreWhatGNUPrints(t *testing.T) {
	for _, c := range samples {
		words := strings.Fields(c.command)
		if c.gnu == unknown {
			continue
		}
		if version, _ := exec.Command(words[0], "--version").Output(); !strings.Contains(string(version), "(GNU ") {
			t.Skipf("needs GNU's %s on PATH", words[0])
		}
		tool := exec.Command(words[0], words[1:]...)
		tool.Stdin = strings.NewReader(c.line + "\n")
		if got, _ := tool.Output(); strings.TrimSuffix(string(got), "\n") != c.gnu {
			t.Errorf("%s on %q prints %q, want %q", c.command, c.line, got, c.gnu)
		}
	}
}

func TestHyphenInBrackets(t *testing.T) {
	for glob, want := range map[string][]string{
		"[-.]": {"-", "."}, "[.-]": {"-", "."}, "[!-.]": {"a", `\`, "["}, "[^-.]": {"a", `\`, "["}, "[.[-a]": {".", "a", `\`, "["},
	} {
		for _, d := range []Dialect{GNU, SunOS} {
			re := d.Pattern("^", glob, "$")
			for _, text := range []string{"-", ".", "a", `\`, "["} {
				if re == nil || re.MatchString(text) != slices.Contains(want, text) {
					t.Errorf("%s, as %v, is wrong about %q", glob, re, text)
				}
			}
		}
	}
}
