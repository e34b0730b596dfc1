package upstream

import (
	"cmp"
	"context"
	"errors"
	"io"
	"net"
	"net/textproto"
	"net/url"
	"strconv"
	"strings"

	"github.com/ipsmk/ipsmk/compiler/internal/lazy"
)

var ftpPort = lazy.Regexp(`\|\|\|(\d+)\||(?:\d+,){4}(\d+),(\d+)`)

// getFTP fetches in passive mode, always from the host that was named.
func getFTP(ctx context.Context, u *url.URL, receive func(io.Reader) error) error {
	dial := func(port string) (net.Conn, error) {
		conn, err := new(net.Dialer).DialContext(ctx, "tcp", net.JoinHostPort(u.Hostname(), port))
		if err == nil {
			context.AfterFunc(ctx, func() { conn.Close() }) // Get ends ctx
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
	ask(0, "USER "+user)
	if code != 230 {
		ask(2, "PASS "+password)
	}
	ask(2, "TYPE I")
	ask(0, "EPSV")
	if code != 229 {
		ask(2, "PASV")
	}
	m := ftpPort().FindStringSubmatch(reply)
	if err != nil || m == nil {
		return cmp.Or(err, errors.New("the server offers no passive mode"))
	}
	high, _ := strconv.Atoi(m[2])
	low, _ := strconv.Atoi(m[3])
	data, err := dial(cmp.Or(m[1], strconv.Itoa(high<<8|low)))
	ask(1, "RETR "+strings.TrimPrefix(u.Path, "/"))
	if err != nil {
		return err
	}
	if err := errors.Join(receive(data), data.Close()); err != nil {
		return err
	}
	_, _, err = replies.ReadResponse(2)
	return err
}
