package e2e

import (
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/ipsmk/ipsmk/grammar/ips"
	"github.com/ipsmk/ipsmk/publish"
	"github.com/ipsmk/ipsmk/publish/depot"
)

// startFunc starts a depot, and returns its URL.
type startFunc = func(t testing.TB, dir, publisher string, flags ...string) string

// hardManifest has each kind of value that a header, or a depot's way with it, can garble.
const hardManifest = `set name=pkg.summary value=[beta]
set name=pkg.description value="Café 日本語 \"double\" 'single' =?utf-8?q?x?= <b>&amp; "
set name=info.keyword value=[a] value="it's" value=b\c value=é
set name=info.empty value=""
dir path=opt owner=root group=bin mode=0755
file one path="opt/é a" owner=root group=bin mode=0644 note=[beta] tags=a tags="it's \"so\"" blank="x " query==?x?=
file one path=[x] owner=root group=bin mode=0644 empty=""
file two path=opt/slash owner=root group=bin mode=0644 note="a \\\\ b"
file empty path=opt/empty owner=root group=bin mode=0644
link path=opt/link target=[x]
license one license=[MIT]
`

// actionSet returns a manifest's actions, sorted, without its FMRI and what
// publication derives from payloads; with names false, without their names too.
func actionSet(t testing.TB, text string, names bool) []string {
	t.Helper()
	actions, err := ips.ParseActions("manifest", text)
	if err != nil {
		t.Fatal(err)
	}
	var lines []string
	for _, a := range actions {
		if a = publish.Unpublished(a); !names {
			a.Payload = ""
		}
		if a.Get("name") != "pkg.fmri" {
			lines = append(lines, a.String())
		}
	}
	slices.Sort(lines)
	return lines
}

func newestManifest(t testing.TB, repo, name string) string {
	t.Helper()
	return run(t, "", "ipsmk", "repo", "contents", "-m", "-s", repo, name+"@latest")
}

// mixedManifest has more new payloads than pkgsend asks a depot about, and then one that it shares.
func mixedManifest(t testing.TB, dir, name, shared string) string {
	t.Helper()
	text := "set name=pkg.fmri value=" + name + "@1\n"
	for i := range 23 {
		path, content := fmt.Sprintf("%s/%02d", name, i), fmt.Sprint(name, i)
		if i == 22 {
			content = strings.Repeat(shared+" is shared, and long enough to compress in more ways than one\n", 500)
		}
		writeFiles(t, dir, map[string]string{path: content})
		text += "file path=" + path + " owner=root group=bin mode=0644\n"
	}
	writeFiles(t, dir, map[string]string{name + ".p5m": text})
	return name + ".p5m"
}

// Its twins are TestSend in publish/depot and TestMixedCompressors in publish/server.
func TestHardValuesAndMixedPublishersInstall(t *testing.T) {
	t.Parallel()
	need(t, "pkgsend", "pkgrepo")
	for kind, start := range map[string]startFunc{"pkg.depotd": startDepotd, "serve": startServe} {
		t.Run(kind, func(t *testing.T) {
			t.Parallel()
			dir := t.TempDir()
			url := start(t, filepath.Join(dir, "repo"), "acme")
			writeFiles(t, dir, map[string]string{"one": "one\n", "two": "two\n", "empty": "", "hard.p5m": hardManifest})
			ours := func(args ...string) {
				run(t, dir, "ipsmk", append([]string{"pkgsend", "-s", url, "publish", "-d", "."}, args...)...)
			}
			ours("--fmri", "hard@1", "hard.p5m")
			if diff := cmp.Diff(actionSet(t, hardManifest, false), actionSet(t, newestManifest(t, url, "hard"), false)); diff != "" {
				t.Errorf("the depot has other actions than were sent: %s", diff)
			}
			ours(mixedManifest(t, dir, "ours", "a"))
			run(t, dir, "pkgsend", "-s", url, "publish", "-d", ".", mixedManifest(t, dir, "theirs", "a"))
			ours(mixedManifest(t, dir, "fast", "b"), "--compression", "fast")
			run(t, dir, "pkgsend", "-s", url, "publish", "-d", ".", mixedManifest(t, dir, "first", "c"))
			ours(mixedManifest(t, dir, "second", "c"), "--precompressed")
			ours(mixedManifest(t, dir, "third", "b"))

			// pkg fetches a payload once, so the packages that come second go in first.
			img := newImage(t, "-p", "acme="+url)
			img.pkg("install", "hard", "theirs", "second", "third")
			img.pkg("verify")
			run(t, dir, "ipsmk", "repo", "verify", "-s", "repo")
		})
	}
}

// Its twin is TestCloseThatBreaksDownIsMadeGood in publish/depot.
func TestOverlappingTransactionsShareAPayloadAtDepotd(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	d, err := depot.New(startDepotd(t, dir, "acme"), depot.Options{})
	if err != nil {
		t.Fatal(err)
	}
	defer d.Close()
	var open []publish.Transaction
	for _, name := range []string{"a", "b"} {
		tx, err := d.Open(t.Context(), ips.FMRI{Name: name, Version: ips.Version{Release: "1"}})
		for _, text := range []string{name + "1", "shared", name + "2"} {
			find := func(*ips.Action) (publish.Payload, error) { return publish.Bytes([]byte(text)), nil }
			if err == nil {
				err = tx.Include(t.Context(), []*ips.Action{ips.NewAction(ips.License, "license", text)}, find)
			}
		}
		if open = append(open, tx); err != nil {
			t.Fatal(err)
		}
	}
	for _, tx := range open {
		if err := tx.Close(t.Context()); err != nil {
			t.Fatal(err)
		}
	}
	run(t, dir, "ipsmk", "repo", "verify", "-s", ".")
	if manifests, _ := filepath.Glob(filepath.Join(dir, "publisher/acme/pkg/*/*")); len(manifests) != 2 {
		t.Errorf("the depot has the manifests %q", manifests)
	}
}

