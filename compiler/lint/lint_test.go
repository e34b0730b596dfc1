package lint

import (
	"fmt"
	"maps"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/ipsmk/ipsmk/compiler"
	"github.com/ipsmk/ipsmk/compiler/internal/hostfs/hostfstest"
	"github.com/ipsmk/ipsmk/compiler/internal/payloadscan"
	"github.com/ipsmk/ipsmk/grammar/ips"
)

const (
	file = "file owner=root group=bin mode=0644 path="
	dir  = "dir owner=root group=bin mode=0755 path="
)

// newTree writes packages at version 2, each given as its actions.
func newTree(t testing.TB, packages map[string]string) *compiler.Tree {
	t.Helper()
	root := t.TempDir()
	files := map[string]string{"common_files/license.ips": "x", "ips.packagelist.ksh": strings.Join(slices.Sorted(maps.Keys(packages)), "\n")}
	for name, actions := range packages {
		files[name+"/version.ips"], files[name+"/manifest_meta"] = "2", "set name=pkg.summary value=x\n"
		for line := range strings.SplitSeq(actions, "\n") {
			kind, _, _ := strings.Cut(line, " ")
			fragment := map[string]string{"set": "manifest_meta", "depend": "depend_com"}[kind]
			if fragment == "" {
				fragment = "manifest_com"
			}
			files[name+"/"+fragment] += line + "\n"
		}
	}
	hostfstest.Write(t, root, files)
	tree, err := compiler.Open(root)
	if err != nil {
		t.Fatal(err)
	}
	return tree
}

