package script

import (
	"context"
	"fmt"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/rogpeppe/go-internal/txtar"

	"github.com/ipsmk/ipsmk/grammar/ips"
)

// testPackage has the files given: scripts by their names, payloads by their
// paths, and whatever else scripts may include.
func testPackage(arch string, files map[string]string) *Package {
	find := func(name string) (File, bool) {
		text, ok := files[name]
		return File{name, text}, ok
	}
	p := &Package{
		Arch: arch, Params: map[string]string{"PKG": "ACMEd", "ARCH": "ISA", "DAEMON": "acmed"}, Scripts: map[string]File{},
		Modules: []string{"own"}, Payload: find, Find: find,
		Objects: map[string]Object{"/var/svc/manifest/site/own.xml": {Type: ips.File}},
		Foreign: func(path string) bool { return strings.Contains(path, "theirs") },
		Uses:    func(variable string) bool { return variable == "USED" },
	}
	for name := range files {
		if dir, isDir := strings.CutSuffix(name, "/"); isDir {
			p.Objects[dir] = Object{Type: ips.Dir, Owner: "root", Group: "bin", Mode: "0755"}
		} else if strings.HasPrefix(name, "/") {
			p.Objects[name] = Object{Type: ips.File, Owner: "root", Group: "bin", Mode: "0664"}
		}
	}
	for _, name := range Names {
		if f, ok := find(name); ok {
			p.Scripts[name] = f
		}
	}
	return p
}

func analyse(ctx context.Context, arch string, files map[string]string) Result {
	return new(Analyser).Analyse(ctx, testPackage(arch, files))
}

// describe lists the claims as actions, and then the lines that remain.
func describe(r Result) string {
	var b strings.Builder
	seen := map[Fact]bool{}
	for _, c := range r.Claims {
		if seen[c.subject()] {
			continue
		}
		seen[c.subject()] = true
		b.WriteString(string(c.Type) + " " + c.Name)
		for _, d := range r.Claims {
			if d.Attr != "" && d.subject() == c.subject() {
				b.WriteString(" " + d.Attr + "=" + ips.Quote(d.Value))
			}
		}
		if c.GlobalOnly {
			b.WriteString(" (global zone)")
		}
		b.WriteString("\n")
	}
	if r.Classes != nil {
		fmt.Fprintln(&b, "classes", r.Classes)
	}
	for _, name := range Names {
		if o := r.Outcomes[name]; o != nil {
			for _, line := range o.Remains {
				fmt.Fprintf(&b, "remains %s:%d\n", line.File, line.Number)
			}
		}
	}
	return b.String()
}

// cases reads testdata/cases.txtar. A file named CASE/NAME belongs to a case;
// CASE/want is the result on both architectures, unless there is a CASE/want.sparc.
func cases(t testing.TB) map[string]map[string]string {
	archive, err := txtar.ParseFile("testdata/cases.txtar")
	if err != nil {
		t.Fatal(err)
	}
	all := map[string]map[string]string{}
	for _, f := range archive.Files {
		name, file, _ := strings.Cut(f.Name, "/")
		if all[name] == nil {
			all[name] = map[string]string{}
		}
		all[name][file] = string(f.Data)
	}
	return all
}

func TestCases(t *testing.T) {
	for name, files := range cases(t) {
		for _, arch := range []string{"i386", "sparc"} {
			t.Run(name+"/"+arch, func(t *testing.T) {
				want, ok := files["want."+arch]
				if !ok {
					want = files["want"]
				}
				if diff := cmp.Diff(want, describe(analyse(t.Context(), arch, files))); diff != "" {
					t.Errorf("(-want +got):\n%s", diff)
				}
			})
		}
	}
}

func TestTrailingBlanks(t *testing.T) {
	text := "add_drv -i a,1 \\\n\td\ncat <<-'END'\ndone\n\tEND\n/opt/setup\n"
	for _, end := range []string{"\n", " \t \n"} {
		got := describe(analyse(t.Context(), "i386", map[string]string{"postinstall": strings.ReplaceAll(text, "\n", end)}))
		if want := "driver d alias=a,1\nremains postinstall:6\n"; got != want {
			t.Errorf("with %q: got %q, want %q", end, got, want)
		}
	}
}

