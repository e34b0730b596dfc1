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
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, address, nil)
	if err != nil || request.URL.Scheme != "http" && request.URL.Scheme != "https" {
		return nil, fmt.Errorf("%.200q is not an http or https address", address)
	}
	fail := func(err error) (*url.URL, error) {
		if urlErr, ok := errors.AsType[*url.Error](err); ok {
			err = urlErr.Err
		}
		return nil, fmt.Errorf("%s: %w", request.URL.Redacted(), cmp.Or(context.Cause(ctx), err))
	}
	request.Header.Set("User-Agent", "ipsmk")
	response, err := http.DefaultClient.Do(request)
	if err != nil {
		return fail(err)
	}
	defer response.Body.Close()
	if response.StatusCode != http.StatusOK {
		return fail(errors.New(response.Status))
	}
	if n, err := io.Copy(w, watchedReader{io.LimitReader(response.Body, limit+1), idle}); err != nil {
		return fail(err)
	} else if n > limit {
		return fail(fmt.Errorf("larger than %d MiB, the limit", limit>>20))
	}
	return response.Request.URL, nil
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
