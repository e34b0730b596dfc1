package svr4

import (
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"github.com/ipsmk/ipsmk/grammar/source"
)

var ignorePlaces = cmp.Options{cmpopts.IgnoreTypes(source.Pos{}), cmpopts.IgnoreFields(Line{}, "Text"), cmpopts.EquateEmpty()}

var goodLines = map[string]Line{
	"":                                  {},
	"  # note":                          {Comment: "# note"},
	"f none bin/t 0755 root bin":        {Entry: &Entry{Type: File, Class: "none", Path: "bin/t", Mode: "0755", Owner: "root", Group: "bin"}},
	"\te\tpreserve /etc/t=a=b 644 ? ? ": {Entry: &Entry{Type: Editable, Class: "preserve", Path: "/etc/t", Source: "a=b", Mode: "644", Owner: "?", Group: "?"}},
	"2 v none log 04755 $OWNER":         {Entry: &Entry{Part: 2, Type: Volatile, Class: "none", Path: "log", Mode: "04755", Owner: "$OWNER"}},
	"d none bin # by default":           {Entry: &Entry{Type: Dir, Class: "none", Path: "bin"}, Comment: "# by default"},
	"x none #d $mode a b 1 priv NULL":   {Entry: &Entry{Type: ExclusiveDir, Class: "none", Path: "#d", Mode: "$mode", Owner: "a", Group: "b", Ignored: []string{"1", "priv", "NULL"}}},
	"s none a=../b 0755 root sys":       {Entry: &Entry{Type: Symlink, Class: "none", Path: "a", Source: "../b", Ignored: []string{"0755", "root", "sys"}}},
	"l none 'a=1'=b":                    {Entry: &Entry{Type: Hardlink, Class: "none", Path: "a=1", Source: "b"}},
	"f none 'q' 644 a b":                {Entry: &Entry{Type: File, Class: "none", Path: "'q'", Mode: "644", Owner: "a", Group: "b"}},
	"c none dev/t 12 3 0600 root sys":   {Entry: &Entry{Type: CharDevice, Class: "none", Path: "dev/t", Major: "12", Minor: "3", Mode: "0600", Owner: "root", Group: "sys"}},
	"p none run/q ? ? ?":                {Entry: &Entry{Type: Pipe, Class: "none", Path: "run/q", Mode: "?", Owner: "?", Group: "?"}},
	"i copyright=../LICENSE":            {Entry: &Entry{Type: Info, Path: "copyright", Source: "../LICENSE"}},
	"!include prototype_com":            {Command: &Command{Name: "include", Args: []string{"prototype_com"}}},
	"! default 755 root bin # programs": {Command: &Command{Name: "default", Args: []string{"755", "root", "bin"}}, Comment: "# programs"},
	"!search . $bindir":                 {Command: &Command{Name: "search", Args: []string{".", "$bindir"}}},
	"! dir=$prefix/a=b":                 {Command: &Command{Name: "=", Args: []string{"dir", "$prefix/a=b"}}},
	"!empty=":                           {Command: &Command{Name: "=", Args: []string{"empty", ""}}},
}

func TestPrototypeLines(t *testing.T) {
	for text, want := range goodLines {
		p, err := ParsePrototype("p", text+"\n")
		if err != nil {
			t.Errorf("%q: %v", text, err)
		} else if diff := cmp.Diff([]Line{want}, p.Lines, ignorePlaces); diff != "" {
			t.Errorf("%q (-want +got):\n%s", text, diff)
		}
	}
}

const faultyPrototype = `f none doc/read me 0644 root bin
f none good 0644 root bin
q none a 0644 root bin
f none é 0648 root bin
f bin/t 0755 root bin
s none a
f none a= 644 root bin
b none dev/t 0600 root sys
!import x
!default 755 root
i
f none a 17777 root bin
i read me
`

func TestPrototypeFaults(t *testing.T) {
	p, err := ParsePrototype("p", faultyPrototype)
	checkFaults(t, err,
		`p:1:17: mode "me" is not octal (SVR4 paths cannot hold a space)`,
		`p:3:1: "q" is not a type of entry`,
		`p:4:10: mode "0648" is not three to five octal digits`,
		`p:5:9: the path is 0755, which looks like a mode`,
		`p:6:8: the link "a" has no target`,
		`p:7:8: "a=" lacks one side of its =`,
		`p:8:14: a device needs its major and minor numbers`,
		`p:9:2: "!import" is not a command`,
		`p:10:2: !default needs a mode, an owner and a group`,
		`p:11: the i entry names no file`,
		`p:12:10: mode "17777" is not three to five octal digits`,
		`p:13:8: an i entry has only a name`)
	if len(p.Lines) != 1 || p.Lines[0].Pos.Line != 2 {
		t.Errorf("kept %v, want line 2 alone", p.Lines)
	}
}

func checkFaults(t *testing.T, err error, want ...string) {
	t.Helper()
	if err == nil {
		t.Fatal("no error")
	}
	got := strings.Split(err.Error(), "\n")
	if len(got) != len(want) {
		t.Fatalf("got %d faults, want %d:\n%v", len(got), len(want), err)
	}
	for i := range want {
		if !strings.HasPrefix(got[i], want[i]) {
			t.Errorf("got  %s\nwant %s", got[i], want[i])
		}
	}
}

const samplePkgmap = `: 2 40
1 i pkginfo 199 15897 1652737315
1 d none opt ? ? ?
2 f none $DIR/t 0755 root bin 6 542 1700000000
1 s none u=t
`

func TestPkgmap(t *testing.T) {
	m, err := ParsePkgmap("m", samplePkgmap)
	if err != nil {
		t.Fatal(err)
	}
	want := &Entry{Part: 2, Type: File, Class: "none", Path: "$DIR/t", Mode: "0755", Owner: "root", Group: "bin", Size: "6", Sum: "542", Time: "1700000000"}
	if diff := cmp.Diff(want, m.Lines[2].Entry); diff != "" || m.Parts != 2 || m.String() != samplePkgmap {
		t.Errorf("%s\n%s", diff, m)
	}
	_, err = ParsePkgmap("m", ": 1\n1 f none t 0755 root bin\n!include x\n")
	checkFaults(t, err, "m:1: the size line", "m:2: the entry must end with a size", "m:3: a pkgmap holds no commands")
}

// FuzzPrototype holds that the short cut agrees with the grammar, and that what is printed reads back.
func FuzzPrototype(f *testing.F) {
	for text := range goodLines {
		f.Add(text)
	}
	f.Add(faultyPrototype)
	f.Add(samplePkgmap)
	f.Fuzz(func(t *testing.T, text string) {
		p, _ := ParsePrototype("p", text)
		again, err := ParsePrototype("p", p.String())
		if diff := cmp.Diff(p, again, ignorePlaces); err != nil || diff != "" {
			t.Fatalf("prototype: %v\n%s", err, diff)
		}
		m, _ := ParsePkgmap("m", text)
		mapAgain, err := ParsePkgmap("m", m.String())
		if diff := cmp.Diff(m, mapAgain, ignorePlaces); err != nil || diff != "" {
			t.Fatalf("pkgmap: %v\n%s", err, diff)
		}
	})
}
