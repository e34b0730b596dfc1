package depot

import (
	"context"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"net"
	"net/http"
	"net/url"
	"os"
	"strings"

	"github.com/ipsmk/ipsmk/publish"
	"github.com/ipsmk/ipsmk/publish/internal/protocol"
)

// maxRefusal is how much of an error page is read.
const maxRefusal = 64 << 10

// refusal is a reply other than success, with the depot's own reason.
type refusal struct {
	depot, reason, advice string
	code                  int
}

func (d *Depot) refusal(resp *http.Response) *refusal {
	page, _ := io.ReadAll(io.LimitReader(resp.Body, maxRefusal)) // the status alone still says something
	r := &refusal{depot: d.String(), code: resp.StatusCode, reason: protocol.Reason(string(page))}
	switch {
	case r.code/100 == 3:
		r.advice = "it has moved to " + protocol.Reason(resp.Header.Get("Location")) + "; publish to its new URL"
	case r.code == http.StatusUnauthorized && d.options.Token == "":
		r.advice = "give a token with --token-file, or a client certificate with --cert and --key"
	case r.code == http.StatusRequestEntityTooLarge && !d.offers(protocol.Checked, 0):
		r.advice = "pkg.depotd takes 512 MiB of compressed payload at most"
	case strings.Contains(r.reason, "default publisher"):
		r.advice = "name a publisher with --publisher or in the FMRI"
	}
	return r
}

func (r *refusal) Error() string {
	s := fmt.Sprintf("%s answers %d %s", r.depot, r.code, http.StatusText(r.code))
	if r.reason != "" {
		s += ": " + r.reason
	}
	if r.advice != "" {
		s += " (" + r.advice + ")"
	}
	return s
}

// Is knows the causes that callers ask about. pkg.depotd tells them in words only.
func (r *refusal) Is(cause error) bool {
	if cause == fs.ErrNotExist {
		return r.code == http.StatusNotFound ||
			r.code == http.StatusBadRequest && (strings.HasPrefix(r.reason, "Unknown publisher") || strings.HasPrefix(r.reason, unknownID))
	}
	return cause == publish.ErrExists && r.code == http.StatusBadRequest &&
		(strings.Contains(r.reason, "already exists") || strings.Contains(r.reason, publish.ErrExists.Error()))
}

// says reports whether err is a refusal with the words in its reason.
func says(err error, words string) bool {
	r, ok := errors.AsType[*refusal](err)
	return ok && strings.Contains(r.reason, words)
}

// explain puts a failure of the connection into words.
func (d *Depot) explain(err error) error {
	if local, ok := errors.AsType[payloadError](err); ok {
		return local
	}
	if urlErr, ok := errors.AsType[*url.Error](err); ok {
		err = urlErr.Err
	}
	switch _, unknownCA := errors.AsType[x509.UnknownAuthorityError](err); {
	case unknownCA:
		return fmt.Errorf("%s: %w; name the authority that signed it with --cacert", d, err)
	case errors.Is(err, http.ErrSchemeMismatch):
		return fmt.Errorf("%s does not speak TLS; write http:// for it", d)
	case isTLSAlert(err):
		return fmt.Errorf("%s: %w; it may want a client certificate (--cert, --key) that it trusts", d, err)
	case errors.Is(err, os.ErrDeadlineExceeded):
		return &outage{error: fmt.Errorf("%s: no answer for %v; if it is only slow, raise --timeout", d, d.options.Timeout)}
	case isDial(err):
		return &outage{error: fmt.Errorf("%s: %w; is the depot running there?", d, err)}
	case errors.Is(err, io.EOF), errors.Is(err, io.ErrUnexpectedEOF):
		return fmt.Errorf("%s: the connection was dropped", d)
	}
	return fmt.Errorf("%s: %w", d, err)
}

// isFinal reports whether a failure of the connection is certain to happen again.
func isFinal(err error) bool {
	_, local := errors.AsType[payloadError](err)
	_, badCertificate := errors.AsType[*tls.CertificateVerificationError](err)
	return local || badCertificate || isTLSAlert(err) || errors.Is(err, http.ErrSchemeMismatch)
}

func isDial(err error) bool {
	op, ok := errors.AsType[*net.OpError](err)
	return ok && op.Op == "dial" && !errors.Is(err, context.Canceled)
}

func isTLSAlert(err error) bool {
	op, ok := errors.AsType[*net.OpError](err)
	return ok && op.Op == "remote error"
}

// isCrash reports whether the depot broke down over a request, as it would again.
func isCrash(err error) bool {
	r, ok := errors.AsType[*refusal](err)
	return ok && r.code == http.StatusInternalServerError
}
