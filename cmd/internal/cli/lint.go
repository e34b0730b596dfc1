package cli

func lintCommand() *command { return &command{name: "lint", hidden: true} }
