package fetch

import (
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/http/httptest"
	"net/textproto"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func serve(t *testing.T, files map[string]string) string {
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		text, ok := files[r.URL.Path]
		if !ok {
			w.WriteHeader(http.StatusNotFound)
		}
		if strings.HasSuffix(r.URL.Path, ".gz") {
			w.Header().Set("Content-Encoding", "gzip")
		}
		fmt.Fprint(w, text)
	}))
	t.Cleanup(server.Close)
	return server.URL
}

// get wants a file that holds the text.
func get(t *testing.T, c Cache, req Request, text string) error {
	req.Check = func(file string) error {
		if data, err := os.ReadFile(file); string(data) != text {
			return errors.Join(err, fmt.Errorf("holds %q", data))
		}
		return nil
	}
	_, err := c.Get(t.Context(), req)
	return err
}

func wantError(t *testing.T, err error, want string) {
	t.Helper()
	if want == "" && err != nil || want != "" && (err == nil || !strings.Contains(err.Error(), want)) {
		t.Errorf("error is %v, want %q", err, want)
	}
}

func TestAddressesInTurnThenTheCache(t *testing.T) {
	url := serve(t, map[string]string{"/bad/x.gz": "bad", "/good/x.gz": "good", "/mirror/y": "mirrored"})
	c := Cache{Dir: t.TempDir(), Mirrors: []string{url + "/mirror/"}}
	req := Request{Name: "x.gz", URLs: []string{"git:x", url + "/bad/x.gz", url + "/good/x.gz"}}
	wantError(t, get(t, c, req, "other"), "not an http, https or ftp address")
	if kept, _ := os.ReadDir(c.Dir); len(kept) > 0 {
		t.Errorf("bad downloads left %v", kept)
	}
	wantError(t, get(t, c, req, "good"), "")
	wantError(t, get(t, c, Request{Name: "y"}, "mirrored"), "")
	c.Offline = true
	wantError(t, get(t, c, req, "good"), "")
	wantError(t, get(t, c, req, "bad"), `holds "good"`)
	wantError(t, get(t, c, Request{Name: "x.gz", URLs: req.URLs[2:]}, "good"), "build without --offline")
	wantError(t, get(t, c, Request{Forced: "file://" + put(t, []byte("local"))}, "local"), "")
}

func TestLink(t *testing.T) {
	url := serve(t, map[string]string{
		"/d/":          `<a href="x-1.20.tgz"> <a href="x-1.2.1.tgz"> <a href="x-1.2.tgz">`,
		"/d/x-1.2.tgz": "right", "/d/x-1.20.tgz": "first", "/local": `href="file:///none"`,
	})
	c := Cache{Dir: t.TempDir()}
	for _, regex := range []string{`href="([^"]+)"`, `x-([\d.]+)\.tgz`} {
		wantError(t, get(t, c, Request{Link: &Link{url + "/d/", regex, "1.2"}}, "right"), "")
		wantError(t, get(t, c, Request{Link: &Link{url + "/d/", regex, "9"}}, "first"), "")
	}
	wantError(t, get(t, c, Request{Link: &Link{url + "/d/", `zip`, "1"}}, ""), "nothing on the page matches")
	wantError(t, get(t, c, Request{Link: &Link{url + "/local", `"(.*)"`, "1"}}, ""), "leads to a local file")
	c.Offline = true
	wantError(t, get(t, c, Request{Link: &Link{url + "/d/", `x-([\d.]+)\.tgz`, "1.2"}}, "right"), "")
	wantError(t, os.WriteFile(filepath.Join(c.Dir, "x-3.tgz"), []byte("placed"), 0o644), "")
	for _, regex := range []string{`href="([^"]+)"`, `x-([\d.]+)\.tgz`} {
		wantError(t, get(t, c, Request{Link: &Link{url + "/d/", regex, "3"}}, "placed"), "")
	}
}

func TestFTP(t *testing.T) {
	listen := func() net.Listener {
		l, err := net.Listen("tcp", "127.0.0.1:0")
		if err != nil {
			t.Fatal(err)
		}
		t.Cleanup(func() { l.Close() })
		return l
	}
	control, data := listen(), listen()
	port := data.Addr().(*net.TCPAddr).Port
	replies := map[string]string{
		"USER anonymous": "331 go on", "PASS ipsmk@": "230-welcome\r\n230 in", "TYPE I": "200 ok", "EPSV": "500 what",
		"PASV": fmt.Sprintf("227 (127,0,0,1,%d,%d)", port>>8, port&255), "RETR pub/x": "150 here\r\n226 done",
	}
	go func() {
		conn, _ := control.Accept()
		defer conn.Close()
		fmt.Fprint(conn, "220 ready\r\n")
		lines := textproto.NewConn(conn)
		for line, err := lines.ReadLine(); err == nil; line, err = lines.ReadLine() {
			fmt.Fprint(conn, replies[line], "\r\n")
		}
	}()
	go func() {
		if conn, err := data.Accept(); err == nil {
			fmt.Fprint(conn, "by ftp")
			conn.Close()
		}
	}()
	wantError(t, get(t, Cache{Dir: t.TempDir()}, Request{Name: "x", URLs: []string{"ftp://" + control.Addr().String() + "/pub/x"}}, "by ftp"), "")
}

func TestSizeLimit(t *testing.T) {
	for _, address := range []string{serve(t, map[string]string{"/": "four"}), "file://" + put(t, []byte("four"))} {
		for limit, want := range map[int64]string{4: "", 3: "the limit"} {
			_, err := transfer(t.Context(), io.Discard, address, limit)
			wantError(t, err, want)
		}
	}
}

func put(t *testing.T, data []byte) string {
	name := filepath.Join(t.TempDir(), "file")
	wantError(t, os.WriteFile(name, data, 0o644), "")
	return name
}
