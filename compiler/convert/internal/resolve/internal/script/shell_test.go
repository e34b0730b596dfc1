package script

import (
	"os/exec"
	"testing"
)

// values are pieces of shell that leave a value in x, with that value.
var values = map[string]string{
	`a="1  2"; x="$(echo $a)|$a"`:                                                         "1 2|1  2",
	`x=a\ b"\"c\d"'\e'`:                                                                   `a b"c\d\e`,
	"x=`echo \\`echo in\\`ner`":                                                           "inner",
	`e=; x=${e:-a}${e-b}${e:+c}${e+d}${n:=e}$n`:                                           "adee",
	`p=/a/b.c.d; x=${p##*/},${p#*/},${p%.*},${p%%.*},${#p}`:                               "b.c.d,a/b.c.d,/a/b.c,/a/b,8",
	`set -- "a b" "" c; x=$#; for w in "$@"; do x="$x<$w>"; done`:                         "3<a b><><c>",
	`set -- "a b" "" c; x=; for w in $*; do x="$x<$w>"; done`:                             "<a><b><c>",
	`set --; set -- "$@"; x=$#`:                                                           "0",
	`IFS=,; v=a,,b; set -- $v; x=$#$3`:                                                    "3b",
	`f() { x=$2$#; shift; x=$x$1; }; set -- q; f a b; x=$x$1`:                             "b2bq",
	`x=out; f() { local x=in; y=$x; }; f; x=$x$y`:                                         "outin",
	`x=1; (x=2); x=$x$(x=3; echo $x)$x`:                                                   "131",
	`x=; set -- -ab v -cw rest; while getopts ab:c: o; do x=$x$o$OPTIND; done; x=${x#a?}`: "b3c4",
	`n=sub; v_sub=deep; eval x=\$v_$n`:                                                    "deep",
	`x=; for i in 1 2 3; do for j in a b; do [ $i = 2 ] && continue 2; [ $i = 3 ] && break 2; x=$x$i$j; done; done`: "1a1b",
	"i=0; until [ $i -ge 3 ]; do i=`expr $i + 1`; done; x=$((i * 2 + 1))":                                           "7",
	`case sun4v in i86*|sun4u) x=a;; sun4[uv]) x=b;; *) x=c;; esac`:                                                 "b",
	`case ab in "a*") x=quoted;; a*) x=wild;; esac`:                                                                 "wild",
	`[ ! a = b -a \( 1 -gt 2 -o -n x \) ] && x=yes || x=no`:                                                         "yes",
	`f() { return 3; }; f; x=$?; ! f; x=$x$?`:                                                                       "30",
	`x=$(echo /k/drv/ab | sed -e 's;.*/;;' -e 's/\(a\)\(b\)/\2&\1/g')`:                                              "baba",
	`x=$(echo a,b,c | cut -d, -f2- | tr a-z A-Z)$(echo p q | awk '{print $2}')`:                                     "B,Cq",
	`x=$(printf '%s-' a b)$(basename /a/b.so .so)$(dirname /a/b)$(expr ab12 : '[a-z]*\(.*\)')`:                      "a-b-b/a12",
	"x=$(grep -c '^a[ ]' <<E\na 1\nab\na 2\nE\n)":                                                                   "2",
	"v=1; read a x <<-E\n\tone $v \\$v  end\n\tE":                                                                   "1 $v  end",
	"read -r x <<'E'\n$v \\x\nE":                                                                                    `$v \x`,
}

func TestValues(t *testing.T) {
	for text, want := range values {
		var got string
		for _, c := range analyse(t.Context(), "i386", map[string]string{"postinstall": text + "\nuseradd -c \"$x\" u"}).Claims {
			if c.Attr == "gcos-field" {
				got = c.Value
			}
		}
		if got != want {
			t.Errorf("%s\nleaves %q, want %q", text, got, want)
		}
	}
}

// TestValuesAreAShells holds the table above to a real shell.
func TestValuesAreAShells(t *testing.T) {
	shell, err := exec.LookPath("dash")
	if err != nil {
		t.Skip("needs dash on PATH")
	}
	for text, want := range values {
		if got, err := exec.Command(shell, "-c", text+"\nprintf %s \"$x\"").Output(); err != nil || string(got) != want {
			t.Errorf("%s\nleaves %q in dash (%v), want %q", text, got, err, want)
		}
	}
}
