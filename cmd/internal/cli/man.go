package cli

import (
	"context"
	"os"
	"path/filepath"

	"github.com/ipsmk/ipsmk/cmd/internal/verb"
)

func manCommand() *verb.Command {
	return &verb.Command{
		Name:     "man",
		Operands: "FOLDER",
		Summary:  "write the manual pages",
		About:    `Writes ipsmk.1 and a page for each command, such as ipsmk-send.1, from the same text as the help.`,
		Examples: []verb.Example{{Purpose: "Install the pages for yourself.", Command: "ipsmk man ~/.local/share/man/man1"}},
		Run: func(_ context.Context, e *verb.Env, args []string) error {
			if len(args) != 1 {
				return verb.Usagef("name the one folder to write the pages to")
			}
			if err := os.MkdirAll(args[0], 0o777); err != nil {
				return err
			}
			pages := rootPage().All()
			for _, p := range pages {
				if err := verb.ReplaceFile(filepath.Join(args[0], p.ManName()+".1"), []byte(p.Roff(version))); err != nil {
					return err
				}
			}
			e.Notef("%s written to %s", verb.Count(len(pages), "page"), args[0])
			return nil
		},
	}
}
