package verb

import (
	"cmp"
	"context"
	"errors"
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

// Input returns standard input. Its first read says so if that means waiting on a terminal.
func (e *Env) Input() io.Reader { return &input{env: e, announce: IsTerminal(e.Stdin)} }

// Answers returns standard input to a verb that asks its own questions.
func (e *Env) Answers() io.Reader { return &input{env: e} }

// input is standard input, whose wait ends with a signal.
type input struct {
	env      *Env
	announce bool
}

func (in *input) Read(p []byte) (int, error) {
	if in.announce {
		in.announce = false
		in.env.Notef("%s: reading standard input; end it with Ctrl-D", in.env.Name)
	}
	// A read that is given up goes on, so it must not have the caller's buffer.
	buf, done := make([]byte, min(len(p), 64<<10)), make(chan error, 1)
	go func() {
		n, err := in.env.Stdin.Read(buf)
		buf = buf[:n]
		done <- err
	}()
	select {
	case err := <-done:
		return copy(p, buf), err
	case <-in.env.Interrupted:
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

// Manifest is a manifest that the user has named.
type Manifest struct {
	Name, Text string
	Actions    []*ips.Action
	Faults     source.ErrorList // of the lines that are no actions
}

// ReadManifest is ReadOperand for a manifest. It prints warnings of what is probably
// misread. It fails if the file cannot be read, but not for faults of single lines.
func (e *Env) ReadManifest(path string) (Manifest, error) {
	name, text, err := e.ReadOperand(path)
	if err != nil {
		return Manifest{}, err
	}
	e.Warn(ips.Warnings(name, text).Err())
	actions, err := ips.ParseActions(name, text)
	return Manifest{name, text, actions, source.Faults(err)}, nil
}

// ErrUnnamed is the fault of a manifest that does not set pkg.fmri.
var ErrUnnamed = errors.New("the package has no name; add: set name=pkg.fmri value=NAME@VERSION")

// FMRI returns the package's name, unless the manifest has Faults or has none.
func (m Manifest) FMRI() (ips.FMRI, error) {
	fmri, err := ips.FMRIOf(m.Actions)
	if errors.Is(err, ips.ErrNoFMRI) {
		err = source.FileError(m.Name, ErrUnnamed)
	}
	return fmri, cmp.Or(m.Faults.Err(), err)
}