func TestPkgsendShowsServeACertificate(t *testing.T) {
	t.Parallel()
	need(t, "pkgsend")
	dir := t.TempDir()
	if err := writeCertificates(dir); err != nil {
		t.Fatal(err)
	}
	writeFiles(t, dir, map[string]string{"m": "set name=pkg.fmri value=a@1\n"})
	ca, client := filepath.Join(dir, "ca.pem"), filepath.Join(dir, "client.pem")
	url := startServe(t, filepath.Join(dir, "repo"), "acme", "--cert", filepath.Join(dir, "server.pem"), "--client-ca", ca)
	if out := run(t, dir, "pkgsend", "-D", "ssl_ca_file="+ca, "-s", url, "publish", "--key", client, "--cert", client, "m"); !strings.HasPrefix(out, "PUBLISHED\npkg://acme/a@1") {
		t.Errorf("pkgsend prints %q", out)
	}
}

func TestDepotdRefusals(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	url := startDepotd(t, filepath.Join(dir, "repo"), "")
	writeFiles(t, dir, map[string]string{"elf": "\x7fELF" + strings.Repeat("?", 99), "m": "file elf path=a owner=root group=bin mode=0644\n"})
	if r := try(t, dir, "ipsmk", "pkgsend", "-s", url, "publish", "--fmri", "a@1", "m"); r.code != 1 || !strings.Contains(r.stderr, "names no publisher") {
		t.Errorf("with no publisher: %+v", r)
	}
	// The depot would refuse a damaged ELF file if it read the payload itself.
	if r := try(t, dir, "ipsmk", "pkgsend", "-s", url, "publish", "--fmri", "pkg://acme/b@1", "m"); r.code != 0 || !strings.Contains(r.stderr, "without elfhash") {
		t.Errorf("with a damaged ELF file: %+v", r)
	}
	if left, err := os.ReadDir(filepath.Join(dir, "repo/publisher/acme/trans")); err != nil || len(left) > 0 {
		t.Errorf("transactions left open: %v, %v", left, err)
	}

	// Publishers of one version in one second would get the same ID.
	writeFiles(t, dir, map[string]string{"m": "set name=pkg.fmri value=pkg://acme/a@1\n"})
	out := run(t, dir, "sh", "-c", `for i in 1 2 3; do ipsmk pkgsend -s "$0" publish m & done; wait`, url)
	if list := run(t, dir, "ipsmk", "repo", "list", "-s", url, "a"); strings.Count(out, "PUBLISHED") != 3 || strings.Count(list, "acme") != 3 {
		t.Errorf("three publishers at once printed\n%s\nand the depot has\n%s", out, list)
	}
}

// Its twins are the tests of publish/server, which make the same requests.
func TestPkg5ToolsAgainstServe(t *testing.T) {
	t.Parallel()
	need(t, "pkgsend", "pkgrepo", "pkgrecv", "pkgsign")
	dir := t.TempDir()
	url := startServe(t, filepath.Join(dir, "repo"), "acme")
	writeFiles(t, dir, map[string]string{"one": "one\n", "m": `set name=pkg.summary value="A small tool"
set name=variant.arch value=i386 value=sparc
file one path=opt/tool owner=root group=bin mode=0755
license one license=terms
`})
	out := run(t, dir, "sh", "-ec", "eval `pkgsend -s $0 open tools/tool@1`; pkgsend -s $0 include -d . m; pkgsend -s $0 close", url)
	if diff := cmp.Diff(actionSet(t, readFile(t, dir, "m"), false), actionSet(t, newestManifest(t, url, "tool"), false)); diff != "" {
		t.Errorf("after %q: %s", out, diff)
	}
	run(t, dir, "pkgsign", "-s", url, "-a", "sha256", "tool")
	signed := newestManifest(t, url, "tool")

	img := newImage(t, "-p", "acme="+url)
	img.pkg("install", "tool")
	for query, want := range map[string]string{"tool": `basename +file +opt/tool +pkg:/tools/tool@1`, "'small tool'": `pkg.summary +set +A small tool`} {
		if found := img.pkg("search", "-r", query); !regexp.MustCompile(want).MatchString(found) {
			t.Errorf("pkg search %s finds\n%s", query, found)
		}
	}
	if list := run(t, dir, "pkgrepo", "info", "-H", "-s", url); !regexp.MustCompile(`^acme +1 +online`).MatchString(list) {
		t.Errorf("pkgrepo info prints %q", list)
	}

	// pkgrecv copies from one of ours to another, and the signature still holds.
	other := startServe(t, filepath.Join(dir, "other"), "acme")
	run(t, dir, "pkgrecv", "-s", url, "-d", other, "*")
	if copied := newestManifest(t, other, "tool"); !slices.Equal(actionSet(t, signed, true), actionSet(t, copied, true)) || !strings.Contains(copied, "signature") {
		t.Errorf("the copy of\n%s\nis\n%s", signed, copied)
	}
	run(t, dir, "pkgrepo", "verify", "-s", "other")
}
