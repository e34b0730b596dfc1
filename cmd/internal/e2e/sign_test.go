package e2e

import (
	"crypto/rand"
	"crypto/rsa"
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/pem"
	"errors"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/rogpeppe/go-internal/testscript"
)

// writeSigningKeys writes NAME.pem and NAME.key for a root, an issuer below it,
// and below that a signer and one that has expired. anchors/ holds the root.
func writeSigningKeys(dir string) error {
	var parent *x509.Certificate
	var parentKey *rsa.PrivateKey
	errs := []error{os.Mkdir(filepath.Join(dir, "anchors"), 0o755)}
	write := func(name, kind string, der []byte) {
		errs = append(errs, os.WriteFile(filepath.Join(dir, name), pem.EncodeToMemory(&pem.Block{Type: kind, Bytes: der}), 0o600))
	}
	for i, name := range []string{"root", "issuer", "signer", "expired"} {
		key, err := rsa.GenerateKey(rand.Reader, 1024)
		if err != nil {
			return err
		}
		c := &x509.Certificate{Subject: pkix.Name{CommonName: name}, NotAfter: time.Now().Add(time.Hour), IsCA: i < 2, BasicConstraintsValid: true}
		c.NotBefore = time.Unix(0, 0)
		if name == "expired" {
			c.NotAfter = time.Unix(1e9, 0)
		}
		if parent == nil {
			parent, parentKey = c, key
		}
		der, err := x509.CreateCertificate(rand.Reader, c, parent, key.Public(), parentKey)
		errs = append(errs, err)
		write(name+".pem", "CERTIFICATE", der)
		write(name+".key", "RSA PRIVATE KEY", x509.MarshalPKCS1PrivateKey(key))
		if name == "root" {
			write("anchors/root.pem", "CERTIFICATE", der)
		} else if c.IsCA {
			parent, parentKey = c, key
		}
	}
	return errors.Join(errs...)
}

func scriptSigningKeys(ts *testscript.TestScript, _ bool, _ []string) {
	ts.Check(writeSigningKeys(ts.MkAbs(".")))
}

func TestSign(t *testing.T) {
	runScripts(t, "sign", scriptCommands{"serve": scriptServe, "signing-keys": scriptSigningKeys, "link-pkgsign": scriptLinks("pkgsign")})
}

var (
	signFlags    = []string{"--sign-key", "signer.key", "--sign-cert", "signer.pem", "--sign-chain", "issuer.pem"}
	pkgsignFlags = []string{"-k", "signer.key", "-c", "signer.pem", "-i", "issuer.pem"}
)

// signingFolder returns a folder with the keys, and with app.p5m and its payload.
func signingFolder(t *testing.T) string {
	dir := t.TempDir()
	if err := writeSigningKeys(dir); err != nil {
		t.Fatal(err)
	}
	writeFiles(t, dir, map[string]string{"data": "content\n", "app.p5m": `set name=pkg.fmri value=pkg://acme/app@1
set name=pkg.summary value="it's \"signed\", é"
file data path=data owner=root group=bin mode=0644
`})
	return dir
}

// tamper changes the mode of the one file in a repository's manifests, or in an archive.
func tamper(t *testing.T, paths ...string) {
	for _, path := range paths {
		writeFiles(t, "/", map[string]string{path: strings.ReplaceAll(readFile(t, path), "mode=0644", "mode=4755")})
	}
}

func TestPkgInstallsWhatWeSign(t *testing.T) {
	t.Parallel()
	for _, kind := range []string{"folder", "serve", "pkg.depotd", "archive"} {
		t.Run(kind, func(t *testing.T) {
			t.Parallel()
			dir := signingFolder(t)
			img := newImage(t, "--set-property", "signature-policy=require-signatures", "--set-property", "trust-anchor-directory=anchors")
			writeFiles(t, img.root, map[string]string{"anchors/root.pem": readFile(t, dir, "root.pem")})
			folder := filepath.Join(dir, "repo")
			run(t, dir, "ipsmk", "repo", "create", "--publisher", "acme", folder)
			repo := folder
			switch kind {
			case "serve":
				repo = startServe(t, folder, "acme")
			case "pkg.depotd":
				repo = startDepotd(t, folder, "acme")
			case "archive":
				repo += ".p5p"
			}
			// Version 1 is signed afterwards, and version 2 as it is sent.
			run(t, dir, "ipsmk", "pkgsend", "-s", repo, "publish", "app.p5m")
			run(t, dir, "ipsmk", slices.Concat([]string{"pkgsign", "-s", repo, "-a", "rsa-sha512", "app"}, pkgsignFlags)...)
			for _, version := range []string{"2", "3"} {
				run(t, dir, "ipsmk", slices.Concat([]string{"pkgsend", "-s", repo, "publish", "--fmri", "pkg://acme/app@" + version, "app.p5m"}, signFlags)...)
			}
			for _, name := range []string{"app@1", "app@2"} {
				img.pkg("install", "-g", repo, name)
			}
			if got := img.read("data"); got != "content\n" {
				t.Errorf("pkg has installed %q", got)
			}

			// With the catalog rebuilt, only the signature shows the change.
			if kind == "archive" {
				tamper(t, repo)
			} else {
				manifests, _ := filepath.Glob(filepath.Join(folder, "publisher/acme/pkg/app/3*"))
				tamper(t, manifests...)
				run(t, dir, "ipsmk", "repo", "rebuild", folder)
			}
			if kind == "pkg.depotd" {
				repo = folder // it keeps the old catalog in memory
			}
			if r := img.try("install", "-g", repo, "app@3"); r.code != 1 || !strings.Contains(r.stderr, "signature value did not match") {
				t.Errorf("pkg install of a changed package: %+v", r)
			}
			if r := try(t, dir, "ipsmk", "repo", "verify", "--trust-anchors", "anchors", repo); r.code != 1 || !strings.Contains(r.stdout, "signature-invalid") {
				t.Errorf("repo verify of a changed package: %+v", r)
			}
		})
	}
}

func TestOurSignatureIsPkgsigns(t *testing.T) {
	t.Parallel()
	need(t, "pkgsign")
	dir := signingFolder(t)
	for _, name := range []string{"ours", "theirs", "served"} {
		run(t, dir, "ipsmk", "repo", "create", "--publisher", "acme", name)
		run(t, dir, "ipsmk", "pkgsend", "-D", "allow-timestamp", "-s", name, "publish", "--fmri", "app@1:20240101T000000Z", "app.p5m")
	}
	run(t, dir, "ipsmk", slices.Concat([]string{"pkgsign", "-s", "ours", "app"}, pkgsignFlags)...)
	ours := run(t, dir, "ipsmk", "repo", "contents", "-m", "-s", "ours", "app")
	for _, repo := range []string{"theirs", startServe(t, filepath.Join(dir, "served"), "acme")} {
		run(t, dir, "pkgsign", slices.Concat(pkgsignFlags, []string{"-s", repo, "app"})...)
		run(t, dir, "ipsmk", "repo", "verify", "--trust-anchors", "anchors", "--require-name", "signer", repo)
		if theirs := run(t, dir, "ipsmk", "repo", "contents", "-m", "-s", repo, "app"); theirs != ours {
			t.Errorf("at %s pkgsign writes\n%s\nand we write\n%s", repo, theirs, ours)
		}
	}
}
