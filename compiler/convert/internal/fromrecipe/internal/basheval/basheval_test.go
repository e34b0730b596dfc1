package basheval

import (
	"context"
	"errors"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"
)

// newShell returns a shell in a tree that holds the script "s", beside a file that it must not see.
func newShell(t testing.TB, code string) *Shell {
	t.Helper()
	dir := filepath.Join(t.TempDir(), "tree")
	err := errors.Join(os.Mkdir(dir, 0o755),
		os.WriteFile(filepath.Join(dir, "s"), []byte(code), 0o644),
		os.WriteFile(filepath.Join(dir, "lib"), []byte("L=$1\nreturn 3\nL=late\n"), 0o644),
		os.WriteFile(filepath.Join(dir, "..", "outside"), []byte("V=leaked\n"), 0o644),
		os.Symlink("../outside", filepath.Join(dir, "link")))
	if err != nil {
		t.Fatal(err)
	}
	tree, err := Open(dir, "/var/tree")
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { tree.Close() })
	return tree.NewShell(t.Context(), ".")
}

// evaluations are scripts with what bash prints for them.
var evaluations = []struct{ code, want string }{
	{`V=a.b.a; echo ${V/#a/x} ${V/%a/x} ${V//./_} ${V/b} "${V//[ab]/${V/./-}}" ${V/#/v} ${V/\#a/x}`, "x.b.a a.b.x a_b_a a..a a-b.a.a-b.a.a-b.a va.b.a a.b.a"},
	{`V=1.2-3; echo ${V%.*} ${V##*-} ${V:0:3} ${#V} ${U:-d} ${V/-/\~} ${V//./\/}; W=${V/./\\.}; echo "$W"`, "1 3 1.2 5 d 1.2~3 1/2-3\n1\\.2-3"},
	{`n=U; echo ${!n:-d}; U=abc; echo ${!n:1} ${!n#a} ${!n/b}; A=(x y); n="A[1]"; echo ${!n}`, "d\nbc bc ac\ny"},
	{`V=a-b.c; echo ${V//[-.]/_} ${V%%[-.]*} ${V#[!-.]} ${V^^} ${V::1}`, "a_b_c a -b.c A-B.C a"},
	{`A=x\ y\&z; echo "$A"`, "x y&z"},
	{`U[2]=c; U[0]=a; U+=(d "e f"); U=z; echo ${!U[@]} ${#U[@]}; printf '<%s>' "${U[@]/e/E}"`, "0 2 3 4 4\n<z><c><d><E f>"},
	{`declare -A m; m[k]=1; m["a b"]=2; k=k; m[$k]+=3; echo ${m[k]} ${m["a b"]}`, "13 2"},
	{`f() { local a=$1 b; b=2; g; shift; echo "$#$*"; return 4; }; g() { echo $a$b; c=3; }; a=0; f 1 x y; echo $? $a$b$c`, "12\n2x y\n4 03"},
	{`n=V; V=1; echo ${!n}; eval "$n=2"; (V=3); echo $V; V=4 eval 'echo $V'; echo $V`, "1\n2\n4\n2"},
	{`. ./lib one; echo $? $L; echo l*b; [ -f lib -a ! -d lib ] && [ ! -e none ] && echo ok`, "3 one\nlib\nok"},
	{`for i in 1 2 3; do for j in a b; do [ $i = 2 ] && continue 2; [ $i = 3 ] && break 2; echo $i$j; done; done`, "1a\n1b"},
	{`for ((i=0; i<2; i++)); do echo $i; done; until ((i>3)); do let i++; done; echo $i`, "0\n1\n4"},
	{`case a.c in *.h|b) echo 1;; *.c) echo 2;& z) echo 3;; *) echo 4;; esac`, "2\n3"},
	{`[[ a == b && c || d ]] && echo 1; [[ ! a && "" ]] || echo 2; [[ ! a || b ]] && echo 3; [[ a || b && "" ]] && echo 4`, "1\n2\n3\n4"},
	{`[[ v1.22 =~ ^v([0-9]+)\.([0-9]+)$ ]] && echo ${BASH_REMATCH[2]}; [[ ab == "a*" ]] || [[ 10 -gt 9 ]] && echo y; [ $none = y ]; echo $?`, "22\ny\n2"},
	{"cat <<E\n$HOME \\$x\nE\ncat <<-'E'\n\t$HOME\n\tE", "/root $x\n$HOME"},
	{"while read a b; do echo $b-$a; done <<< $'1 2 3\\n4'", "2 3-1\n-4"},
	{"cat <<EOF\nnever closed", "never closed"},
	{`echo 1.22.3 | cut -d. -f1,3-; echo abc | cut -c-2; echo a-B. | tr 'a-z-' 'A-Z_' | tr -d .`, "1.3\nab\nA_B"},
	{`echo 1.2+3 | sed -e 's/\([0-9]\)\.\(.\)+/\2&\1/' -e 's,1,x,g;s/$/!/'; echo aab | sed -E 's/a+/-/'`, "2x.2+x3!\n-b"},
	{`printf '%s\n' 1.10 1.9 1.9a 1.9~rc | sort -V | grep -v a | head -2 | tail -n 1; basename /a/b.c .c; dirname /a/b/`, "1.9\nb\n/a"},
}

