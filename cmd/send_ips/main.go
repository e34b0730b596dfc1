// Command send_ips is "ipsmk send" under the name that the specification gives it.
package main

import (
	"os"

	"github.com/ipsmk/ipsmk/cmd/internal/cli"
)

func main() { os.Exit(cli.Main(append([]string{"send_ips"}, os.Args[1:]...))) }
