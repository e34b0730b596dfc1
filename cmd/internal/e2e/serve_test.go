package e2e

import (
	"bufio"
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/pem"
	"fmt"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/rogpeppe/go-internal/testscript"
)

func TestServe(t *testing.T) {
	runScripts(t, "serve", scriptCommands{"serve": scriptServe, "certificates": scriptCertificates})
}

func TestPkgsend(t *testing.T) {
	runScripts(t, "pkgsend", scriptCommands{"serve": scriptServe, "link-pkgsend": scriptLinks("pkgsend")})
}

// launchServe starts ipsmk serve on a free port. stop interrupts it, and returns how it exited.
func launchServe(dir string, args ...string) (url string, stop func() error, err error) {
	cmd := exec.Command("ipsmk", append([]string{"serve", "-p", "0", "--log-access", "none"}, args...)...)
	var stderr strings.Builder
	cmd.Dir, cmd.Stderr = dir, &stderr
	stdout, err := cmd.StdoutPipe()
	if err == nil {
		err = cmd.Start()
	}
	if err != nil {
		return "", nil, err
	}
	stop = func() error {
		_ = cmd.Process.Signal(os.Interrupt) // it may have exited
		if err := cmd.Wait(); err != nil {
			return fmt.Errorf("ipsmk serve: %w\n%s", err, &stderr)
		}
		return nil
	}
	if url, err = bufio.NewReader(stdout).ReadString('\n'); err != nil {
		return "", nil, fmt.Errorf("no URL: %w", stop())
	}
	return strings.TrimSuffix(url, "/\n"), stop, nil
}

// startServe is startDepotd for ipsmk serve, which must end cleanly.
func startServe(t testing.TB, dir, publisher string, flags ...string) string {
	t.Helper()
	url, stop, err := launchServe("", append([]string{"--writable", "--publisher", publisher, dir}, flags...)...)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() {
		if err := stop(); err != nil {
			t.Error(err)
		}
	})
	return url
}

// scriptServe runs ipsmk serve until the script ends, and sets $URL.
func scriptServe(ts *testscript.TestScript, _ bool, args []string) {
	url, stop, err := launchServe(ts.MkAbs("."), args...)
	ts.Check(err)
	ts.Defer(func() { ts.Check(stop()) })
	ts.Setenv("URL", url)
}

func scriptCertificates(ts *testscript.TestScript, _ bool, _ []string) {
	ts.Check(writeCertificates(ts.MkAbs(".")))
}

// writeCertificates writes ca.pem, and with their keys server.pem and
// client.pem, which that authority signs, and stranger.pem, which it does not.
func writeCertificates(dir string) error {
	var authority *x509.Certificate
	var authorityKey *ecdsa.PrivateKey
	for _, name := range []string{"ca", "server", "client", "stranger"} {
		key, err := ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
		if err != nil {
			return err
		}
		c := &x509.Certificate{
			Subject: pkix.Name{CommonName: name}, IPAddresses: []net.IP{net.IPv4(127, 0, 0, 1)},
			NotBefore: time.Now().Add(-time.Hour), NotAfter: time.Now().AddDate(1, 0, 0),
			IsCA: name == "ca", BasicConstraintsValid: true,
		}
		if name == "ca" || name == "stranger" {
			authority, authorityKey = c, key
		}
		der, err := x509.CreateCertificate(rand.Reader, c, authority, key.Public(), authorityKey)
		if err != nil {
			return err
		}
		text := pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: der})
		if der, err = x509.MarshalPKCS8PrivateKey(key); err != nil {
			return err
		}
		if name != "ca" {
			text = append(text, pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: der})...)
		}
		if err := os.WriteFile(filepath.Join(dir, name+".pem"), text, 0o600); err != nil {
			return err
		}
	}
	return nil
}
