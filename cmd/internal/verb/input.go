package verb

import (
	"context"
	"io"

	"golang.org/x/term"

	"github.com/ipsmk/ipsmk/grammar/ips"
	"github.com/ipsmk/ipsmk/grammar/source"
)

// IsTerminal reports whether one of an Env's streams is a terminal.
func IsTerminal[S any](stream S) bool {
	f, ok := any(stream).(interface{ Fd() uintptr })
	return ok && term.IsTerminal(int(f.Fd()))
}

// Input returns standard input, first saying so if that means waiting on a terminal.
func (e *Env) Input() io.Reader {
	if IsTerminal(e.Stdin) {
		e.Notef("%s: reading standard input; end it with Ctrl-D", e.Name)
	}
	return interruptible{e.Stdin, e.Interrupted}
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

// ReadOperand reads the text file at path, or standard input for "-".
func (e *Env) ReadOperand(path string) (name, text string, err error) {
	if path == "-" {
		text, err = source.Read("<stdin>", e.Input())
		return "<stdin>", text, err
	}
	text, err = source.ReadFile(path)
	return path, text, err
}

// ParseManifest returns the actions of a manifest that the user has named, and
// prints warnings of what is probably misread in it.
func (e *Env) ParseManifest(name, text string) ([]*ips.Action, error) {
	e.Warn(ips.Warnings(name, text).Err())
	return ips.ParseActions(name, text)
}
