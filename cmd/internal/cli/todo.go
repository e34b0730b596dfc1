package cli

import (
	"bufio"
	"context"
	"fmt"

	"github.com/spf13/pflag"

	"github.com/ipsmk/ipsmk/cmd/internal/verb"
	"github.com/ipsmk/ipsmk/compiler"
)

func todoCommand() *verb.Command {
	return &verb.Command{
		Name:     "todo",
		Operands: "[IPSDEFS]",
		Summary:  "list the open XXXIPSXXX markers",
		About: `A marker is a comment on what the conversion could not decide. Do what it says,
then delete it. Open markers are not a failure here; "build --strict" makes them one.`,
		Examples: []verb.Example{{Purpose: "See what is left to do in one package.", Command: "ipsmk todo -p ACMEd"}},
		Setup: func(fs *pflag.FlagSet) verb.RunFunc {
			picked := verb.AddTreeFlags(fs)
			asJSON := fs.Bool("json", false, "print the markers as JSON")
			return func(_ context.Context, e *verb.Env, args []string) error {
				tree, names, err := picked.Open(args)
				if err != nil {
					return err
				}
				markers, err := tree.Markers(names)
				if *asJSON {
					if printErr := verb.PrintJSON(e, append([]compiler.Marker{}, markers...)); printErr != nil {
						return printErr
					}
				} else if printErr := printMarkers(e, markers, len(names)); printErr != nil {
					return printErr
				}
				return err
			}
		},
	}
}

func printMarkers(e *verb.Env, markers []compiler.Marker, packages int) error {
	out := bufio.NewWriter(e.Stdout)
	marked := map[string]bool{}
	for _, m := range markers {
		if m.Package != "" {
			marked[m.Package] = true
		}
		fmt.Fprintf(out, "%s: %s\n", m.Pos, m.Text)
		for _, line := range m.Detail {
			fmt.Fprintf(out, "    %s\n", line)
		}
	}
	err := out.Flush()
	e.Notef("%s in %d of %s", verb.Count(len(markers), "open marker"), len(marked), verb.Count(packages, "package"))
	return err
}