func TestEvaluation(t *testing.T) {
	for _, c := range evaluations {
		s := newShell(t, c.code)
		got := strings.TrimSuffix(s.Source("s"), "\n")
		if refusals := s.TakeRefusals(); got != c.want || len(refusals) > 0 || s.Err() != nil {
			t.Errorf("%s\ngot %q, want %q; %v %v", c.code, got, c.want, refusals, s.Err())
		}
	}
}

func TestEvaluationsAreWhatBashPrints(t *testing.T) {
	if exec.Command("bash", "-c", "((BASH_VERSINFO >= 5)) && sort -V </dev/null").Run() != nil {
		t.Skip("needs bash 5 and GNU sort on PATH")
	}
	for _, c := range evaluations {
		cmd := exec.Command("bash", "s")
		cmd.Dir, cmd.Env = newShell(t, c.code).tree.root.Name(), []string{"HOME=/root", "PATH=" + os.Getenv("PATH")}
		if out, _ := cmd.Output(); strings.TrimSuffix(string(out), "\n") != c.want {
			t.Errorf("%s\nbash prints %q, not %q", c.code, out, c.want)
		}
	}
}

func TestRefusalsMakeValuesDoubtful(t *testing.T) {
	for code, cause := range map[string]string{
		`K=$(uname -r); V=linux-${K%-*}.tar.xz`:    "uname would have to be run",
		`V=$(date | cut -c1-4)`:                    "date would have to be run",
		`f() { V=$1; }; f "$(id)"`:                 "id would have to be run",
		`V=1; if [ -e /etc/passwd ]; then V=2; fi`: "/etc/passwd is outside the tree",
		`V=1; which gcc && V=2`:                    "which would have to be run",
		`V=1; which gcc; [ $? = 0 ] || V=2`:        "which would have to be run",
		`case $(arch) in x) V=1;; esac`:            "arch would have to be run",
		`for f in /usr/*; do V=$f; done`:           "/usr is outside the tree",
		`V=$(cat ../outside)`:                      "../outside is outside the tree",
		`V=$(<link)`:                               "link: path escapes from parent",
		`. ./link || V=1`:                          "link: path escapes from parent",
		`V=$(echo x >file)`:                        "file would be written",
		`V=$(cat <(echo x))`:                       "process substitution is not evaluated",
		`V=$(echo x & )`:                           "a command is put in the background",
		`V=$(echo a | sed -n p)`:                   "this form of sed",
		`V=$RANDOM`:                                "$RANDOM differs from run to run",
		`until [ "$done" ]; do V=$(dialog); done`:  "dialog would have to be run",
		`read V`:                                        "read takes a person's input",
		`K=$(id); V[1]=$K; V[0]=sure`:                   "id would have to be run",
		`: ${V:=$(id)}`:                                 "id would have to be run",
		`V=$(printf %9999999999d 1)`:                    "this form of printf",
		`V=$((1/0))`:                                    "division by zero",
		`V=$(echo {1..999999999})`:                      "brace expansion",
		`V=$(eval 'if')`:                                "eval is given a syntax error",
		"V=$(. /var/tree/none)":                         "none: no such file",
		"L[0]=two words\nV=$(printf -v x y)":            "this form of printf",
		"while pgrep x; do V=1; done; V=$V$(echo sure)": "pgrep would have to be run",
	} {
		s := newShell(t, code+"\nW=~root")
		s.Source("s")
		refusals := s.TakeRefusals()
		if len(refusals) == 0 || !strings.Contains(refusals[0].Cause, cause) || refusals[0].Pos.File != "s" || !strings.Contains(code, refusals[0].Line) {
			t.Errorf("%s: refusals %v, want %q", code, refusals, cause)
		}
		if !s.Doubtful("V") || s.Doubtful("W") || s.Get("W") != "~root" || strings.Contains(s.Get("V"), "leaked") {
			t.Errorf("%s: V=%q (doubtful: %v), W=%q", code, s.Get("V"), s.Doubtful("V"), s.Get("W"))
		}
		if entries, _ := os.ReadDir(s.tree.root.Name()); len(entries) != 3 {
			t.Errorf("%s: the tree now holds %v", code, entries)
		}
	}
}

