package diff_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/ipsmk/ipsmk/compiler/diff"
	"github.com/ipsmk/ipsmk/grammar/ips"
)

func ExampleActions() {
	before, _ := ips.ParseActions("old", "file path=opt/a mode=0444\nlink path=opt/b target=a")
	after, _ := ips.ParseActions("new", "file path=opt/a mode=0555")
	for _, change := range diff.Actions(before, after, diff.Filter{}) {
		fmt.Println(change)
	}
	// Output:
	// file path=opt/a
	//   - mode=0444
	//   + mode=0555
	// - link path=opt/b target=a
}

func TestActions(t *testing.T) {
	const signed = "file %s path=a chash=%[1]s pkg.size=%[1]s pkg.content-hash=gelf:x:%[1]s pkg.content-hash=gelf.unsigned:x:%s"
	for name, c := range map[string]struct {
		before, after, want string
		filter              diff.Filter
	}{
		"order, repeats and NOHASH": {before: "file path=a x=1 x=2\nfile path=a x=1 x=2", after: "file NOHASH x=2 x=1 path=a"},
		"two dependencies on one package": {
			before: "depend fmri=a type=incorporate\ndepend fmri=a type=require", after: "depend fmri=a type=require",
			want: "- depend fmri=a type=incorporate",
		},
		"variants that are not declared": {
			before: "dir path=a mode=1 variant.x=a\ndir path=a mode=2 variant.x=b", after: "dir path=a mode=4 variant.x=a\ndir path=a mode=3 variant.x=b",
			want: "dir path=a variant.x=a\n  - mode=1\n  + mode=4\ndir path=a variant.x=b\n  - mode=2\n  + mode=3",
		},
		"a new architecture": {
			before: "set name=variant.arch value=i386", after: "set name=variant.arch value=i386 value=sparc",
			want: "set name=variant.arch\n  - value=i386\n  + value=i386 value=sparc",
		},
		"a repeated value": {before: "dir path=a x=1 x=2", after: "dir path=a x=1 x=2 x=2", want: "dir path=a\n  + x=2"},
		"signed again":     {before: fmt.Sprintf(signed, "1", "u"), after: fmt.Sprintf(signed, "2", "u"), filter: diff.Filter{Unsigned: true}},
		"rebuilt": {
			before: fmt.Sprintf(signed, "1", "u"), after: fmt.Sprintf(signed, "2", "v"), filter: diff.Filter{Unsigned: true, Only: []string{"hash"}},
			want: "file path=a\n  - 1\n  + 2",
		},
		"one content under two names": {before: "file 1 path=a pkg.content-hash=file:x:c", after: "file 2 path=a pkg.content-hash=file:x:c"},
		"a further algorithm": {
			before: fmt.Sprintf(signed, "1", "u"), after: fmt.Sprintf(signed, "1", "u") + " pkg.content-hash=gelf.unsigned:new:n", filter: diff.Filter{Unsigned: true},
		},
		"two contents under one name": {
			before: "file 1 path=a pkg.content-hash=file:x:c", after: "file 1 path=a pkg.content-hash=file:x:d", filter: diff.Filter{Unsigned: true},
			want: "file path=a\n  - pkg.content-hash=file:x:c\n  + pkg.content-hash=file:x:d",
		},
		"new content": {after: "file 1 path=a\ndir path=b", filter: diff.Filter{Only: []string{"hash"}}, want: "+ file 1 path=a"},
	} {
		t.Run(name, func(t *testing.T) {
			var got []string
			for _, change := range diff.Actions(parse(t, c.before), parse(t, c.after), c.filter) {
				got = append(got, change.String())
			}
			if text := strings.Join(got, "\n"); text != c.want {
				t.Errorf("got\n%s\nwant\n%s", text, c.want)
			}
		})
	}
}

func parse(t *testing.T, text string) []*ips.Action {
	t.Helper()
	actions, err := ips.ParseActions("", text)
	if err != nil {
		t.Fatal(err)
	}
	return actions
}
