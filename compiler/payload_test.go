package compiler

import (
	"strings"
	"testing"

	"github.com/ipsmk/ipsmk/grammar/ips"
)

func TestLocateNeverTakesANamesake(t *testing.T) {
	tree := treeOf(t, map[string]string{
		"p/Makefile": "", "p/manifest_com": "", "p/copyright": "", "p/t.conf": "",
		"area/opt/t/Makefile": "", "area/opt/t/copyright": "", "area/opt/t/t.conf": "",
		"area/etc/a": "1", "area/opt/t/etc/a": "2", "area/etc/b": "1", "area/opt/t/etc/b": "1",
	})
	pkg := &Package{Dir: "p", Actions: []*ips.Action{{Type: ips.License, Payload: "copyright"}}}
	for _, c := range []struct{ name, path, want, fault string }{
		{"Makefile", "opt/t/Makefile", "area/opt/t/Makefile", ""},
		{"Makefile", "opt/u/Makefile", "", "is not in area, p/proto;"},
		{"version.ips", "opt/t/version.ips", "", "is not in"},
		{"version.ips", "opt/t/VERSION", "p/version.ips", ""},
		{"", "manifest_com", "", "is not in"},
		{"copyright", "opt/t/copyright", "area/opt/t/copyright", ""},
		{"copyright", "opt/u/copyright", "p/copyright", ""},
		{"t.conf", "opt/t/t.conf", "p/t.conf", ""},
		{"etc/a", "opt/t/etc/a", "", "could be area/etc/a or area/opt/t/etc/a"},
		{"./etc/a", "opt/t/etc/a", "area/./etc/a", ""},
		{"etc/b", "opt/t/etc/b", "area/etc/b", ""},
	} {
		a := ips.NewAction(ips.File, "path", c.path)
		a.Payload = c.name
		got, err := pkg.Locate(a, tree.ProtoAreas([]string{"area"}))
		if got != c.want || (err != nil) != (c.fault != "") || err != nil && !strings.Contains(err.Error(), c.fault) {
			t.Errorf("%s: got %q, %v; want %q, %s", a, got, err, c.want, c.fault)
		}
	}
}
