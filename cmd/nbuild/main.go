// Command nbuild is "ipsmk build" under the name that the specification gives it.
package main

import (
	"os"

	"github.com/ipsmk/ipsmk/cmd/internal/cli"
)

func main() { os.Exit(cli.Main(append([]string{"nbuild"}, os.Args[1:]...))) }
