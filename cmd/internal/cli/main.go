// Package cli is the command line: one file for each verb, with its flags,
// output and exit codes, and no packaging logic.
package cli

import (
	"context"
	"fmt"
	"os"
	"os/signal"
	"path/filepath"
	"sync/atomic"
	"syscall"

	"github.com/ipsmk/ipsmk/compiler/recipe"
)

// aliases are the names under which the program is a single verb.
var aliases = map[string]string{
	"nbuild":     "build",
	"send_ips":   "send",
	"pkgsend":    "pkgsend",
	"pkgmogrify": "mogrify",
	"pkgfmt":     "fmt",
}

// Main runs the program and returns its exit code. args[0] is the name it was called by.
func Main(args []string) int {
	recipe.Init()
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	defer stop()
	// The first signal lets the verb clean up; a second ends the process.
	context.AfterFunc(ctx, stop)

	stdout := &watchedOutput{file: os.Stdout}
	e := &env{name: "ipsmk", stdin: os.Stdin, stdout: stdout, stderr: os.Stderr, interrupted: ctx.Done()}
	c := rootCommand()
	if name := filepath.Base(args[0]); aliases[name] != "" {
		e.name, c = name, c.find(aliases[name])
	}
	err := c.execute(ctx, e, nil, args[1:])
	if lost := stdout.fault.Load(); err == nil && lost != nil {
		err = fmt.Errorf("the results were not all printed: %w", *lost)
	}
	return e.exitCode(err)
}

// watchedOutput keeps the first fault in writing, so that no verb succeeds with its results lost.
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
