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
		return b.withServer(send, b.ipsmk, "serve", "--writable", "--publisher", publisher, "--log-access", "none")
	})
	if !b.peer {
		b.row("G. A over HTTP, to serve", toServe, cost{}, "")
		return
	}
	withDepotd := func(client func(url string) cost) cost {
		return b.withServer(client, "pkg.depotd", "--set-property", "publisher.prefix="+publisher, "--log-access", "none")
	}
	peer := withDepotd(func(url string) cost { return b.pkgsend(url, p) })
	b.row("G. A over HTTP, to serve", toServe, peer, "against pkgsend to pkg.depotd")
	b.row("G. A over HTTP, to pkg.depotd", withDepotd(send), peer, "")
}

// withServer times a client against a depot on loopback that has a new repository.
func (b *bench) withServer(client func(url string) cost, program string, args ...string) cost {
	return b.withServerOn(b.fresh("repo"), client, program, args...)
}

func (b *bench) withServerOn(repo string, client func(url string) cost, program string, args ...string) cost {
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