func TestLimits(t *testing.T) {
	const add = "add_drv d\n"
	for name, text := range map[string]string{
		"recursion":    add + "f() { f; f; }; f",
		"include loop": add + "include postinstall",
		"eval loop":    add + `x='eval "$x"'; eval "$x"`,
		"long loops":   add + "w='0 1 2 3 4 5 6 7 8 9'; " + strings.Repeat("for a in $w; do ", 9) + ":" + strings.Repeat("; done", 9),
		"large":        add + strings.Repeat("# padding\n", maxScript/10+1),
		"nested":       add + strings.Repeat("( ", maxNesting+1) + ":" + strings.Repeat(" )", maxNesting+1),
		"nested ifs":   add + strings.Repeat("if :; then ", 5000) + ":" + strings.Repeat("; fi", 5000),
		"many drivers": "w='0 1 2 3 4 5 6 7 8 9'; for a in $w; do for b in $w; do for c in $w; do for d in $w; do add_drv d$a$b$c$d; done; done; done; done",
	} {
		if got := describe(analyse(t.Context(), "i386", map[string]string{"postinstall": text})); got != "remains postinstall:1\n" {
			t.Errorf("%s: got %.200q, want no claim and a marker", name, got)
		}
	}
}

func TestGrowthIsFollowedAsUnknown(t *testing.T) {
	var branches strings.Builder
	for i := range 60 {
		fmt.Fprintf(&branches, "if [ -f /%d ]; then v%d=1; fi\n", i, i)
	}
	for name, text := range map[string]string{
		"doubling": "x=ab; for i in " + strings.Repeat("1 ", 64) + "; do x=$x$x; done\n",
		"counting": "i=0; while [ $i -lt 1000000 ]; do i=`expr $i + 1`; done\n",
		"branches": branches.String(),
	} {
		if got := describe(analyse(t.Context(), "i386", map[string]string{"postinstall": text + "add_drv d"})); got != "driver d\n" {
			t.Errorf("%s: got %q, want the driver", name, got)
		}
	}
}

func TestRemainder(t *testing.T) {
	files := map[string]string{
		"proc.common": "make_user() {\n\t/usr/sbin/useradd \\\n\t\t$1 >/dev/null || exit 1\n}\n",
		"postinstall": "include common\nif ! id acme >/dev/null 2>&1; then\n\tmake_user acme\n\t/opt/acme/setup\nfi\nadd_drv $UNKNOWN\n",
	}
	want := "{ :\nmake_user() {\n\ttrue >/dev/null || exit 1\n}\n\n}\nif ! false >/dev/null 2>&1; then\n\tmake_user acme\n\t/opt/acme/setup\nfi\nadd_drv $UNKNOWN\n"
	if diff := cmp.Diff(want, analyse(t.Context(), "i386", files).Outcomes["postinstall"].Remainder()); diff != "" {
		t.Errorf("(-want +got):\n%s", diff)
	}
}

func TestOnlyCopies(t *testing.T) {
	for body, want := range map[string]bool{
		`[ -f $dest ] || cp $src $dest`:                            true,
		`cmp -s $src $dest || $CP -p $src $dest.new`:               true,
		"echo \"kept `basename $dest`\" >>/tmp/log":                true,
		`cat $src >>$dest`:                                         false,
		`sed s/a/b/ $dest >/tmp/x; cp /tmp/x $dest`:                false,
		`file=$dest; grep -v old "$file" >/tmp/x; mv /tmp/x $file`: false,
		`merge_into $dest`:                                         false,
		`if`:                                                       false,
	} {
		if got := OnlyCopies(File{Text: "while read src dest; do\n" + body + "\ndone\n"}); got != want {
			t.Errorf("OnlyCopies(%s) = %v", body, got)
		}
	}
}

func FuzzAnalyse(f *testing.F) {
	for _, files := range cases(f) {
		for _, name := range Names {
			if text, ok := files[name]; ok {
				f.Add(text)
			}
		}
	}
	f.Fuzz(func(t *testing.T, text string) {
		OnlyCopies(File{Text: text})
		result := analyse(t.Context(), "sparc", map[string]string{"postinstall": text, "preremove": text})
		for _, c := range result.Claims {
			if c.Name == "" || strings.ContainsAny(c.Name+c.Value, unknown+"\n") {
				t.Errorf("the claim %q holds what is not known", c.Fact)
			}
		}
		for _, o := range result.Outcomes {
			o.Remainder()
		}
	})
}
