package bench

import (
	"errors"
	"fmt"
	"net"
	"os"
	"os/exec"
	"strconv"
	"time"
)

func (b *bench) overHTTP() {
	p := b.goInstallation()
	send := func(url string) cost { return b.send(url, p.proto, p.tree) }
	toServe := b.median(func() cost {
		return b.withServer(b.fresh("repo"), send, b.ipsmk, "serve", "--writable", "--publisher", publisher, "--log-access", "none")
	})
	if !b.peer {
		b.row("G. A over HTTP, to serve", toServe, cost{}, "")
		return
	}
	withDepotd := func(client func(url string) cost) cost {
		return b.withServer(b.fresh("repo"), client, "pkg.depotd", "--set-property", "publisher.prefix="+publisher, "--log-access", "none")
	}
	peer := withDepotd(func(url string) cost { return b.pkgsend(url, p) })
	b.row("G. A over HTTP, to serve", toServe, peer, "against pkgsend to pkg.depotd")
	b.row("G. A over HTTP, to pkg.depotd", withDepotd(send), peer, "")
}

// withServer times a client against a depot of the repository, on loopback.
func (b *bench) withServer(repo string, client func(url string) cost, program string, args ...string) cost {
	listener, err := net.ListenTCP("tcp", &net.TCPAddr{IP: net.IPv4(127, 0, 0, 1)})
	b.check(err)
	if b.err != nil {
		return cost{}
	}
	address := listener.Addr().String()
	port := strconv.Itoa(int(listener.Addr().(*net.TCPAddr).AddrPort().Port()))
	b.check(listener.Close())

	server := exec.CommandContext(b.ctx, program, append(args, "-a", "127.0.0.1", "-p", port, "-d", repo)...)
	server.Env = append(os.Environ(), "PKGDEPOT_CONTROLLER=1") // keeps pkg.depotd in the foreground
	b.check(server.Start())
	if b.err != nil {
		return cost{}
	}
	defer func() {
		_ = server.Process.Kill() // its repository is scratch
		_ = server.Wait()
	}()
	if err := awaitListener(address); err != nil {
		b.check(fmt.Errorf("%s: %w", program, err))
	}
	return client("http://" + address)
}

func awaitListener(address string) error {
	for range 300 {
		if conn, err := net.Dial("tcp", address); err == nil {
			return conn.Close()
		}
		time.Sleep(100 * time.Millisecond)
	}
	return errors.New("not listening after 30 seconds")
}
