package cli

import (
	"context"
	"io"

	"golang.org/x/term"
)

// isTerminal reports whether one of env's streams is a terminal.
func isTerminal[S any](stream S) bool {
	f, ok := any(stream).(interface{ Fd() uintptr })
	return ok && term.IsTerminal(int(f.Fd()))
}

// input returns standard input, first saying so if that means waiting on a terminal.
func (e *env) input() io.Reader {
	if isTerminal(e.stdin) {
		e.notef("%s: reading standard input; end it with Ctrl-D", e.name)
	}
	return interruptible{e.stdin, e.interrupted}
}

// interruptible is a reader whose wait ends with a signal.
type interruptible struct {
	r           io.Reader
	interrupted <-chan struct{}
}

func (in interruptible) Read(p []byte) (int, error) {
	// A read that is given up goes on, so it must not have the caller's buffer.
	buf, done := make([]byte, min(len(p), 64<<10)), make(chan error, 1)
	go func() {
		n, err := in.r.Read(buf)
		buf = buf[:n]
		done <- err
	}()
	select {
	case err := <-done:
		return copy(p, buf), err
	case <-in.interrupted:
		return 0, context.Canceled
	}
}
