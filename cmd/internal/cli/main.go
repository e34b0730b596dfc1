// Package cli is the command line: one file for each verb, with its flags,
// output and exit codes, and no packaging logic.
package cli

import (
	"context"
	"os"
	"os/signal"
	"path/filepath"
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

	e := &env{name: "ipsmk", stdin: os.Stdin, stdout: os.Stdout, stderr: os.Stderr, interrupted: ctx.Done()}
	c := rootCommand()
	if name := filepath.Base(args[0]); aliases[name] != "" {
		e.name, c = name, c.find(aliases[name])
	}
	return e.exitCode(c.execute(ctx, e, nil, args[1:]))
}
