package cli

import (
	"context"
	"runtime"

	"github.com/spf13/pflag"

	"github.com/ipsmk/ipsmk/cmd/internal/pkg5/pkgfmt"
	"github.com/ipsmk/ipsmk/cmd/internal/pkg5/pkgmogrify"
	"github.com/ipsmk/ipsmk/cmd/internal/verb"
)

// version is a legal IPS version, since it is also that of ipsmk's own package.
const version = "1.0.0"

func rootCommand() *verb.Command {
	return &verb.Command{
		Name:    "ipsmk",
		Summary: "convert, build and publish IPS packages",
		About: `  pkgdefs, recipes --convert--> ipsdefs --build--> manifest.ips --send--> REPO

IPSDEFS defaults to ./ipsdefs, or to the tree that the current folder is in. REPO is a
path, file:PATH, file://PATH, an http(s) URL, or a name that ends in .p5p.

Exit codes are pkg's: 0 done, 1 failed, 2 usage, 3 some packages failed. Warnings and
markers are not failures. SOURCE_DATE_EPOCH fixes the timestamps of what is published.`,
		Examples: []verb.Example{
			{Purpose: "Convert SVR4 definitions once, then build and publish them.", Command: "ipsmk convert --license LICENSE pkgdefs ipsdefs\nipsmk build -b -s repo -d proto"},
			{Purpose: "Read about one command.", Command: "ipsmk help repo copy"},
		},
		Setup: func(fs *pflag.FlagSet) verb.RunFunc {
			showVersion := fs.BoolP("version", "V", false, "print the version")
			return func(_ context.Context, e *verb.Env, _ []string) error {
				if !*showVersion {
					rootCommand().WriteHelp(e.Stderr, e.Name, fs)
					return verb.ExitUsage
				}
				e.Printf("ipsmk %s (%s, %s/%s)", version, runtime.Version(), runtime.GOOS, runtime.GOARCH)
				return nil
			}
		},
		Subcommands: append([]*verb.Command{
			initCommand(), packCommand(), convertCommand(), buildCommand(), sendCommand(),
			todoCommand(), lintCommand(), depsCommand(),
			pkgfmt.Command(), diffCommand(), pkgmogrify.Command(),
			repoCommand(), serveCommand(), installCommand(), outdatedCommand(),
			linkCommand(), helpCommand(), manCommand(), completionCommand(), completeCommand(),
		}, standIns()...),
	}
}

func helpCommand() *verb.Command {
	return &verb.Command{
		Name:     "help",
		Operands: "[COMMAND]...",
		Summary:  "show a command's flags and examples",
		Examples: []verb.Example{{Purpose: "The same as ipsmk send --help.", Command: "ipsmk help send"}},
		Setup:    func(*pflag.FlagSet) verb.RunFunc { return rootCommand().RunHelp },
	}
}

func rootPage() verb.Page {
	return rootCommand().Page()
}
