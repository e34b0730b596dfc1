package e2e

import (
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
)

func TestConvert(t *testing.T) { runScripts(t, "convert", nil) }

func TestConvertCorpus(t *testing.T) {
	t.Parallel()
	need(t, "python3")
	dir := t.TempDir()
	if out := run(t, dir, "ipsmk", "convert", shared(t, "corpus", "on-2010", "pkgdefs"), "ipsdefs"); !strings.HasPrefix(out, "converted 513 packages") {
		t.Error(out)
	}
	for _, arch := range []string{"i386", "sparc"} {
		run(t, dir, "ipsmk", "build", "--arch", arch)
		score := run(t, dir, "python3", shared(t, "tools", "score-conversion"), "ipsdefs", arch)
		m := regexp.MustCompile(`^objects=(\d+)/(\d+) preserve=(\d+)/(\d+) `).FindStringSubmatch(score)
		if m == nil || m[1] != m[2] || m[3] != m[4] || m[1] == "0" {
			t.Errorf("%s: %s", arch, score)
		}
	}
}

func TestConvertThirdPartyPrototypes(t *testing.T) {
	t.Parallel()
	prototypes, _ := filepath.Glob(filepath.Join(shared(t, "corpus", "third-party"), "*", "prototype*"))
	if len(prototypes) == 0 {
		t.Fatal("no prototypes")
	}
	variable, placeholder := regexp.MustCompile(`\$([A-Za-z]\w*)`), regexp.MustCompile(`@(\w+)@`)
	object, comment := regexp.MustCompile(`(?m)^[fevsl]\s`), regexp.MustCompile(`(?m)^#.*`)
	for _, path := range prototypes {
		t.Run(filepath.Base(filepath.Dir(path))+"/"+filepath.Base(path), func(t *testing.T) {
			dir, text := t.TempDir(), comment.ReplaceAllString(readFile(t, path), "")
			args := []string{"convert", path, "ipsdefs"}
			define := func(names *regexp.Regexp) {
				for _, m := range names.FindAllStringSubmatch(text, -1) {
					args = append(args, "-D", m[1]+"="+m[1])
				}
			}
			if placeholder.MatchString(text) {
				refusal := regexp.MustCompile(regexp.QuoteMeta(path) + `:\d+: the placeholder @\w+@ is not filled`)
				if r := try(t, dir, "ipsmk", args...); r.code != 1 || !refusal.MatchString(r.stderr) {
					t.Errorf("exit %d: %s", r.code, r.stderr)
				}
			}
			define(variable)
			define(placeholder)
			run(t, dir, "ipsmk", args...)
			run(t, dir, "ipsmk", "build", "--arch", "i386,sparc")
			built, _ := filepath.Glob(filepath.Join(dir, "ipsdefs", "*", "manifest.ips"))
			got := regexp.MustCompile(`(?m)^(file|link|hardlink) `).FindAllString(readFile(t, built[0]), -1)
			if want := object.FindAllString(text, -1); len(got) != len(want) {
				t.Errorf("%d files and links from %d entries", len(got), len(want))
			}
		})
	}
}

// oddPackage has what a careless tool would run, or could not read back.
var oddPackage = map[string]string{
	"it's a; b/pkginfo":   "PKG=ACMEt\nNAME=it's a \"t\" `touch x`\nDESC=C:\\\"dir\" isn't \\\\\n\nVERSION=1.0-rc1\nARCH=all\nBASEDIR=/opt/t\n",
	"it's a; b/prototype": "i pkginfo\nf none bin/t=a=b 755 root bin\nv none /var/t=/dev/null 644 root bin\nl none bin/l=t\n",
	"my proto/a=b":        "program",
}

func TestConvertedMakefiles(t *testing.T) {
	t.Parallel()
	for _, program := range []string{"make", "bmake", "dmake"} {
		t.Run(program, func(t *testing.T) {
			need(t, program)
			dir := t.TempDir()
			writeFiles(t, dir, oddPackage)
			run(t, dir, "ipsmk", "convert", ".", "ipsdefs")
			manifest := filepath.Join(dir, "ipsdefs", "it-s-a-b", "manifest.ips")
			for _, in := range []string{filepath.Join(dir, "ipsdefs"), filepath.Dir(manifest)} {
				repo := filepath.Join(t.TempDir(), "my repo")
				run(t, in, program, "install", "ARCH=sparc", "REPO="+repo, "PROTO="+filepath.Join(dir, "my proto"))
				if out := run(t, dir, "ipsmk", "repo", "list", "-s", repo); !strings.Contains(out, "it-s-a-b") {
					t.Error(out)
				}
				run(t, in, program, "clean")
				if _, err := os.Stat(manifest); err == nil {
					t.Error("clean left the manifest")
				}
			}
		})
	}
}

// TestConvertedPackageInstalls has TestConvertedMakefiles as its twin.
func TestConvertedPackageInstalls(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	writeFiles(t, dir, oddPackage)
	run(t, dir, "ipsmk", "convert", "--publisher", "acme", "it's a; b", "ipsdefs")
	run(t, dir, "ipsmk", "build", "-b", "-s", "repo", "-d", "my proto")
	img := newImage(t, "-p", "acme=file://"+filepath.Join(dir, "repo"))
	img.pkg("install", "ACMEt")
	if got := img.read("opt/t/bin/l") + img.read("var/t"); got != "program" {
		t.Errorf("installed %q", got)
	}
	if info := img.pkg("info", "ACMEt"); !strings.Contains(info, "it's a \"t\" `touch x`") || !strings.Contains(info, "1.0-rc1") {
		t.Error(info)
	}
}
