package e2e

import (
	"bytes"
	"net"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"syscall"
	"testing"
	"time"
)

// startDepotd runs a real pkg.depotd on loopback until the test ends, and
// returns its URL. It makes the repository in dir if there is none. With an
// empty publisher, the depot gets no default one.
func startDepotd(t testing.TB, dir, publisher string, flags ...string) string {
	t.Helper()
	need(t, "pkg.depotd")
	dir, err := filepath.Abs(dir)
	if err != nil {
		t.Fatal(err)
	}
	if publisher != "" {
		flags = append([]string{"--set-property", "publisher.prefix=" + publisher}, flags...)
	}
	// pkg.depotd cannot choose a port, and another process may take ours before it does.
	var log bytes.Buffer
	for range 3 {
		port := freePort(t)
		cmd := exec.Command("pkg.depotd", append([]string{"-a", "127.0.0.1", "-p", port, "-d", dir}, flags...)...)
		cmd.Env = append(os.Environ(), "PKGDEPOT_CONTROLLER=1") // stay in the foreground
		cmd.Stdout, cmd.Stderr = &log, &log
		url := "http://127.0.0.1:" + port
		if answers(url+"/versions/0/", background(t, cmd, syscall.SIGKILL)) {
			return url
		}
	}
	t.Fatalf("pkg.depotd does not start:\n%s", &log)
	return ""
}

// freePort returns a loopback port that was free a moment ago.
func freePort(t testing.TB) string {
	t.Helper()
	l, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	defer l.Close()
	return strconv.Itoa(l.Addr().(*net.TCPAddr).Port)
}

// background starts cmd, and sends it stop when the test ends. The channel is
// closed once it has exited.
func background(t testing.TB, cmd *exec.Cmd, stop os.Signal) <-chan struct{} {
	t.Helper()
	cmd.WaitDelay = time.Second
	if err := cmd.Start(); err != nil {
		t.Fatal(err)
	}
	exited := make(chan struct{})
	go func() {
		_ = cmd.Wait() // callers that care read cmd.ProcessState
		close(exited)
	}()
	t.Cleanup(func() {
		_ = cmd.Process.Signal(stop) // it may have exited
		<-exited
	})
	return exited
}

// answers waits until url answers, and reports false if its server exits first.
func answers(url string, exited <-chan struct{}) bool {
	client := &http.Client{Timeout: time.Minute, Transport: &http.Transport{DisableKeepAlives: true}}
	for deadline := time.Now().Add(2 * time.Minute); time.Now().Before(deadline); {
		if resp, err := client.Get(url); err == nil {
			resp.Body.Close()
			return true
		}
		select {
		case <-exited:
			return false
		case <-time.After(50 * time.Millisecond):
		}
	}
	return false
}

// image is a root that the real pkg manages.
type image struct {
	t    testing.TB
	root string
}

// newImage makes an empty image. flags are those of pkg image-create, such as
// "-p", "acme="+url, or "--variant", "variant.arch=sparc". It needs root,
// since pkg gives files their owners.
func newImage(t testing.TB, flags ...string) image {
	t.Helper()
	need(t, "pkg")
	if os.Geteuid() != 0 {
		t.Skip("needs root, for pkg to give files their owners")
	}
	root := filepath.Join(t.TempDir(), "image")
	run(t, "", "pkg", append(append([]string{"image-create", "-F"}, flags...), root)...)
	return image{t, root}
}

// pkg runs pkg on the image; it must succeed. It returns the standard output.
func (i image) pkg(args ...string) string {
	i.t.Helper()
	return run(i.t, "", "pkg", append([]string{"-R", i.root}, args...)...)
}

// try runs pkg on the image, whatever its exit code.
func (i image) try(args ...string) result {
	i.t.Helper()
	return try(i.t, "", "pkg", append([]string{"-R", i.root}, args...)...)
}

// read returns a file of the image.
func (i image) read(path string) string {
	i.t.Helper()
	return readFile(i.t, i.root, filepath.FromSlash(path))
}

func TestPeerHelpers(t *testing.T) {
	t.Parallel()
	url := startDepotd(t, filepath.Join(t.TempDir(), "depot"), "acme")
	img := newImage(t, "-p", "acme="+url)
	if r := img.try("install", "absent"); r.code != 1 {
		t.Errorf("pkg install of an absent package: %+v", r)
	}
	if out := img.pkg("publisher", "-H"); !bytes.Contains([]byte(out), []byte(url)) || img.read("var/pkg/pkg5.image") == "" {
		t.Errorf("the image's publishers are %q, want %s", out, url)
	}
}
