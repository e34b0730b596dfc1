package depot

import (
	"context"
	"errors"
	"io"
	"net"
	"net/http"
	"net/http/httptrace"
	"strings"
	"sync/atomic"
	"time"

	"github.com/cenkalti/backoff/v5"

	"github.com/ipsmk/ipsmk/publish/internal/payload"
)

const (
	defaultTimeout = 5 * time.Minute
	connectTimeout = 30 * time.Second
	// tries is how often a request is made that is safe to repeat.
	tries = 5
	// connections bounds the uploads under way. pkg.depotd keeps ten connections alive.
	connections = 8
	writeBuffer = 64 << 10
)

func newTransport(o Options) *http.Transport {
	dialer := &net.Dialer{Timeout: min(o.Timeout, connectTimeout)}
	t := &http.Transport{
		Proxy:           http.ProxyFromEnvironment,
		TLSClientConfig: o.TLS,
		DialContext: func(ctx context.Context, network, address string) (net.Conn, error) {
			conn, err := dialer.DialContext(ctx, network, address)
			if err != nil {
				return nil, err
			}
			return watchedConn{conn, o.Timeout}, nil
		},
		MaxIdleConnsPerHost: 4 * connections,
		// Well below a depot's own limit, so that no request meets a closing connection.
		IdleConnTimeout: 2 * time.Second,
		WriteBufferSize: writeBuffer,
	}
	if o.Proxy != nil {
		t.Proxy = http.ProxyURL(o.Proxy)
	}
	return t
}

// watchedConn fails once nothing has moved either way for a time, however long
// the whole transfer takes.
type watchedConn struct {
	net.Conn
	timeout time.Duration
}

func (c watchedConn) Read(p []byte) (int, error) {
	_ = c.SetDeadline(time.Now().Add(c.timeout)) // a closed connection fails below
	return c.Conn.Read(p)
}

func (c watchedConn) Write(p []byte) (int, error) {
	_ = c.SetDeadline(time.Now().Add(c.timeout))
	return c.Conn.Write(p)
}

// request is one operation of the protocol.
type request struct {
	method string
	path   string // below the depot's URL, and quoted
	header http.Header
	body   func() (io.ReadCloser, error)
	size   int64
	// writes marks a request that changes the depot; it follows no redirection.
	writes bool
	// once marks one that must not be repeated if it may have arrived.
	once bool
}

// lostError is a request that may or may not have had its effect.
type lostError struct{ error }

func (e lostError) Unwrap() error { return e.error }

func isLost(err error) bool {
	_, lost := errors.AsType[lostError](err)
	return lost
}

func (d *Depot) pauses() *backoff.ExponentialBackOff {
	return &backoff.ExponentialBackOff{InitialInterval: d.tick / 10, RandomizationFactor: 0.3, Multiplier: 2.5, MaxInterval: 3 * d.tick}
}

// retry runs attempt until it succeeds, fails for good, or has had its tries.
func retry[T any](ctx context.Context, d *Depot, attempt backoff.Operation[T]) (v T, err error) {
	if o := d.outage.Load(); o != nil && time.Now().Before(o.until) {
		return v, o
	}
	v, err = backoff.Retry(ctx, attempt,
		backoff.WithBackOff(d.pauses()), backoff.WithMaxTries(tries), backoff.WithMaxElapsedTime(d.options.Timeout*3/2))
	if permanent, ok := errors.AsType[*backoff.PermanentError](err); ok {
		err = permanent.Err
	}
	if !isLost(err) {
		d.noteOutage(err)
	}
	return v, err
}

// outage is a depot that cannot be reached, or does not answer.
type outage struct {
	error
	until time.Time
}

func (o *outage) Unwrap() error { return o.error }

// noteOutage makes the requests of the next moments fail at once, so that the
// other packages of a run do not each wait to find out the same.
func (d *Depot) noteOutage(err error) {
	if o, ok := errors.AsType[*outage](err); ok && o.until.IsZero() {
		d.outage.Store(&outage{o.error, time.Now().Add(2 * d.tick)})
	}
}

// do makes a request, again where that is safe, and returns a successful reply.
func (d *Depot) do(ctx context.Context, r request) (*http.Response, error) {
	return retry(ctx, d, func() (*http.Response, error) { return d.attempt(ctx, r) })
}

// call is do for a reply that has only headers.
func (d *Depot) call(ctx context.Context, r request) (http.Header, error) {
	resp, err := d.do(ctx, r)
	if err != nil {
		return nil, err
	}
	defer resp.Body.Close()
	_, _ = io.CopyN(io.Discard, resp.Body, maxRefusal) // only so that the connection is kept
	return resp.Header, nil
}

// attempt makes a request once. An error that forbids another is [backoff.Permanent].
func (d *Depot) attempt(ctx context.Context, r request) (*http.Response, error) {
	var connected atomic.Bool
	trace := &httptrace.ClientTrace{GotConn: func(httptrace.GotConnInfo) { connected.Store(true) }}
	req, err := d.build(httptrace.WithClientTrace(ctx, trace), r)
	if err != nil {
		return nil, backoff.Permanent(err)
	}
	client := http.Client{Transport: d.transport}
	if r.writes {
		client.CheckRedirect = func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse }
	}
	resp, err := client.Do(req)
	if err != nil {
		switch explained := d.explain(err); {
		case isFinal(err):
			return nil, backoff.Permanent(explained)
		case r.once && connected.Load():
			return nil, backoff.Permanent(lostError{explained})
		default:
			return nil, explained
		}
	}
	if resp.StatusCode/100 == 2 {
		return resp, nil
	}
	defer resp.Body.Close()
	refused := d.refusal(resp)
	switch resp.StatusCode {
	case http.StatusServiceUnavailable, http.StatusTooManyRequests: // turned away at the door
		return nil, refused
	case http.StatusRequestTimeout, http.StatusBadGateway, http.StatusGatewayTimeout, http.StatusInternalServerError:
		if !r.once {
			return nil, refused
		}
		return nil, backoff.Permanent(lostError{refused})
	}
	return nil, backoff.Permanent(refused)
}

func (d *Depot) build(ctx context.Context, r request) (*http.Request, error) {
	req, err := http.NewRequestWithContext(ctx, r.method, d.base+r.path, nil)
	if err != nil {
		return nil, err
	}
	if r.header != nil {
		req.Header = r.header.Clone()
	}
	req.Header.Set("User-Agent", "ipsmk")
	if d.options.Token != "" {
		req.Header.Set("Authorization", "Bearer "+d.options.Token)
	}
	switch {
	case r.body != nil:
		body, err := r.body()
		if err != nil {
			return nil, err
		}
		if r.size == 0 {
			defer body.Close()
			_, err := io.Copy(io.Discard, payload.Sized(body, 0))
			return req, err
		}
		req.ContentLength = r.size
		req.Header.Set("Content-Type", "application/octet-stream")
		req.Body, err = requestBody(body, r.size)
		return req, err
	case r.once && r.method == http.MethodGet:
		// net/http repeats a GET on its own, unless it has a body that cannot be had again.
		req.Body = io.NopCloser(strings.NewReader(""))
	}
	return req, nil
}
