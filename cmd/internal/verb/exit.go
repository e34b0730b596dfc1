package verb

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"strconv"
)

// ExitStatus is an error that only sets the exit code: the verb has said why.
type ExitStatus int

// The exit codes are pkg's.
const (
	ExitFailed  ExitStatus = 1
	ExitUsage   ExitStatus = 2
	ExitPartial ExitStatus = 3
)

func (s ExitStatus) Error() string { return "exit status " + strconv.Itoa(int(s)) }

// Outcome is the result of a run over packages whose failures are already reported.
func Outcome(succeeded, failed int) error {
	switch {
	case failed == 0:
		return nil
	case succeeded == 0:
		return ExitFailed
	}
	return ExitPartial
}

type usageError string

func (u usageError) Error() string { return string(u) }

// Usagef returns an error of wrong usage, which gives exit code 2.
func Usagef(format string, args ...any) error { return usageError(fmt.Sprintf(format, args...)) }

// ExitCode reports a verb's error, unless it is an ExitStatus, and returns its code.
func (e *Env) ExitCode(err error) int {
	if err == nil {
		return 0
	}
	if status, ok := errors.AsType[ExitStatus](err); ok {
		return int(status)
	}
	if _, ok := errors.AsType[usageError](err); ok {
		e.Notef("%s: %v\nRun \"%[1]s --help\" for usage.", e.Name, err)
		return int(ExitUsage)
	}
	if errors.Is(err, context.Canceled) {
		err = errors.New("interrupted")
	}
	e.Report(err)
	return int(cmp.Or(e.trouble, ExitFailed))
}
