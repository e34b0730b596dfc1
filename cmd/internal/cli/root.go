package cli

import (
	"context"
	"runtime"

	"github.com/spf13/pflag"
)

// version is a legal IPS version, since it is also that of ipsmk's own package.
const version = "1.0.0"

func rootCommand() *command {
	return &command{
		name:    "ipsmk",
		summary: "convert, build and publish IPS packages",
		about: `    pkgdefs, recipes --convert--> ipsdefs --build--> manifest.ips --send--> repository

IPSDEFS defaults to ./ipsdefs, or to the tree that the current folder is in. REPO is a
path, file:PATH, file://PATH, an http(s) URL, or a name that ends in .p5p.

Exit codes are pkg's: 0 done, 1 failed, 2 usage, 3 some packages failed. Warnings and
markers are not failures. SOURCE_DATE_EPOCH fixes the timestamps of what is published.`,
		examples: []example{
			{"Convert SVR4 definitions once, then build and publish them.", "ipsmk convert --license LICENSE pkgdefs ipsdefs\nipsmk build -b -s repo -d proto"},
			{"Read about one command.", "ipsmk help repo copy"},
		},
		setup: func(fs *pflag.FlagSet) runFunc {
			showVersion := fs.BoolP("version", "V", false, "print the version")
			return func(_ context.Context, e *env, _ []string) error {
				if !*showVersion {
					rootCommand().writeHelp(e.stderr, e.name, fs)
					return exitUsage
				}
				e.printf("ipsmk %s (%s, %s/%s)", version, runtime.Version(), runtime.GOOS, runtime.GOARCH)
				return nil
			}
		},
		subcommands: []*command{
			convertCommand(), buildCommand(), sendCommand(),
			todoCommand(), lintCommand(), depsCommand(),
			fmtCommand(), diffCommand(), mogrifyCommand(), pkgsendCommand(),
			repoCommand(), serveCommand(), installCommand(), outdatedCommand(),
			helpCommand(), manCommand(), completionCommand(), completeCommand(),
		},
	}
}
