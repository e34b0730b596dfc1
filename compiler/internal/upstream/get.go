package upstream

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"strings"
	"time"
)

// Limits on what is read from a server.
const (
	MaxPage = 16 << 20         // bytes of a page
	MaxIdle = 30 * time.Second // with nothing received
)

// Get copies what is at an address to w, up to limit bytes, and returns the
// address that redirections led to.
func Get(ctx context.Context, address string, w io.Writer, limit int64) (*url.URL, error) {
	ctx, cancel := context.WithCancelCause(ctx)
	defer cancel(nil)
	idle := time.AfterFunc(MaxIdle, func() { cancel(fmt.Errorf("nothing received for %v", MaxIdle)) })
	defer idle.Stop()
	u, err := url.Parse(address)
	if err != nil || u.Scheme != "http" && u.Scheme != "https" && u.Scheme != "ftp" {
		return nil, fmt.Errorf("%.200q is not an http, https or ftp address", address)
	}
	receive := func(r io.Reader) error {
		n, err := io.Copy(w, watchedReader{io.LimitReader(r, limit+1), idle})
		if n > limit {
			return fmt.Errorf("larger than %d MiB, the limit", limit>>20)
		}
		return err
	}
	final := u
	if u.Scheme == "ftp" {
		err = getFTP(ctx, u, receive)
	} else {
		final, err = getHTTP(ctx, u, receive)
	}
	if err != nil {
		return nil, fmt.Errorf("%s: %w", u.Redacted(), cmp.Or(context.Cause(ctx), err))
	}
	return final, nil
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

// Page is Get for a page.
func Page(ctx context.Context, address string) (string, *url.URL, error) {
	var page strings.Builder
	at, err := Get(ctx, address, &page, MaxPage)
	return page.String(), at, err
}

type watchedReader struct {
	io.Reader
	idle *time.Timer
}

func (r watchedReader) Read(p []byte) (int, error) {
	r.idle.Reset(MaxIdle)
	return r.Reader.Read(p)
}
