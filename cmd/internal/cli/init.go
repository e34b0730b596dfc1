package cli

import (
	"context"
	"fmt"
	"os"

	"github.com/spf13/pflag"

	"github.com/ipsmk/ipsmk/cmd/internal/verb"
	"github.com/ipsmk/ipsmk/compiler/pack"
)

func initCommand() *verb.Command {
	const file = "package.yaml"
	return &verb.Command{
		Name:    "init",
		Summary: "write a package.yaml for the software in this folder",
		About: `init looks for programs, configuration files, manual pages, a licence, SMF manifests
and systemd units, and writes a commented package.yaml for "ipsmk pack". If the project has
an nfpm.yaml, the new file extends it. Read the result: it is a first guess.`,
		Examples: []verb.Example{
			{Purpose: "Package a Go program.", Command: "GOOS=illumos GOARCH=amd64 go build\nipsmk init\nipsmk pack -s app.p5p"},
		},
		Setup: func(fs *pflag.FlagSet) verb.RunFunc {
			dryRun := fs.BoolP("dry-run", "n", false, "print the file, and write nothing")
			force := fs.Bool("force", false, "replace a package.yaml that exists")
			return func(ctx context.Context, e *verb.Env, args []string) error {
				if len(args) > 0 {
					return verb.Usagef("init takes no operand; run it in the project's folder")
				}
				if _, err := os.Lstat(file); err == nil && !*force && !*dryRun {
					return fmt.Errorf("%s exists; give --force to replace it, or -n to see what would be written", file)
				}
				text, name, notes, err := pack.Propose(ctx)
				if err != nil {
					return err
				}
				e.Warn(notes.Err())
				if *dryRun {
					fmt.Fprint(e.Stdout, text)
					return nil
				}
				if err := verb.ReplaceFile(file, []byte(text)); err != nil {
					return err
				}
				e.Printf("wrote %s; read it, then run \"ipsmk pack -s %s.p5p\"", file, name)
				return nil
			}
		},
	}
}
