package verb

import (
	"cmp"
	"crypto/tls"
	"crypto/x509"
	"fmt"
	"net/url"
	"os"
	"strings"
	"time"

	"github.com/spf13/pflag"

	"github.com/ipsmk/ipsmk/grammar/source"
	"github.com/ipsmk/ipsmk/publish"
	"github.com/ipsmk/ipsmk/publish/depot"
)

// HTTPFlags are the flags of every verb that can talk to a depot.
type HTTPFlags struct {
	key, cert, cacert, tokenFile, proxy string
	timeout                             time.Duration
	withoutToken                        bool // the token is for another depot
}

// DepotFlags is the heading of the HTTPFlags in help.
const DepotFlags = "Reaching a depot"

// AddHTTPFlags declares the flags for reaching a depot.
func AddHTTPFlags(fs *pflag.FlagSet) *HTTPFlags {
	f := &HTTPFlags{}
	Group(fs, DepotFlags, f.declare)
	return f
}

func (f *HTTPFlags) declare(fs *pflag.FlagSet) {
	fs.StringVar(&f.cert, "cert", "", "show an https depot the client certificate in this PEM `FILE`")
	fs.StringVar(&f.key, "key", "", "the PEM `FILE` with that certificate's key, if it is not in the same one")
	fs.StringVar(&f.cacert, "cacert", "", "also trust the certificate authorities in this PEM `FILE`")
	fs.StringVar(&f.tokenFile, "token-file", "", "send a depot the token in this `FILE` (default $IPSMK_TOKEN)")
	fs.StringVar(&f.proxy, "proxy", "", "reach depots through this `URL` (default $https_proxy or $http_proxy)")
	fs.DurationVar(&f.timeout, "timeout", 5*time.Minute, "give up on a request that makes no progress for this `TIME`")
	fs.Bool("precompressed", false, "no effect: payloads are compressed here whenever the depot takes them so")
}

// depot returns a client for the depot at a URL, set up as the flags say.
func (f *HTTPFlags) depot(location string, noCatalog bool) (publish.Destination, error) {
	o := depot.Options{Timeout: f.timeout, NoCatalog: noCatalog}
	o.Notify = func(text string) { fmt.Fprintln(os.Stderr, "warning:", text) }
	if o.Timeout < 0 {
		return nil, Usagef("--timeout %v is less than nothing", o.Timeout)
	}
	var err error
	o.TLS, err = f.tls()
	if err != nil {
		return nil, err
	}
	o.Token = strings.TrimSpace(os.Getenv("IPSMK_TOKEN"))
	if f.tokenFile != "" {
		tokens, err := ReadTokens(f.tokenFile)
		if err != nil {
			return nil, err
		}
		o.Token = tokens[0]
	} else if o.Token != "" && !isToken(o.Token) {
		return nil, Usagef("IPSMK_TOKEN must be one word of ASCII")
	}
	if f.withoutToken {
		o.Token = ""
	}
	if proxy := f.proxy; proxy != "" {
		if !strings.Contains(proxy, "://") {
			proxy = "http://" + proxy
		}
		o.Proxy, err = url.Parse(proxy)
		if err != nil || o.Proxy.Hostname() == "" {
			return nil, Usagef("--proxy takes a URL, such as http://HOST:PORT")
		}
	}
	d, err := depot.New(location, o)
	if err != nil {
		return nil, Usagef("%v", err)
	}
	return d, nil
}

func (f *HTTPFlags) tls() (*tls.Config, error) {
	config := &tls.Config{}
	var err error
	config.Certificates, err = LoadCertificate(f.cert, f.key)
	if err != nil || f.cacert == "" {
		return config, err
	}
	config.RootCAs, err = x509.SystemCertPool()
	if err != nil {
		config.RootCAs = x509.NewCertPool() // a system without any still has the private one
	}
	return config, AddAuthorities(config.RootCAs, f.cacert)
}

// LoadCertificate reads the files of --cert and --key, if they are given.
func LoadCertificate(cert, key string) ([]tls.Certificate, error) {
	if cert == "" && key != "" {
		return nil, Usagef("--key needs --cert")
	}
	if cert == "" {
		return nil, nil
	}
	key = cmp.Or(key, cert)
	certText, err := source.ReadFile(cert)
	if err != nil {
		return nil, err
	}
	keyText, err := source.ReadFile(key)
	if err != nil {
		return nil, err
	}
	pair, err := tls.X509KeyPair([]byte(certText), []byte(keyText))
	if err != nil {
		return nil, fmt.Errorf("certificate %s with key %s: %w; both must be PEM, and the key without a passphrase", cert, key, err)
	}
	return []tls.Certificate{pair}, nil
}

// AddAuthorities adds the certificates in a PEM file to pool.
func AddAuthorities(pool *x509.CertPool, path string) error {
	text, err := source.ReadFile(path)
	if err == nil && !pool.AppendCertsFromPEM([]byte(text)) {
		return source.Errorf(source.Pos{File: path}, "holds no certificate in PEM form")
	}
	return err
}

// ReadTokens reads a file of tokens, one a line, with comments.
func ReadTokens(path string) ([]string, error) {
	text, err := source.ReadFile(path)
	if err != nil {
		return nil, err
	}
	var tokens []string
	for n, line := range strings.Split(text, "\n") {
		line = strings.TrimSpace(line)
		if line == "" || line[0] == '#' {
			continue
		}
		if !isToken(line) {
			return nil, source.Errorf(source.Pos{File: path, Line: n + 1}, "a token is one word of ASCII, alone on its line")
		}
		tokens = append(tokens, line)
	}
	if tokens == nil {
		return nil, source.Errorf(source.Pos{File: path}, "holds no token")
	}
	return tokens, nil
}

func isToken(s string) bool {
	return !strings.ContainsFunc(s, func(r rune) bool { return r <= ' ' || r > '~' })
}
