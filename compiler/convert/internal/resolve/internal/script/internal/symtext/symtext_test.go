package symtext

import (
	"strings"
	"testing"
)

func from(stream string) Input { return func([]string) string { return stream } }

func TestEqual(t *testing.T) {
	for _, c := range []struct {
		a, b string
		want int
	}{
		{"a", "a", 0}, {"a", "b", 1}, {Unknown, "", Undecided}, {Unknown, Unknown, Undecided},
		{"x" + Unknown, "x", Undecided}, {"x" + Unknown, "yes", 1}, {"", Unknown + "x", 1}, {"a" + Unknown, "b" + Unknown, 1},
	} {
		if got := Equal(c.a, c.b); got != c.want {
			t.Errorf("Equal(%q, %q) = %d, want %d", c.a, c.b, got, c.want)
		}
	}
}

func TestGrep(t *testing.T) {
	table := Table{Name: "t", Present: []string{"here 1"}, Absent: []string{"gone 2"}}.String()
	for _, c := range []struct {
		line, stream, output string
		status               int
	}{
		{`grep ^here\>`, table, "here 1\n", 0},
		{`grep -c gone`, table, "0\n", 1},
		{`grep -w gon`, table, Unknown, Undecided},
		{`grep other`, table, Unknown, Undecided},
		{`egrep -s HERE|here`, table, "", 0},
		{`grep a|b`, "a\na|b\n", "a|b\n", 0},
		{`grep -i ^A\{2\}[\]`, "aa\\\n", "aa\\\n", 0},
		{`fgrep -x a.`, "ab\na.\n", "a.\n", 0},
		{`grep \(a\)\1`, "aa\n", Unknown, Undecided},
		{`grep a`, "b\n" + Unknown, Unknown, Undecided},
		{`grep -l a`, "a\n", Unknown, Undecided},
	} {
		args := strings.Fields(c.line)
		if output, status := Grep(args[0], args[1:], from(c.stream)); output != c.output || status != c.status {
			t.Errorf("%s gives %q and %d, want %q and %d", c.line, output, status, c.output, c.status)
		}
	}
}

func TestTableSurvivesOnlyDeletions(t *testing.T) {
	stream := Table{Name: "t", Present: []string{"a 1", "b 2"}, Absent: []string{"c 3"}}.String()
	less, _ := Sed([]string{"/^a/d"}, from(stream))
	got, ok := ParseTable(less + "d 4\n")
	if !ok || strings.Join(got.Present, ",") != "b 2,d 4" || len(got.Dropped) != 1 || !got.Dropped[0].MatchString("a 1") || got.Dropped[0].MatchString("b a") {
		t.Errorf("after a deletion the table is %+v, %v", got, ok)
	}
	edited, _ := Sed([]string{"s/1/9/"}, from(stream))
	if got, ok := ParseTable(edited); ok {
		t.Errorf("an edit of every line leaves the table %+v", got)
	}
	if value := Value(stream); value != Unknown {
		t.Errorf("as a value the table is %q", value)
	}
}

func FuzzTools(f *testing.F) {
	for _, seed := range []string{"-e\x00s/a/\\1&/g;/b/d", "-d:\x00-f2-", "a-z\x00A-Z", "ab\x00:\x00\\(a\\)", "%s\\011\x00a", "-F:\x00{print $2}", "-vw\x00[[:alpha:]]"} {
		f.Add(seed, "a:b\nc\n")
	}
	f.Fuzz(func(t *testing.T, line, stream string) {
		args, input := strings.Split(line, "\x00"), from(Bound(stream))
		grep, _ := Grep("grep", args, input)
		sed, _ := Sed(args, input)
		awk, _, _ := Awk(args, input)
		expr, _ := Expr(args)
		for _, output := range []string{grep, sed, awk, expr, Cut(args, input), Tr(args, Bound(stream)), Echo(args), Printf(args)} {
			if ParseTable(output); len(output) > 4*(MaxText+len(line)) {
				t.Errorf("an output has %d bytes", len(output))
			}
		}
	})
}