func TestFindings(t *testing.T) {
	const require, odd = "depend type=require fmri=", "dir owner=root group=sys mode=0755 path=d"
	for _, c := range []struct {
		name, a, b, c string
		reference     []string
		only          []string
		want          string
	}{
		{name: "the minority is at fault", a: odd, b: dir + "d", c: dir + "d", want: "a directory-attributes"},
		{name: "a published package never is", a: odd, b: odd, reference: []string{"r@1\n" + dir + "d"}, want: "a directory-attributes, b directory-attributes"},
		{name: "the tree replaces its published form", a: file + "f", reference: []string{"a@2\n" + file + "f"}},
		{name: "the package picked is told", a: file + "f", b: file + "f", only: []string{"a"}, want: "a duplicate-path"},
		{name: "a third is not", a: file + "f", b: file + "f", c: dir + "d", only: []string{"c"}},
		{name: "exclusion", a: file + "f\ndriver name=a alias=x\ndepend type=exclude fmri=b", b: file + "f\ndriver name=b alias=x", want: "a pkglint.dupaction001.1"},
		{name: "exclusion of later versions", a: file + "f\ndepend type=exclude fmri=b@3", b: file + "f", want: "b duplicate-path"},
		{name: "variants", a: file + "f variant.debug=true", b: "set name=variant.debug value=false\n" + file + "f", c: file + "f variant.arch=sparc"},
		{name: "two overlays", a: file + "f overlay=allow preserve=true", b: file + "f overlay=true", c: file + "f overlay=true", want: "c duplicate-path"},
		{name: "overlay attributes", a: file + "f overlay=allow preserve=true overlay-attributes=deny", b: "file path=f overlay=true owner=bin group=bin mode=0644", want: "b duplicate-path"},
		{name: "one mediation twice", a: "link path=l target=x mediator=m mediator-version=1", b: "link path=l target=y mediator=m mediator-version=1", want: "b duplicate-path"},
		{name: "a link over a published path", a: "link path=l target=x", reference: []string{"r@1\n" + file + "l/f"}, want: "a path-under-link"},
		{name: "a published system knows best", a: dir + "opt", reference: []string{"os@1\n" + dir + "opt"}},
		{name: "so does a tree that is one", a: dir + "opt\n" + file + "etc/passwd\n" + file + "etc/group\n" + file + "bin/sh"},
		{name: "alias", a: "driver name=a alias=pci1,2", reference: []string{"r@1\ndriver name=r alias=pci1,2"}, want: "a driver-alias"},
		{name: "numbers", a: "group groupname=a gid=700\nuser username=u uid=2 group=a", b: "group groupname=b gid=700", want: "a duplicate-id, b duplicate-id"},
		{name: "a user's group", a: "user username=u group=none", want: "a unknown-owner"},
		{name: "a hard link's target by way of others", a: "hardlink path=h target=f\n" + require + "b", b: require + "c", c: file + "f"},
		{name: "by way of a choice", a: "hardlink path=h target=f\ndepend type=require-any fmri=b fmri=c", b: dir + "d", c: file + "f", want: "a hardlink-dependency"},
		{name: "only in one zone", a: "hardlink path=h target=f\n" + require + "b variant.opensolaris.zone=global", b: file + "f", want: "a hardlink-dependency, a pkglint.manifest003.1"},
		{name: "a ring of hard links", a: "hardlink path=h target=i\nhardlink path=i target=h", want: "a hardlink-target, a hardlink-target"},
		{name: "another architecture", a: require + "b", b: "set name=variant.arch value=sparc", want: "a unsatisfiable-dependency"},
		{name: "obsolete", a: require + "r", reference: []string{"r@1\nset name=pkg.obsolete value=true"}, want: "a unsatisfiable-dependency"},
		{name: "the core is always there", a: require + "SUNWcs"},
		{name: "a package that does not build", a: require + "b", b: "file path=f", want: "b build, b build, b build"},
		{
			name: "where two requirements meet", a: require + "b", b: require + "c\n" + require + "r", c: "depend type=incorporate fmri=r@2",
			reference: []string{"r@1"}, want: "b conflicting-dependencies",
		},
		{name: "an older version will do", a: require + "r\ndepend type=incorporate fmri=r@1", reference: []string{"r@2", "r@1.5"}},
		{name: "backwards", a: dir + "d", reference: []string{"a@2,5.11-0.1:20240101T000000Z"}, want: "a version-backwards"},
		{name: "waived by the other party", a: file + "f pkg.linted.duplicate-path=true", b: file + "f", want: "b (duplicate-path)"},
		{name: "waived for a package", a: dir + "opt\n" + require + "x\nset name=pkg.linted.system-directory value=True", want: "a unsatisfiable-dependency, a (system-directory)"},
		{name: "slips", a: file + "f ower=bin presrve=true", b: file + "g Overlay=true restart-fmri=x", c: dir + "d gruop=x varient.debug=true", want: "a misspelt-attribute, a misspelt-attribute, b misspelt-attribute, b misspelt-attribute, c misspelt-attribute, c misspelt-attribute"},
		{name: "attributes of one's own", a: file + "f note=x com.acme.ower=x facet.doc=true restart_fmri=x", b: "user username=u group=bin gid=2"},
		{name: "a swallowed action", a: "# note \\\n" + dir + "d", want: "a suspect-text"},
		{name: "a service", a: file + "lib/svc/manifest/a.xml", b: file + "lib/svc/manifest/b.xml restart_fmri=" + payloadscan.ImportService, want: "a unimported-service"},
		{name: "preserve", a: file + "f preserve=false", b: file + "g preserve=strawberry", c: file + "h preserve=install-only", want: "a unknown-preserve"},
		{name: "waivers", a: dir + "opt pkg.linted=true\n" + dir + "d pkg.linted.typo=true pkg.linted.pkglint.action002=true", want: "a (system-directory), a unknown-waiver"},
	} {
		t.Run(c.name, func(t *testing.T) {
			packages := map[string]string{"a": c.a, "b": c.b, "c": c.c}
			maps.DeleteFunc(packages, func(_, actions string) bool { return actions == "" })
			opts := Options{Target: compiler.Target{Arch: []string{"i386"}}, Packages: c.only}
			for _, text := range c.reference {
				actions, err := ips.ParseActions("reference", "set name=pkg.fmri value=pkg://os/"+text)
				if err != nil {
					t.Fatal(err)
				}
				opts.Reference = append(opts.Reference, actions)
			}
			findings, err := Run(t.Context(), newTree(t, packages), opts)
			var got []string
			for _, f := range findings {
				if f.Waived {
					f.Check = "(" + f.Check + ")"
				}
				got = append(got, f.Package+" "+f.Check)
			}
			if err != nil || strings.Join(got, ", ") != c.want {
				t.Errorf("%v: found %q, want %q\n%+v", err, got, c.want, findings)
			}
		})
	}
}

func TestEveryCheckIsInTheManual(t *testing.T) {
	page, err := os.ReadFile("../../docs/reference/lint.md")
	if err != nil {
		t.Fatal(err)
	}
	for _, check := range Checks() {
		if strings.Contains(check.Name, ".") {
			continue // one of pkglint's, which have a page of their own
		}
		if !strings.Contains(string(page), fmt.Sprintf("| `%s` | %s |", check.Name, check.Severity)) {
			t.Errorf("docs/reference/lint.md lacks the %s %s", check.Severity, check.Name)
		}
	}
}

// BenchmarkRun shows how time grows with the number of packages.
func BenchmarkRun(b *testing.B) {
	for _, n := range []int{500, 5000} {
		b.Run(fmt.Sprint(n), func(b *testing.B) {
			packages := map[string]string{}
			for i := range n {
				packages[fmt.Sprint("p", i)] = fmt.Sprintf("%sshared\n%sshared/f%d\nhardlink path=shared/h%[3]d target=f0\n"+
					"depend type=require fmri=p%d\ndepend type=exclude fmri=old%[3]d", dir, file, i, i/2)
			}
			tree := newTree(b, packages)
			for b.Loop() {
				if findings, err := Run(b.Context(), tree, Options{}); err != nil || len(findings) > 0 {
					b.Fatal(err, findings)
				}
			}
		})
	}
}