func TestSyntaxErrorEndsTheFile(t *testing.T) {
	s := newShell(t, "A=1\nB=\"open\nC=3\n")
	s.Source("s")
	if r := s.TakeRefusals(); s.Get("A") != "1" || s.Get("C") != "" || len(r) != 1 || r[0].Pos.Line != 2 {
		t.Errorf("A=%q C=%q %v", s.Get("A"), s.Get("C"), r)
	}
}

func TestScriptKeepsBlanksThatAreContent(t *testing.T) {
	s := newShell(t, "make \\ \r\n all \r\ncat <<E \r\n a \r\n \r\nE \r\necho 'b \r\nc' \t")
	want := "make \\\n all\ncat <<E\n a \n \nE\necho 'b \nc'\n"
	if got, err := s.tree.Script("s"); got != want || err != nil {
		t.Errorf("got %q, %v; want %q", got, err, want)
	}
}

func TestLimits(t *testing.T) {
	for code, want := range map[string]string{
		`while :; do :; done`:                                      "runs more than 200000 commands",
		`for ((;;)); do continue; done`:                            "runs more than 200000 commands",
		`for ((i=0; 1<2; i++)) do $none; done`:                     "runs more than 200000 commands",
		`f() { f; }; f`:                                            "nests more than 2000 deep",
		`f() { f | f; }; f`:                                        "nests more than 2000 deep",
		`. ./s`:                                                    "nests more than 2000 deep",
		`a='eval $a'; eval $a`:                                     "nests more than 2000 deep",
		`a=x; while :; do a=$a$a; done`:                            "more than 8 MiB",
		`a=xx; while :; do a=${a//?/$a}; done`:                     "more than 8 MiB",
		`a=(x); while :; do a+=("${a[@]}"); done`:                  "more than 8 MiB",
		`a=xx; while :; do a=$(echo $a | sed "s/./$a/g"); done`:    "more than 8 MiB",
		strings.Repeat("(", 50_000):                                "nests too deeply",
		strings.Repeat("# a long file\n", MaxScript/10) + "echo x": "larger than 256 KiB",
	} {
		s := newShell(t, code)
		s.Source("s")
		got := ""
		for _, r := range s.TakeRefusals() {
			got += r.Cause
		}
		if err := s.Err(); err != nil {
			got += err.Error()
		}
		if !strings.Contains(got, want) {
			t.Errorf("%.60s: got %q, want %q", code, got, want)
		}
	}
}

func TestCancel(t *testing.T) {
	s := newShell(t, "while :; do :; done")
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	s = s.tree.NewShell(ctx, ".")
	if s.Source("s"); !errors.Is(s.Err(), context.Canceled) {
		t.Error(s.Err())
	}
}

func FuzzShell(f *testing.F) {
	for _, c := range evaluations {
		f.Add(c.code)
	}
	tree := newShell(f, "").tree
	f.Fuzz(func(t *testing.T, code string) {
		ctx, cancel := context.WithTimeout(t.Context(), time.Second) // on a busy machine, the fuzzer would give up first
		defer cancel()
		s := tree.NewShell(ctx, ".")
		s.Scratch("/fuzz").WriteString(code)
		if out := s.Source("/fuzz"); len(out) > MaxText {
			t.Errorf("printed %d bytes", len(out))
		}
	})
}
