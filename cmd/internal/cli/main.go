// Package cli is the command line: one file for each verb, with its flags,
// output and exit codes, and no packaging logic.
package cli

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/signal"
	"path/filepath"
	"sync/atomic"
	"syscall"

	"github.com/ipsmk/ipsmk/cmd/internal/verb"
	"github.com/ipsmk/ipsmk/compiler/recipe"
)

// Main runs the program and returns its exit code. args[0] is the name it was called by.
func Main(args []string) int {
	recipe.Init()
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	defer stop()
	// The first signal lets the verb clean up; a second ends the process.
	context.AfterFunc(ctx, stop)

	stdout := &watchedOutput{file: os.Stdout}
	e := &verb.Env{Name: "ipsmk", Stdin: os.Stdin, Stdout: stdout, Stderr: os.Stderr, Interrupted: ctx.Done()}
	c := rootCommand()
	name := filepath.Base(args[0])
	if linked := linkedVerb(c, name); linked != nil {
		e.Name, c = name, linked
	}
	err := c.Execute(ctx, e, nil, args[1:])
	if lost := stdout.fault.Load(); lost != nil && !errors.Is(err, *lost) {
		e.ExitCode(err) // reports it
		err = fmt.Errorf("the results were not all printed: %w", *lost)
	}
	return e.ExitCode(err)
}

// watchedOutput keeps the first fault in writing, so that no verb succeeds with its
// results lost. Verbs therefore need not check what they print.
type watchedOutput struct {
	file  *os.File
	fault atomic.Pointer[error]
}

func (o *watchedOutput) Write(p []byte) (int, error) {
	n, err := o.file.Write(p)
	if err != nil {
		o.fault.CompareAndSwap(nil, new(err))
	}
	return n, err
}

func (o *watchedOutput) Fd() uintptr { return o.file.Fd() }
