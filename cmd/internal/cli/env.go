package cli

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"strconv"
	"strings"
	"time"

	"golang.org/x/term"

	"github.com/ipsmk/ipsmk/grammar/source"
)

// env is a verb's surroundings. Results go to stdout, the rest to stderr.
type env struct {
	name           string // the command as typed: "ipsmk repo list", "nbuild"
	stdin          io.Reader
	stdout, stderr io.Writer
	interrupted    <-chan struct{} // closed by the first signal
}

// exitStatus is an error that only sets the exit code: the verb has said why.
type exitStatus int

// The exit codes are pkg's.
const (
	exitFailed  exitStatus = 1
	exitUsage   exitStatus = 2
	exitPartial exitStatus = 3
)

func (s exitStatus) Error() string { return "exit status " + strconv.Itoa(int(s)) }

// outcome is the result of a run over packages whose failures are already reported.
func outcome(succeeded, failed int) error {
	switch {
	case failed == 0:
		return nil
	case succeeded == 0:
		return exitFailed
	}
	return exitPartial
}

type usageError string

func (u usageError) Error() string { return string(u) }

func usagef(format string, args ...any) error { return usageError(fmt.Sprintf(format, args...)) }

// exitCode reports a verb's error, unless it is an exitStatus, and returns its code.
func (e *env) exitCode(err error) int {
	if err == nil {
		return 0
	}
	if status, ok := errors.AsType[exitStatus](err); ok {
		return int(status)
	}
	if _, ok := errors.AsType[usageError](err); ok {
		e.notef("%s: %v\nRun \"%[1]s --help\" for usage.", e.name, err)
		return int(exitUsage)
	}
	if errors.Is(err, context.Canceled) {
		err = errors.New("interrupted")
	}
	e.report(err)
	return int(exitFailed)
}

// report prints each fault in err on its own line, after its place or else the command's name.
func (e *env) report(err error) { e.printFaults("", err) }

// warn is report for warnings.
func (e *env) warn(err error) { e.printFaults("warning: ", err) }

func (e *env) printFaults(label string, err error) {
	var faults source.ErrorList
	faults.Add(err)
	for _, fault := range faults {
		place := fault.Pos.String()
		if place == "" {
			place = e.name
		}
		e.notef("%s: %s%s", place, label, fault.Msg)
	}
}

// printf prints one line of results.
func (e *env) printf(format string, args ...any) { fmt.Fprintf(e.stdout, format+"\n", args...) }

// notef prints one line that is not a result.
func (e *env) notef(format string, args ...any) { fmt.Fprintf(e.stderr, format+"\n", args...) }

// printJSON prints the report of a --json flag.
func printJSON[T any](e *env, report T) error {
	enc := json.NewEncoder(e.stdout)
	enc.SetEscapeHTML(false)
	enc.SetIndent("", "  ")
	return enc.Encode(report)
}

// isTerminal reports whether one of env's streams is a terminal.
func isTerminal[S any](stream S) bool {
	f, ok := any(stream).(*os.File)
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

// sourceDate returns the time that SOURCE_DATE_EPOCH fixes, or the zero time.
func sourceDate() (time.Time, error) {
	text := os.Getenv("SOURCE_DATE_EPOCH")
	if text == "" {
		return time.Time{}, nil
	}
	const year10000 = 253402300800
	seconds, err := strconv.ParseInt(text, 10, 64)
	if err != nil || seconds < 0 || seconds >= year10000 {
		return time.Time{}, usagef("SOURCE_DATE_EPOCH=%q is not a number of seconds since 1970", text)
	}
	return time.Unix(seconds, 0).UTC(), nil
}

// parseDefines turns the values of -D into a map. The last of a name wins.
func parseDefines(defines []string) (map[string]string, error) {
	values := make(map[string]string, len(defines))
	for _, define := range defines {
		name, value, ok := strings.Cut(define, "=")
		if !ok || name == "" {
			return nil, usagef("-D %s: write -D NAME=VALUE", define)
		}
		values[name] = value
	}
	return values, nil
}

// count returns "1 package" or "2 packages", for nouns whose plural adds an s.
func count(n int, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return strconv.Itoa(n) + " " + noun
}
