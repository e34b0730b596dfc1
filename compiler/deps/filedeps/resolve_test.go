package filedeps

import (
	"context"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/ipsmk/ipsmk/grammar/ips"
)

const (
	file  = "file owner=root group=bin mode=0755 path="
	needs = "depend fmri=__TBD type=require pkg.debug.depend.reason=r pkg.debug.depend.file="
	abc   = "set name=variant.v value=a value=b value=c\n"
	xy    = "set name=variant.w value=x value=y\n"
)

// resolveCases has the actions of the package app and of the packages p1, p2 and
// so on, and what pkg5's pkgdepend makes of app. In paths, % is a folder of the case's own.
var resolveCases = []struct {
	name, app string
	others    []string
	want      string
}{
	{"one provider", needs + "%/f", []string{file + "%/f"}, "require p1"},
	{"its own", needs + "%/f\n" + file + "%/f\ndepend type=require fmri=app", nil, ""},
	{"any of the folders", needs + "f pkg.debug.depend.path=%/a pkg.debug.depend.path=%/x/../b", []string{file + "%/a/f", file + "%/b/f"}, "require-any p1 p2"},
	{"a choice that is settled", needs + "%/f\n" + needs + "%/g", []string{file + "%/f\n" + file + "%/g", file + "%/f"}, "require p1"},
	{"a wider choice", needs + "%/f\n" + needs + "%/g", []string{file + "%/f\n" + file + "%/g", file + "%/f\n" + file + "%/g", file + "%/g"}, "require-any p1 p2"},
	{"links on the way", needs + "%/d/l", []string{"link path=%/d target=/%/e", "hardlink path=%/e/l target=../f", file + "%/f"}, "require p1; require p2; require p3"},
	{
		"mediated links", needs + "%/l", []string{
			"link path=%/l target=a mediator=m mediator-version=1", file + "%/a", "link path=%/l target=b mediator=m mediator-version=2\n" + file + "%/b",
		}, "conditional p1 if p2; require-any p2 p3",
	},
	{"a choice of links", needs + "%/l", []string{"link path=%/l target=f", "link path=%/l target=f", file + "%/f"}, "require p3; require-any p1 p2"},
	{
		"a conditional choice", needs + "%/l", []string{"link path=%/l target=f", "link path=%/l target=f", file + "%/f", file + "%/f"},
		"conditional p1 if p3; conditional p2 if p3; conditional p1 if p4; conditional p2 if p4; require-any p3 p4; fails",
	},
	{
		"written ones", needs + "%/f\ndepend type=conditional fmri=x predicate=p1\ndepend type=incorporate fmri=y@1\ndepend type=require fmri=pkg:/p1@1-1",
		[]string{file + "%/f"}, "incorporate y; require p1; require x",
	},
	{
		"by variant", abc + xy + needs + "%/f", []string{file + "%/f variant.v=a", file + "%/f variant.v=b\n" + file + "%/f variant.v=c variant.w=x"},
		"require p1 v=a; require p2 v=b; require p2 v=c w=x; fails",
	},
	{"variants that make no difference", abc + needs + "%/f", []string{file + "%/f variant.w=x\n" + file + "%/f variant.w=y"}, "require p1"},
	{"a package for one variant", xy + needs + "%/f variant.w=x", []string{"set name=variant.w value=x\n" + file + "%/f"}, "require p1 w=x"},
	{"an undeclared value", xy + needs + "%/f variant.w=z", []string{file + "%/f"}, "fails"},
	{"nothing", needs + "%/f", []string{"link path=%/f target=gone"}, "fails"},
}

func parse(t *testing.T, name, text string) Manifest {
	t.Helper()
	actions, err := ips.ParseActions(name, text)
	if err != nil {
		t.Fatal(err)
	}
	return Manifest{name, actions}
}

// caseManifests returns the texts of a case, in which each package's name ends in -N.
func caseManifests(n int) []string {
	c := resolveCases[n]
	var texts []string
	for i, actions := range append([]string{c.app}, c.others...) {
		name := "app"
		if i > 0 {
			name = fmt.Sprint("p", i)
		}
		text := strings.ReplaceAll("set name=pkg.fmri value="+name+"@1,5.11-1\n"+actions+"\n", "%", fmt.Sprint("d", n))
		texts = append(texts, regexp.MustCompile(`\b(app|p\d)\b`).ReplaceAllString(text, fmt.Sprint("${1}-", n)))
	}
	return texts
}

func describe(actions []*ips.Action, fails bool) string {
	var lines []string
	bare := func(fmri ips.FMRI) string { return strings.Split(fmri.Name, "-")[0] }
	for _, a := range actions {
		d, _ := ips.ParseDependency(a)
		var words []string
		for _, fmri := range d.FMRIs {
			words = append(words, bare(fmri))
		}
		slices.Sort(words)
		if d.Type == ips.Conditional {
			words = append(words, "if", bare(d.Predicate))
		}
		for _, name := range []string{"v", "w"} {
			if a.Has("variant." + name) {
				words = append(words, name+"="+a.Get("variant."+name))
			}
		}
		lines = append(lines, string(d.Type)+" "+strings.Join(words, " "))
	}
	if fails {
		lines = append(lines, "fails")
	}
	return strings.Join(lines, "; ")
}

