package cli

import (
	"context"
	"crypto/tls"
	"crypto/x509"
	"fmt"
	"io"
	"log"
	"math"
	"net"
	"net/http"
	"net/url"
	"os"
	"strconv"
	"time"

	"github.com/spf13/pflag"

	"github.com/ipsmk/ipsmk/cmd/internal/verb"
	"github.com/ipsmk/ipsmk/publish/server"
)

func serveCommand() *verb.Command {
	return &verb.Command{
		Name:     "serve",
		Operands: "REPO",
		Summary:  "serve a file repository over HTTP, as pkg.depotd does",
		About: `Serves everything that pkg, pkgrecv and pkgrepo ask of a depot, and pages that list,
search and show its packages. Once it listens, it prints its URL. It sees at once what
other processes publish to the repository.

It binds loopback and is read-only unless told otherwise. With --writable it takes
packages from ipsmk and pkgsend, and makes the repository if there is none. Publishing
from another host needs --client-ca or --token-file; once one is given, every
publisher must show a certificate or a token. Reading needs neither.

An interrupt lets the requests and publications under way finish, for up to 30 seconds.`,
		Examples: []verb.Example{
			{Purpose: "Serve a repository to this host.", Command: "ipsmk serve repo"},
			{Purpose: "Take packages from this host, on a free port.", Command: "ipsmk serve --writable --publisher acme -p 0 repo"},
			{
				Purpose: "Serve the network over TLS, and take packages from those who have a token.",
				Command: "ipsmk serve -a 0.0.0.0 -p 8443 --cert host.pem --key host.key --writable --token-file tokens repo",
			},
		},
		Setup: func(fs *pflag.FlagSet) verb.RunFunc {
			f := &serveFlags{}
			fs.StringVarP(&f.address, "address", "a", "127.0.0.1", "listen on this `ADDRESS`")
			fs.IntVarP(&f.port, "port", "p", 10000, "listen on this `PORT`; 0 picks a free one")
			fs.StringVarP(&f.repo, "repository", "s", "", "the `REPO`, in place of the operand")
			fs.StringVarP(&f.repo, "inst-root", "d", "", "the same `REPO`, as pkg.depotd spells it")
			fs.BoolVar(&f.options.Writable, "writable", false, "take packages")
			fs.StringVar(&f.options.Publisher, "publisher", "", "the default publisher's `NAME`, in place of the repository's")
			fs.StringVar(&f.cert, "cert", "", "serve https with the certificate in this PEM `FILE`")
			fs.StringVar(&f.key, "key", "", "the PEM `FILE` with that certificate's key, if it is not in the same one")
			fs.StringVar(&f.clientCA, "client-ca", "", "let those publish whose certificate an authority in this PEM `FILE` signed")
			fs.StringVar(&f.tokenFile, "token-file", "", "let those publish who have a token from this `FILE`, one a line")
			fs.Int64Var(&f.maxPayload, "max-payload", server.DefaultMaxPayload>>20, "refuse a payload of more than `N` MiB, packed or not")
			fs.IntVar(&f.options.MaxTransactions, "max-transactions", server.DefaultMaxTransactions, "allow `N` open transactions")
			f.compression = verb.AddCompressionFlag(fs)
			fs.StringVar(&f.accessLog, "log-access", "stderr", "append the access log to `DEST`: stderr, stdout, none or a file")
			fs.StringVar(&f.errorLog, "log-errors", "stderr", "append the faults of connections to `DEST`")
			fs.StringSliceVar(&f.options.Disabled, "disable-ops", nil, "leave out the operations in `LIST`, such as search,file/0")
			fs.StringVar(&f.options.URL, "url", "", "the `URL` by which visitors know the depot, for its pages to name")
			return f.run
		},
	}
}

type serveFlags struct {
	address, repo, accessLog       string
	errorLog                       string
	port                           int
	cert, key, clientCA, tokenFile string
	maxPayload                     int64
	compression                    *verb.CompressionFlag
	options                        server.Options
}

