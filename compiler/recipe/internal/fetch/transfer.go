package fetch

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/textproto"
	"net/url"
	"os"
	"regexp"
	"strconv"
	"strings"
	"time"
)

// Limits on what a server may send, in bytes, and on how long it may be silent.
const (
	MaxDownload = 16 << 30
	MaxPage     = 16 << 20
	maxSilence  = time.Minute
)

// transfer writes what is at an address to w, and returns the address after redirections.
func transfer(ctx context.Context, w io.Writer, address string, limit int64) (*url.URL, error) {
	u, err := url.Parse(address)
	if err != nil {
		return nil, errors.Unwrap(err)
	}
	ctx, cancel := context.WithCancelCause(ctx)
	defer cancel(nil)
	silence := time.AfterFunc(maxSilence, func() { cancel(errors.New("the server was silent for a minute")) })
	defer silence.Stop()
	receive := func(r io.Reader) error { return limited(w, r, limit, func() { silence.Reset(maxSilence) }) }
	switch u.Scheme {
	case "http", "https":
		u, err = getHTTP(ctx, u, receive)
	case "ftp":
		err = getFTP(ctx, u, receive)
	case "file":
		err = getFile(cmp.Or(u.Opaque, u.Path), receive)
	default:
		err = errors.New("only http, https, ftp and file addresses can be fetched")
	}
	if err != nil {
		return nil, cmp.Or(context.Cause(ctx), err)
	}
	return u, nil
}

func getFile(name string, receive func(io.Reader) error) error {
	if info, err := os.Stat(name); err == nil && !info.Mode().IsRegular() {
		return errors.New("not a regular file")
	}
	f, err := os.Open(name)
	if err != nil {
		return errors.Unwrap(err)
	}
	defer f.Close()
	return receive(f)
}

func getHTTP(ctx context.Context, u *url.URL, receive func(io.Reader) error) (*url.URL, error) {
	req, err := http.NewRequestWithContext(ctx, http.MethodGet, u.String(), nil)
	if err != nil {
		return nil, err
	}
	req.Header.Set("User-Agent", "ipsmk")
	// Some servers call a .tar.gz an encoding, which Go would otherwise undo.
	req.Header.Set("Accept-Encoding", "identity")
	resp, err := http.DefaultClient.Do(req)
	if err != nil {
		return nil, errors.Unwrap(err)
	}
	defer resp.Body.Close()
	if resp.StatusCode != http.StatusOK {
		return nil, fmt.Errorf("%d %s", resp.StatusCode, http.StatusText(resp.StatusCode))
	}
	return resp.Request.URL, receive(resp.Body)
}

var ftpPort = regexp.MustCompile(`\|\|\|(\d+)\||(?:\d+,){4}(\d+),(\d+)`)

// getFTP fetches in passive mode, always from the host that was named.
func getFTP(ctx context.Context, u *url.URL, receive func(io.Reader) error) error {
	dial := func(port string) (net.Conn, error) {
		conn, err := new(net.Dialer).DialContext(ctx, "tcp", net.JoinHostPort(u.Hostname(), port))
		if err == nil {
			context.AfterFunc(ctx, func() { conn.Close() }) // transfer ends ctx
		}
		return conn, err
	}
	user, password := "anonymous", "ipsmk@"
	if u.User != nil {
		user = u.User.Username()
		password, _ = u.User.Password()
	}
	if strings.ContainsAny(user+password+u.Path, "\r\n") {
		return errors.New("the address holds a line break")
	}
	conn, err := dial(cmp.Or(u.Port(), "21"))
	if err != nil {
		return err
	}
	replies := textproto.NewConn(struct {
		io.Reader
		io.WriteCloser
	}{io.LimitReader(conn, MaxPage), conn})
	code, reply, err := replies.ReadResponse(2)
	// ask does nothing after a fault. class is the first digit of a good reply.
	ask := func(class int, command string) {
		if err == nil {
			if err = replies.PrintfLine("%s", command); err == nil {
				code, reply, err = replies.ReadResponse(class)
			}
		}
	}
	if ask(0, "USER "+user); code != 230 {
		ask(2, "PASS "+password)
	}
	ask(2, "TYPE I")
	if ask(0, "EPSV"); code != 229 {
		ask(2, "PASV")
	}
	m := ftpPort.FindStringSubmatch(reply)
	if err != nil || m == nil {
		return cmp.Or(err, errors.New("the server offers no passive mode"))
	}
	high, _ := strconv.Atoi(m[2])
	low, _ := strconv.Atoi(m[3])
	data, err := dial(cmp.Or(m[1], strconv.Itoa(high<<8|low)))
	if ask(1, "RETR "+strings.TrimPrefix(u.Path, "/")); err != nil {
		return err
	}
	if err := errors.Join(receive(data), data.Close()); err != nil {
		return err
	}
	_, _, err = replies.ReadResponse(2)
	return err
}