func TestResolve(t *testing.T) {
	for n, c := range resolveCases {
		manifests := []Manifest{}
		for _, text := range append(caseManifests(n), "set name=pkg.fmri value=distribution\n"+abc+xy) {
			manifests = append(manifests, parse(t, "m", text))
		}
		r, err := Resolve(t.Context(), manifests, ResolveOptions{})
		if err != nil {
			t.Fatal(c.name, err)
		}
		if got := describe(r.Depends[0], len(r.Errors) > 0); got != c.want {
			t.Errorf("%s:\n got %s\nwant %s\n%v", c.name, got, c.want, r.Errors)
		}
	}
}

// TestResolveWithPkgdepend gives all cases to pkg5 in one run.
func TestResolveWithPkgdepend(t *testing.T) {
	if _, err := exec.LookPath("pkgdepend"); err != nil {
		t.Skip("pkg5's pkgdepend is not on PATH")
	}
	dir := t.TempDir()
	if out, err := exec.Command("pkg", "image-create", dir+"/image").CombinedOutput(); err != nil {
		t.Fatalf("%v\n%s", err, out)
	}
	args := []string{"-R", dir + "/image", "resolve", "-S"}
	for n := range resolveCases {
		for i, text := range caseManifests(n) {
			args = append(args, filepath.Join(dir, fmt.Sprint(n, ".", i)))
			if err := os.WriteFile(args[len(args)-1], []byte(text), 0o644); err != nil {
				t.Fatal(err)
			}
		}
	}
	out, _ := exec.Command("pkgdepend", args...).CombinedOutput() // some cases fail
	for n, c := range resolveCases {
		text, err := os.ReadFile(filepath.Join(dir, fmt.Sprint(n, ".0.res")))
		if err != nil {
			t.Fatalf("%v\n%s", err, out)
		}
		// pkg5 prints the variants of one dependency in any order.
		got := strings.Split(describe(parse(t, "res", string(text)).Actions, strings.HasSuffix(c.want, "fails")), "; ")
		if want := strings.Split(c.want, "; "); !slices.Equal(slices.Sorted(slices.Values(got)), slices.Sorted(slices.Values(want))) {
			t.Errorf("%s: pkgdepend gives %q, and the case has %q", c.name, got, want)
		}
	}
}

func TestResolveAgainstASystem(t *testing.T) {
	system := map[string]string{
		"app":    file + "old",
		"base":   file + "f\n" + file + "g\nlink path=loop target=loop/x\nset name=org.opensolaris.smf.fmri value=svc:/db:main",
		"unused": file + "u",
	}
	opts := ResolveOptions{Explain: true, Read: func(_ context.Context, fmri ips.FMRI) ([]*ips.Action, error) {
		return ips.ParseActions(fmri.Name, system[fmri.Name])
	}}
	for name := range system {
		opts.System = append(opts.System, ips.FMRI{Publisher: "os", Name: name, Version: ips.Version{Release: "1", Build: "5.11", Timestamp: "20240101T000000Z"}})
	}
	r, err := Resolve(t.Context(), []Manifest{
		parse(t, "dir/app%402", needs+"f\n"+needs+"g\n"+needs+"old\n"+needs+"loop\n"+needs+"svc:/db"),
		parse(t, "new", "set name=pkg.fmri value=pkg://site/new@3\n"+file+"g"),
	}, opts)
	if err != nil {
		t.Fatal(err)
	}
	want := "depend fmri=pkg://site/new@3 D.file=g D.path-id=g D.reason=r type=require\n" +
		"depend fmri=pkg:/base@1 D.file=f D.file=svc:/db D.path-id=f D.path-id=svc:/db D.reason=r type=require\n"
	if got := strings.ReplaceAll(string(ips.Text(r.Depends[0])), debugPrefix, "D"); got != want {
		t.Errorf("got\n%swant\n%s", got, want)
	}
	if got := fmt.Sprint(r.External, r.Unused, len(r.Errors)); got != "[base] [unused] 2" {
		t.Errorf("external, unused and errors: %s\n%v", got, r.Errors)
	}
}

func TestVariantsThatMakeNoDifferenceCostNothing(t *testing.T) {
	var declared, tags strings.Builder
	for i := range 40 {
		fmt.Fprintf(&declared, "set name=variant.v%d value=a value=b\n", i)
		fmt.Fprintf(&tags, " variant.v%d=a", i)
	}
	for extra, want := range map[string]string{"": "require p", tags.String(): "fails"} {
		r, err := Resolve(t.Context(), []Manifest{parse(t, "app", declared.String()+needs+"f"), parse(t, "p", file+"f"+extra)}, ResolveOptions{})
		if err != nil || describe(r.Depends[0], len(r.Errors) > 0) != want {
			t.Errorf("got %v, %v; want %s", r, err, want)
		}
	}
}