func (f *serveFlags) run(ctx context.Context, e *verb.Env, args []string) error {
	if f.repo != "" {
		args = append(args, f.repo)
	}
	if len(args) != 1 {
		return verb.Usagef("name one file repository")
	}
	l, err := verb.ParseFileRepository(args[0])
	switch {
	case err != nil:
		return err
	case f.port < 0 || f.port > math.MaxUint16:
		return verb.Usagef("-p takes a port from 0 to %d", math.MaxUint16)
	case f.maxPayload < 1 || f.maxPayload > 1<<40 || f.options.MaxTransactions < 1:
		return verb.Usagef("--max-payload and --max-transactions take a number above 0")
	}
	f.options.MaxPayload, f.options.Compression = f.maxPayload<<20, f.compression.Value
	if err := checkSiteURL(f.options.URL); err != nil {
		return err
	}
	config, err := f.credentials()
	if err != nil {
		return err
	}
	accessLog, closeAccess, err := openLog(e, f.accessLog)
	if err != nil {
		return err
	}
	defer closeAccess()
	errorLog, closeErrors, err := openLog(e, f.errorLog)
	if err != nil {
		return err
	}
	defer closeErrors()
	if accessLog != io.Discard {
		f.options.Log = accessLog
	}
	listener, err := net.Listen("tcp", net.JoinHostPort(f.address, strconv.Itoa(f.port)))
	if err != nil {
		return fmt.Errorf("%w; choose another place with -a and -p", err)
	}
	defer listener.Close()
	depot, err := server.New(ctx, l.Path, f.options)
	if err != nil {
		return err
	}
	defer depot.Close()
	scheme := "http"
	if remote := !listener.Addr().(*net.TCPAddr).IP.IsLoopback(); remote && config == nil && f.tokenFile != "" {
		e.Notef("%s: warning: without --cert, tokens cross the network in the clear", e.Name)
	}
	if config != nil {
		scheme, listener = "https", tls.NewListener(listener, config)
	}
	e.Printf("%s://%s/", scheme, listener.Addr())
	return serveUntilDone(ctx, listener, depot, errorLog)
}

// openLog opens a log's destination: stderr, stdout, none or a file.
func openLog(e *verb.Env, dest string) (w io.Writer, done func(), err error) {
	if stream := map[string]io.Writer{"none": io.Discard, "stderr": e.Stderr, "stdout": e.Stdout}[dest]; stream != nil {
		return stream, func() {}, nil
	}
	file, err := os.OpenFile(dest, os.O_WRONLY|os.O_CREATE|os.O_APPEND, 0o640)
	return file, func() { file.Close() }, err
}

// credentials reads the tokens into the options, and returns the TLS configuration, if any.
func (f *serveFlags) credentials() (*tls.Config, error) {
	if !f.options.Writable && (f.clientCA != "" || f.tokenFile != "") {
		return nil, verb.Usagef("--client-ca and --token-file say who may publish, and so need --writable")
	}
	if f.clientCA != "" && f.cert == "" {
		return nil, verb.Usagef("--client-ca needs TLS; give --cert and --key")
	}
	var err error
	if f.tokenFile != "" {
		f.options.Tokens, err = verb.ReadTokens(f.tokenFile)
		if err != nil {
			return nil, err
		}
	}
	certificates, err := verb.LoadCertificate(f.cert, f.key)
	if certificates == nil {
		return nil, err
	}
	config := &tls.Config{Certificates: certificates}
	if f.clientCA != "" {
		f.options.ClientCertificates = true
		config.ClientAuth, config.ClientCAs = tls.VerifyClientCertIfGiven, x509.NewCertPool()
		err = verb.AddAuthorities(config.ClientCAs, f.clientCA)
	}
	return config, err
}

func serveUntilDone(ctx context.Context, listener net.Listener, depot *server.Server, errorLog io.Writer) error {
	const shutdownTime = 30 * time.Second
	web := &http.Server{
		Handler: depot, ErrorLog: log.New(errorLog, "", 0),
		ReadHeaderTimeout: 30 * time.Second, IdleTimeout: 2 * time.Minute, MaxHeaderBytes: http.DefaultMaxHeaderBytes,
	}
	defer web.Close()
	failed := make(chan error, 1)
	go func() { failed <- web.Serve(listener) }()
	select {
	case err := <-failed:
		return err
	case <-ctx.Done():
	}
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), shutdownTime)
	defer cancel()
	depot.Drain(ctx)
	if web.Shutdown(ctx) != nil {
		return fmt.Errorf("stopped with requests still under way after %v", shutdownTime)
	}
	return nil
}

// checkSiteURL checks the value of --url, if one is given.
func checkSiteURL(text string) error {
	if u, err := url.Parse(text); text != "" && (err != nil || u.Host == "" || u.Scheme != "http" && u.Scheme != "https") {
		return verb.Usagef("%q is not an address for the pages; write it like https://example.com/pkg", text)
	}
	return nil
}
