package svr4

import (
	"testing"

	"github.com/google/go-cmp/cmp"
)

const sampleDepend = `# needs
P ACMEcore	Core, (Root)
	(sparc) 1.0,REV=2

	2.0
I OLDd
  r ACMEx # needs us
`

func TestDepend(t *testing.T) {
	d, err := ParseDepend("d", sampleDepend)
	want := []Dependency{
		{Comment: "# needs"},
		{Type: "P", Package: "ACMEcore", Name: "Core, (Root)", Instances: []Instance{{"sparc", "1.0,REV=2"}, {"", "2.0"}}},
		{},
		{Type: "I", Package: "OLDd"},
		{Type: "R", Package: "ACMEx", Comment: "# needs us"},
	}
	if diff := cmp.Diff(want, d.Lines, ignorePlaces); err != nil || diff != "" {
		t.Errorf("%v\n%s", err, diff)
	}
	_, err = ParseDepend("d", "\t1.0\nQ a b\nP\n")
	checkFaults(t, err, "d:1: an indented line", `d:2: "Q" is not a type`, "d:3: the dependency names no package")
}

func FuzzDepend(f *testing.F) {
	f.Add(sampleDepend)
	f.Fuzz(func(t *testing.T, text string) {
		d, _ := ParseDepend("d", text)
		again, err := ParseDepend("d", d.String())
		if diff := cmp.Diff(d, again, ignorePlaces); err != nil || diff != "" {
			t.Fatalf("%v\n%s", err, diff)
		}
	})
}
