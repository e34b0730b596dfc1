package e2e

import (
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/rogpeppe/go-internal/testscript"
)

func TestPkgmerge(t *testing.T) {
	runScripts(t, "pkgmerge", scriptCommands{"serve": scriptServe, "signing-keys": scriptSigningKeys, "link-tools": scriptLinks("pkgmerge", "pkgdiff"), "sorted": scriptSorted})
}

func sortedLines(text string) string {
	return strings.Join(slices.Sorted(strings.Lines(text)), "")
}

// scriptSorted prints the lines of the last command's output in order.
func scriptSorted(ts *testscript.TestScript, _ bool, _ []string) {
	fmt.Fprint(ts.Stdout(), sortedLines(ts.ReadFile("stdout")))
}

// randomBuild returns a manifest in which each action is there or not, in one of two forms.
func randomBuild(r *rand.Rand, fmri string) string {
	lines := []string{"set name=pkg.fmri value=" + fmri}
	for _, forms := range [][]string{
		{"set name=pkg.summary value=one", "set name=pkg.summary value=two"},
		{"set name=list value=a value=b", "set name=list value=a value=b"},
		{"file one path=a owner=root group=bin mode=0644", "file two path=a owner=root group=bin mode=0644"},
		{"file elf path=bin owner=root group=bin mode=0555", "file elf path=bin owner=root group=bin mode=0555"},
		{"license one license=L", "license two license=L"},
		{"dir path=d owner=root group=bin mode=0755 variant.arch=i386", "dir path=d owner=root group=bin mode=0755 variant.opensolaris.zone=global"},
		{"link path=l target=x pkg.merge.blend=arch", "link path=l2 target=x pkg.merge.blend=variant.debug.x pkg.merge.blend=arch"},
		{"depend type=require fmri=z", "depend type=conditional fmri=z predicate=p"},
	} {
		if n := r.IntN(8); n > 0 {
			lines = append(lines, forms[n/6])
		}
	}
	return strings.Join(lines, "\n") + "\n"
}

// testdata/script/pkgmerge has results of pkgmerge's for when it is not there.
func TestMergedManifestsArePkgmerges(t *testing.T) {
	t.Parallel()
	need(t, "pkgmerge")
	dir, r := t.TempDir(), rand.New(rand.NewPCG(1, 2))
	writeFiles(t, dir, map[string]string{"one": "1", "two": "2", "elf": readFile(t, "/bin/true")})
	var sources []string
	for i, variants := range []string{"arch=i386,debug.x=false", "arch=sparc,debug.x=false", "arch=sparc,debug.x=true", "arch=i386,debug.x=true"} {
		repo := fmt.Sprint("source", i)
		sources = append(sources, "-s", variants+","+repo)
		run(t, dir, "ipsmk", "repo", "create", "--publisher", "acme", repo)
		for n := range 8 {
			if r.IntN(6) > 0 {
				writeFiles(t, dir, map[string]string{"m": randomBuild(r, fmt.Sprintf("p%d@1:2024010%dT000000Z", n, 1+r.IntN(3)))})
				run(t, dir, "ipsmk", "pkgsend", "-D", "allow-timestamp", "-s", repo, "publish", "m")
			}
		}
	}
	manifests := func(program ...string) map[string]string {
		repo := filepath.Join(t.TempDir(), "merged")
		run(t, dir, "ipsmk", "repo", "create", "--publisher", "acme", repo)
		run(t, dir, program[0], slices.Concat(program[1:], sources, []string{"-d", repo})...)
		paths, _ := filepath.Glob(filepath.Join(repo, "publisher/acme/pkg/*/*"))
		all := map[string]string{}
		for _, path := range paths {
			all[strings.TrimPrefix(path, repo+string(os.PathSeparator))] = sortedLines(readFile(t, path))
		}
		return all
	}
	theirs := manifests("pkgmerge")
	if diff := cmp.Diff(theirs, manifests("ipsmk", "pkgmerge")); diff != "" || len(theirs) != 8 {
		t.Errorf("of %d packages (-pkgmerge +ours):\n%s", len(theirs), diff)
	}
}
