package cli

import (
	"context"
	"errors"
	"fmt"
	"strconv"
)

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
