package e2e

import (
	"encoding/xml"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
)

func TestResolve(t *testing.T) { runScripts(t, "resolve", nil) }

// scoreResolved converts a pkgdefs tree with --resolve, and holds its scores to want, by architecture.
func scoreResolved(t *testing.T, pkgdefs string, want map[string]string) {
	t.Helper()
	need(t, "python3")
	score, dir := shared(t, "tools", "score-conversion"), t.TempDir()
	run(t, dir, "ipsmk", "convert", "--resolve", pkgdefs, "ipsdefs")
	for arch, scores := range want {
		run(t, dir, "ipsmk", "build", "--arch", arch)
		if got := run(t, dir, "python3", score, "ipsdefs", arch); !strings.HasPrefix(got, scores) {
			t.Errorf("%s scores %s, want %s", arch, got, scores)
		}
	}
}

func TestResolveCorpus(t *testing.T) {
	t.Parallel()
	scoreResolved(t, shared(t, "corpus", "on-2010", "pkgdefs"), map[string]string{
		"i386":  "objects=15880/15880 preserve=262/262 smf=171/171 ",
		"sparc": "objects=16192/16192 preserve=259/259 smf=182/182 ",
	})
}

func TestResolveCorpusWithScripts(t *testing.T) {
	t.Parallel()
	pkgdefs := os.Getenv("IPSMK_PKGDEFS")
	if pkgdefs == "" {
		t.Skip("needs IPSMK_PKGDEFS, the corpus with its scripts; see docs/reference/resolve.md")
	}
	scoreResolved(t, pkgdefs, map[string]string{
		"i386":  "objects=15880/15880 preserve=262/262 smf=171/171 drivers=176/176\n",
		"sparc": "objects=16192/16192 preserve=259/259 smf=182/182 drivers=132/134\n",
	})
}

const resolveTitle = `R&D's <"tool"> ]]> $(x) ` + "`id`"

// resolveVendor returns a folder with a vendor's packages, converted, beside one that stands for the system.
func resolveVendor(t *testing.T, flags ...string) string {
	t.Helper()
	dir := t.TempDir()
	info := func(name, more string) string {
		return "PKG=" + name + "\nNAME=" + name + "\nARCH=all\nVERSION=1.0\nBASEDIR=/\n" + more
	}
	writeFiles(t, dir, map[string]string{
		"pkgdefs/base/pkginfo": info("base", ""),
		"pkgdefs/base/prototype": "i pkginfo\nd none opt 0755 root sys\nd none etc 0755 root sys\n" +
			"v none etc/passwd 0644 root sys\nv none etc/shadow 0400 root sys\nv none etc/group 0644 root sys\n" +
			"v none etc/ftpd/ftpusers 0644 root sys\n",
		"proto/etc/passwd":        "root:x:0:0::/:\n",
		"proto/etc/shadow":        "root:*LK*:::::::\n",
		"proto/etc/group":         "root::0:\nother::1:\nbin::2:\nsys::3:\n",
		"proto/etc/ftpd/ftpusers": "root\n",

		"pkgdefs/ACMEd/pkginfo": "PSTAMP=" + resolveTitle + "\nNAME=" + strings.ReplaceAll(resolveTitle, "$(x) ", "") + "\n" + info("ACMEd", ""),
		"pkgdefs/ACMEd/prototype": "i pkginfo\ni postinstall\ni depend\nd none opt 0755 root bin\nd none opt/d 0750 acme acme\n" +
			"e rbac etc/security/prof_attr 0644 root sys\n",
		"pkgdefs/ACMEd/depend": "P base\n",
		"pkgdefs/ACMEd/postinstall": "if ! getent passwd acme >/dev/null; then\n" +
			"\t/usr/sbin/groupadd -g 410 acme || exit 1\n" +
			"\t/usr/sbin/useradd -u 411 -g acme -G sys -c 'Acme daemon' -d /var/acme -m -s /bin/false acme || exit 1\n" +
			"\techo \"$PKGINST $PSTAMP\" >>\"$RUN_LOG\"\nfi\n",
		"proto/etc/security/prof_attr": "Acme:::Manage Acme:\n",

		"pkgdefs/ACMEk/pkginfo":   info("ACMEk", "SUNW_PKG_HOLLOW=true\n"),
		"pkgdefs/ACMEk/prototype": "i pkginfo\nf none kernel/misc/k 0755 root sys\n",
		"proto/kernel/misc/k":     "module\n",
	})
	run(t, dir, "ipsmk", append([]string{"convert", "pkgdefs", "ipsdefs"}, flags...)...)
	return dir
}

