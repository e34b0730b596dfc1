package server

import (
	"crypto/sha256"
	"crypto/subtle"
	"net/http"
	"net/netip"
	"strings"
)

// mayWrite returns the refusal, if any, of a request that changes the repository.
func (s *Server) mayWrite(w http.ResponseWriter, r *http.Request) error {
	switch {
	case !s.options.Writable:
		return refuse(http.StatusForbidden, "this depot is read-only; run ipsmk serve with --writable")
	case fromBrowser(r):
		// open and close are GET requests, which any web page can make a browser send.
		return refuse(http.StatusForbidden, "a browser cannot publish; use ipsmk send or pkgsend")
	case s.options.ClientCertificates && r.TLS != nil && len(r.TLS.VerifiedChains) > 0, s.hasToken(r):
		return nil
	case len(s.options.Tokens) > 0:
		w.Header().Set("WWW-Authenticate", `Basic realm="ipsmk"`)
		return refuse(http.StatusUnauthorized, "publishing here needs a token that this depot knows")
	case s.options.ClientCertificates:
		return refuse(http.StatusForbidden, "publishing here needs a client certificate from an authority that this depot trusts; give --cert and --key")
	case !fromThisHost(r):
		return refuse(http.StatusForbidden,
			"publishing from another host needs a client certificate or a token; run ipsmk serve with --client-ca or --token-file")
	}
	return nil
}

func fromBrowser(r *http.Request) bool {
	return r.Header.Get("Origin") != "" || r.Header.Get("Sec-Fetch-Site") != "" || strings.HasPrefix(r.UserAgent(), "Mozilla/")
}

// fromThisHost is false for what a proxy on this host says it has passed on.
func fromThisHost(r *http.Request) bool {
	for _, name := range []string{"Forwarded", "X-Forwarded-For", "X-Real-Ip", "Via"} {
		if r.Header.Get(name) != "" {
			return false
		}
	}
	peer, err := netip.ParseAddrPort(r.RemoteAddr)
	return err == nil && peer.Addr().IsLoopback()
}

// hasToken also takes a token as a password, which a URL can hold.
func (s *Server) hasToken(r *http.Request) bool {
	_, given, ok := r.BasicAuth()
	if scheme, token, _ := strings.Cut(r.Header.Get("Authorization"), " "); !ok && strings.EqualFold(scheme, "Bearer") {
		given = token
	}
	sum, matches := sha256.Sum256([]byte(given)), 0
	for _, token := range s.options.Tokens {
		known := sha256.Sum256([]byte(token))
		matches |= subtle.ConstantTimeCompare(sum[:], known[:])
	}
	return given != "" && matches == 1
}
