package cli

import (
	"bufio"
	"context"
	"fmt"

	"github.com/spf13/pflag"

	"github.com/ipsmk/ipsmk/compiler"
)

func todoCommand() *command {
	return &command{
		name:     "todo",
		operands: "[IPSDEFS]",
		summary:  "list the open XXXIPSXXX markers",
		about: `A marker is a comment on what the conversion could not decide. Do what it says,
then delete it. Open markers are not a failure here; "build --strict" makes them one.`,
		examples: []example{{"See what is left to do in one package.", "ipsmk todo -p ACMEd"}},
		setup: func(fs *pflag.FlagSet) runFunc {
			picked := addTreeFlags(fs)
			asJSON := fs.Bool("json", false, "print the markers as JSON")
			return func(_ context.Context, e *env, args []string) error {
				tree, names, err := picked.open(args)
				if err != nil {
					return err
				}
				markers, err := tree.Markers(names)
				if *asJSON {
					if printErr := printJSON(e, append([]compiler.Marker{}, markers...)); printErr != nil {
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

func printMarkers(e *env, markers []compiler.Marker, packages int) error {
	out := bufio.NewWriter(e.stdout)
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
	e.notef("%s in %d of %s", count(len(markers), "open marker"), len(marked), count(packages, "package"))
	return err
}
