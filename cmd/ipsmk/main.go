// Command ipsmk converts, builds and publishes IPS packages.
package main

import (
	"os"

	"github.com/ipsmk/ipsmk/cmd/internal/cli"
)

func main() { os.Exit(cli.Main(os.Args)) }
