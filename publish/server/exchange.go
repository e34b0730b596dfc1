package server

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"net"
	"net/http"
	"os"
	"time"

	"github.com/ipsmk/ipsmk/publish/internal/protocol"
)

// stallTime is how long a body may make no progress, either way.
const stallTime = 2 * time.Minute

// refusal is an error with the status to answer.
type refusal struct {
	code int
	error
}

func (r refusal) Unwrap() error { return r.error }

func refuse(code int, format string, args ...any) error {
	return refusal{code, fmt.Errorf(format, args...)}
}

// reply is a ResponseWriter that keeps count, and gives up on a client that stalls.
type reply struct {
	http.ResponseWriter
	code int
	size int64
}

func (w *reply) Unwrap() http.ResponseWriter { return w.ResponseWriter }

func (w *reply) WriteHeader(code int) {
	w.code = code
	w.extend()
	w.ResponseWriter.WriteHeader(code)
}

func (w *reply) Write(p []byte) (int, error) {
	if w.code == 0 {
		w.WriteHeader(http.StatusOK)
	}
	w.extend()
	n, err := w.ResponseWriter.Write(p)
	w.size += int64(n)
	return n, err
}

func (w *reply) extend() {
	_ = http.NewResponseController(w.ResponseWriter).SetWriteDeadline(time.Now().Add(stallTime)) // not every writer has one
}

// explain returns the status and words for an error. The disk's paths are for the log alone.
func explain(err error) (code int, reason string) {
	const broken = "the depot cannot use its repository: "
	if tooLarge, ok := errors.AsType[*http.MaxBytesError](err); ok {
		return http.StatusRequestEntityTooLarge, fmt.Sprintf("what was sent is larger than %d bytes, the limit", tooLarge.Limit)
	}
	refused, isRefusal := errors.AsType[refusal](err)
	if !isRefusal && errors.Is(err, fs.ErrNotExist) {
		return http.StatusNotFound, "the repository has no such file"
	}
	if fault, ok := errors.AsType[*fs.PathError](err); ok {
		return http.StatusInternalServerError, broken + fault.Err.Error()
	}
	if fault, ok := errors.AsType[*os.LinkError](err); ok {
		return http.StatusInternalServerError, broken + fault.Err.Error()
	}
	if isRefusal {
		return refused.code, refused.Error()
	}
	return http.StatusInternalServerError, broken + "its log has the cause"
}

// fail answers with an error, unless the reply has begun.
func (w *reply) fail(err error) {
	if w.code != 0 {
		return
	}
	code, reason := explain(err)
	w.Header().Set("Content-Type", "text/html; charset=utf-8")
	w.Header().Set("Cache-Control", "no-store")
	w.WriteHeader(code)
	_, _ = io.WriteString(w, protocol.ErrorPage(fmt.Sprint(code, " ", http.StatusText(code)), reason))
}

// body returns a request's body, up to a limit, giving up on a client that stalls.
func body(w http.ResponseWriter, r *http.Request, limit int64) (io.Reader, error) {
	if r.ContentLength > limit {
		return nil, &http.MaxBytesError{Limit: limit}
	}
	return watchedBody{http.MaxBytesReader(w, r.Body, limit), http.NewResponseController(w)}, nil
}

// readBody returns the whole of that body.
func readBody(w http.ResponseWriter, r *http.Request, limit int64) ([]byte, error) {
	in, err := body(w, r, limit)
	if err != nil {
		return nil, err
	}
	return io.ReadAll(in)
}

type watchedBody struct {
	io.Reader
	control *http.ResponseController
}

func (b watchedBody) Read(p []byte) (int, error) {
	_ = b.control.SetReadDeadline(time.Now().Add(stallTime))
	n, err := b.Reader.Read(p)
	if err == io.EOF {
		// From here on, a deadline that passed would cancel the request.
		_ = b.control.SetReadDeadline(time.Time{})
	}
	return n, err
}

// logLine returns a line in the combined log format, followed by the cause of
// a failure. Quoting keeps a client's text within its field.
func logLine(r *http.Request, w *reply, at time.Time, err error) []byte {
	host, _, _ := net.SplitHostPort(r.RemoteAddr)
	line := fmt.Appendf(nil, "%s - - [%s] %q %d %d %q %q", host, at.UTC().Format("02/Jan/2006:15:04:05 -0700"),
		r.Method+" "+r.URL.RequestURI()+" "+r.Proto, w.code, w.size, r.Referer(), r.UserAgent())
	if err != nil && w.code != http.StatusNotFound {
		line = fmt.Appendf(line, " %q", err.Error())
	}
	return append(line, '\n')
}