func TestResolvedPackagesInstall(t *testing.T) {
	t.Parallel()
	need(t, "pkg")
	publish := func(flags ...string) string {
		dir := resolveVendor(t, flags...)
		run(t, dir, "ipsmk", "build")
		run(t, dir, "ipsmk", "send", "-s", "repo", "-d", "proto", "--publisher", "acme")
		return "acme=file://" + filepath.Join(dir, "repo")
	}
	plain := newImage(t, "-p", publish())
	if r := plain.try("install", "base", "ACMEd"); r.code != 1 || !strings.Contains(r.stderr, "conflicting attributes") {
		t.Errorf("without --resolve, opt should conflict: %+v", r)
	}

	origin := publish("--resolve", "--run-once", "--svr4-depends")
	img := newImage(t, "-p", origin)
	img.pkg("install", "base")
	img.pkg("install", "ACMEd", "ACMEk")
	img.pkg("verify")
	for file, want := range map[string]string{
		"etc/passwd":                     "acme:x:411:410:Acme daemon:/var/acme:/bin/false\n",
		"etc/group":                      "sys::3:acme\nacme::410:",
		"etc/security/prof_attr.d/ACMEd": "Acme:::Manage Acme:\n",
		"kernel/misc/k":                  "module\n",
		"lib/svc/manifest/site/ACMEd-run-once.xml": "site/ACMEd-run-once",
	} {
		if got := img.read(file); !strings.Contains(got, want) {
			t.Errorf("%s is %q, want it to hold %q", file, got, want)
		}
	}
	if r := img.try("uninstall", "base"); r.code != 1 || !strings.Contains(r.stderr, "ACMEd") {
		t.Errorf("ACMEd should hold base in place: %+v", r)
	}

	zone := newImage(t, "-p", origin, "--variant", "variant.opensolaris.zone=nonglobal")
	zone.pkg("install", "ACMEk")
	if _, err := os.Stat(filepath.Join(zone.root, "kernel")); err == nil {
		t.Error("a hollow package delivers to a non-global zone")
	}
}

func TestRunOnceManifest(t *testing.T) {
	t.Parallel()
	dir := resolveVendor(t, "--resolve", "--run-once")
	if todo := run(t, dir, "ipsmk", "todo"); !strings.Contains(todo, "Review run-once/ACMEd-postinstall") {
		t.Errorf("no marker asks for a review:\n%s", todo)
	}
	file := filepath.Join(dir, "ipsdefs", "ACMEd", "run-once", "ACMEd-run-once.xml")
	var bundle struct {
		Title string `xml:"service>template>common_name>loctext"`
	}
	want := "postinstall of " + strings.ReplaceAll(resolveTitle, "$(x) ", "")
	if err := xml.Unmarshal([]byte(readFile(t, file)), &bundle); err != nil || bundle.Title != want {
		t.Errorf("the service's name is %q (%v), want %q", bundle.Title, err, want)
	}
	t.Run("DTD", func(t *testing.T) {
		need(t, "xmllint")
		dtd := os.Getenv("IPSMK_SMF_DTD")
		if dtd == "" {
			t.Skip("needs IPSMK_SMF_DTD, illumos's service_bundle.dtd.1")
		}
		run(t, "", "xmllint", "--noout", "--nonet", "--dtdvalid", dtd, file)
	})
}

// TestRunOnceMethod runs the start method, with stand-ins for SMF's commands.
func TestRunOnceMethod(t *testing.T) {
	t.Parallel()
	dir := resolveVendor(t, "--resolve", "--run-once")
	folder := filepath.Join(dir, "ipsdefs", "ACMEd", "run-once")
	if script := readFile(t, folder, "ACMEd-postinstall"); strings.Contains(script, "add ") {
		t.Fatalf("the script still adds accounts, and must not be run:\n%s", script)
	}
	method := strings.ReplaceAll(readFile(t, folder, "ACMEd-run-once"), "/lib/svc/method/", "./")
	const smf = "svcprop() { cat property; }; svccfg() { echo $7 >property; }; svcadm() { :; }\n"
	writeFiles(t, folder, map[string]string{"property": "never\n"})
	start := func(log string) error {
		cmd := exec.CommandContext(t.Context(), "sh", "-c", smf+method)
		cmd.Dir, cmd.Env = folder, append(os.Environ(), "SMF_FMRI=svc:/site/ACMEd-run-once:default", "RUN_LOG="+log)
		return cmd.Run()
	}
	if err := start("absent/log"); err == nil || readFile(t, folder, "property") != "never\n" {
		t.Errorf("a script that fails counts as done: %v", err)
	}
	for range 2 {
		if err := start("log"); err != nil {
			t.Fatal(err)
		}
	}
	if got, want := readFile(t, folder, "log"), "ACMEd "+resolveTitle+"\n"; got != want {
		t.Errorf("two starts log %q, want %q", got, want)
	}
}
