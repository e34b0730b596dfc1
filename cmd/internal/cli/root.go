package cli

func rootCommand() *command {
	return &command{
		name:    "ipsmk",
		summary: "convert, build and publish IPS packages",
		subcommands: []*command{
			convertCommand(), buildCommand(), sendCommand(),
			todoCommand(), lintCommand(), depsCommand(),
			fmtCommand(), diffCommand(), mogrifyCommand(), pkgsendCommand(),
			repoCommand(), serveCommand(), installCommand(), outdatedCommand(),
		},
	}
}
