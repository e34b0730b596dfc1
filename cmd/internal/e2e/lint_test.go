package e2e

import (
	"encoding/json"
	"net/http"
	"net/http/httptest"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

func TestLintScripts(t *testing.T) { runScripts(t, "lint", nil) }

func TestPkglintScripts(t *testing.T) { runScripts(t, "pkglint", nil) }

func TestExampleLintsClean(t *testing.T) {
	for _, flags := range [][]string{nil, {"--arch", "i386,sparc", "--closed", "--i18n"}} {
		if r := try(t, checkout(t), "ipsmk", append([]string{"lint", "--strict"}, flags...)...); r.code != 0 || r.stdout != "" {
			t.Errorf("lint %v: exit %d\n%s%s", flags, r.code, r.stdout, r.stderr)
		}
	}
}

const (
	aFile = "file payload owner=root group=bin mode=0644 path="
	aDir  = "dir owner=root group=bin mode=0755 path="
)

// uninstallable has, for each error that pkg can show on any system, packages
// that lint rejects, and what pkg said when asked to install them. With %, each
// case has names and paths of its own. Package b is asked for too, unless alone.
var uninstallable = []struct {
	check, a, b string
	alone       bool
	pkgSays     string
}{
	{check: "duplicate-path", a: aFile + "%", b: aFile + "%", pkgSays: "packages all deliver file actions"},
	{check: "duplicate-path", a: aFile + "%", b: aDir + "%", pkgSays: "conflicting action types"},
	{check: "duplicate-path", a: "link path=% target=x mediator=% mediator-version=1", b: "link path=% target=y", pkgSays: "conflicting attributes"},
	{check: "duplicate-path", a: aFile + "% overlay=allow", b: aFile + "% overlay=true", pkgSays: "packages all deliver file actions"},
	{check: "directory-attributes", a: aDir + "%", b: "dir owner=root group=sys mode=0755 path=%", pkgSays: "conflicting attributes"},
	{check: "system-directory", a: aDir + "opt", pkgSays: "conflicting attributes"},
	{check: "path-under-link", a: "link path=% target=etc", b: aFile + "%/x", pkgSays: "conflicting action types"},
	{check: "path-under-link", a: aFile + "bin/%", pkgSays: "conflicting action types"},
	{check: "path-under-file", a: aFile + "%", b: aFile + "%/x", pkgSays: "conflicting action types"},
	{check: "reserved-path", a: aFile + "var/pkg/state/%", pkgSays: "reserved"},
	{check: "hardlink-target", a: "hardlink path=% target=nothing", pkgSays: "Unable to create hard link"},
	{check: "hardlink-target", a: "hardlink path=%h target=%l/f\nlink path=%l target=%\n" + aFile + "%/f", pkgSays: "Unable to create hard link"},
	{check: "hardlink-dependency", a: "hardlink path=%h target=%", b: aFile + "%", alone: true, pkgSays: "Unable to create hard link"},
	{check: "duplicate-driver", a: "driver name=%", b: "driver name=%", pkgSays: "packages all deliver driver actions"},
	{check: "duplicate-account", a: "group groupname=%", b: "group groupname=%", pkgSays: "packages all deliver group actions"},
	{check: "legacy-attributes", a: "legacy pkg=% name=one", b: "legacy pkg=% name=two", pkgSays: "conflicting attributes"},
	{check: "unknown-owner", a: "dir path=% owner=% group=bin mode=0755", pkgSays: "unknown or invalid user"},
	{check: "owner-dependency", a: "dir path=% owner=root group=% mode=0755", b: "group groupname=%", alone: true, pkgSays: "unknown or invalid group"},
	{check: "unsatisfiable-dependency", a: "depend type=require fmri=nothing", pkgSays: "No version for 'require' dependency"},
	{check: "unsatisfiable-dependency", a: "depend type=require fmri=%b@2", b: aDir + "%", alone: true, pkgSays: "No version for 'require' dependency"},
	{check: "conflicting-dependencies", a: "depend type=require fmri=%b", b: "depend type=exclude fmri=%a", alone: true, pkgSays: "exclude"},
}

func caseName(i int) string { return "case" + string(rune('a'+i)) }

// writeTree writes an ipsdefs tree of packages, each given as its actions.
func writeTree(t *testing.T, dir, version string, packages map[string]string) {
	t.Helper()
	files := map[string]string{"common_files/license.ips": "Licence\n", "ipsmk.yaml": "format: 1\npublisher: acme\narchitectures: [i386]\n"}
	for name, actions := range packages {
		files["ips.packagelist.ksh"] += name + "\n"
		files[name+"/version.ips"] = version + "\n"
		files[name+"/manifest_meta"] = "set name=pkg.summary value=test\n"
		files[name+"/payload"] = "root::0:0::/:\nbin::2:2::/:\nsys::3:3::/:\n"
		for line := range strings.SplitSeq(actions, "\n") {
			fragment := "/manifest_com"
			if strings.HasPrefix(line, "depend") {
				fragment = "/depend_com"
			} else if strings.HasPrefix(line, "legacy") {
				fragment = "/manifest_meta"
			}
			files[name+fragment] += line + "\n"
		}
	}
	writeFiles(t, dir, files)
}

func writeUninstallable(t *testing.T) string {
	packages := map[string]string{}
	for i, c := range uninstallable {
		for suffix, actions := range map[string]string{"a": c.a, "b": c.b} {
			if actions != "" {
				packages[caseName(i)+suffix] = strings.ReplaceAll(actions, "%", caseName(i))
			}
		}
	}
	dir := t.TempDir()
	writeTree(t, dir, "1", packages)
	return dir
}

func TestLintRejectsEachCase(t *testing.T) {
	r := try(t, writeUninstallable(t), "ipsmk", "lint", "--json")
	var findings []struct{ Check, Package, Severity string }
	if err := json.Unmarshal([]byte(r.stdout), &findings); err != nil || r.code != 1 {
		t.Fatalf("exit %d, %v\n%s", r.code, err, r.stderr)
	}
	for i, c := range uninstallable {
		var got []string
		for _, f := range findings {
			if strings.HasPrefix(f.Package, caseName(i)) && f.Check != "pkglint.action003.1" { // a legacy action of a case is short
				got = append(got, f.Severity+" "+f.Check)
			}
		}
		if !slices.Equal(got, []string{"error " + c.check}) {
			t.Errorf("%s: found %v, want only %s", caseName(i), got, c.check)
		}
	}
}

// systemImage returns an image of a small system, whose publisher also has the packages of a tree.
func systemImage(t *testing.T, tree string) (img image, repo string) {
	need(t, "pkg")
	system, repo := t.TempDir(), filepath.Join(t.TempDir(), "repo")
	writeTree(t, system, "1", map[string]string{"system": aFile + "etc/passwd\nfile group owner=root group=bin mode=0644 path=etc/group\n" +
		"dir path=opt owner=root group=sys mode=0755\nlink path=bin target=./usr/bin"})
	writeFiles(t, system, map[string]string{"system/group": "root::0:\nbin::2:\nsys::3:\n"})
	run(t, system, "ipsmk", "build", "-b", "-s", repo)
	run(t, tree, "ipsmk", "build", "-b", "-s", repo)
	img = newImage(t, "-p", "acme=file://"+repo)
	img.pkg("install", "system")
	return img, repo
}

func TestPkgCannotInstallWhatLintRejects(t *testing.T) {
	t.Parallel()
	clean, _ := systemImage(t, writeUninstallable(t))
	for i, c := range uninstallable {
		t.Run(caseName(i)+"-"+c.check, func(t *testing.T) {
			t.Parallel()
			img := image{t, filepath.Join(t.TempDir(), "image")}
			run(t, "", "cp", "-Rp", clean.root, img.root)
			args := []string{"install", "--no-refresh", caseName(i) + "a"}
			if c.b != "" && !c.alone {
				args = append(args, caseName(i)+"b")
			}
			r := img.try(args...)
			if said := strings.Join(strings.Fields(r.stdout+r.stderr), " "); r.code != 1 || !strings.Contains(said, c.pkgSays) {
				t.Errorf("exit %d, want 1 and %q:\n%s", r.code, c.pkgSays, said)
			}
		})
	}
}

// installable is what looks like a conflict, and is none.
var installable = map[string]string{
	"base": aFile + "motd preserve=true overlay=allow\n" + aFile + "zoned variant.opensolaris.zone=global\ngroup groupname=crew gid=700\n" +
		"link path=py target=2 mediator=py mediator-version=2\nlink path=same target=x\n" + aDir + "shared\n" + aFile + "real/f",
	"site": "file payload path=motd overlay=true owner=root group=sys mode=0600\n" + aFile + "zoned variant.opensolaris.zone=nonglobal\n" +
		"link path=py target=3 mediator=py mediator-version=3\nlink path=same target=x\n" + aDir + "shared\ndepend type=require fmri=base",
	"top": "depend type=require fmri=site\nhardlink path=h target=real/f\nhardlink path=g target=h\ndir path=crew owner=root group=crew mode=0755\n" +
		"depend type=require-any fmri=nothing fmri=base\ndepend type=optional fmri=nothing",
}

func TestPkgInstallsWhatLintAccepts(t *testing.T) {
	t.Parallel()
	tree := t.TempDir()
	writeTree(t, tree, "2", installable)
	// pkglint is stricter than pkg, and its errors are warnings here.
	if out := run(t, tree, "ipsmk", "lint"); strings.Count(out, "\n") != strings.Count(out, " [pkglint.") {
		t.Error(out)
	}
	img, repo := systemImage(t, tree)
	img.pkg("install", "top")

	// A lower version publishes, and no image takes it.
	writeTree(t, tree, "1.9", installable)
	if r := try(t, tree, "ipsmk", "lint", "-s", repo); r.code != 1 || strings.Count(r.stdout, "[version-backwards]") != 3 {
		t.Errorf("exit %d\n%s", r.code, r.stdout)
	}
	run(t, tree, "ipsmk", "build", "-b", "-s", repo)
	if r := img.try("update"); r.code != 4 {
		t.Errorf("pkg update: exit %d, want 4 for nothing to do\n%s", r.code, r.stdout)
	}
}

func TestLintRefusesTheURLOfAnArchive(t *testing.T) {
	t.Parallel()
	server := httptest.NewServer(http.NotFoundHandler())
	defer server.Close()
	if r := try(t, t.TempDir(), "ipsmk", "lint", server.URL+"/app.p5p"); r.code != 1 || !strings.Contains(r.stderr, "download it first") {
		t.Errorf("%+v", r)
	}
}
