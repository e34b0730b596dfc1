package cli

func buildCommand() *command { return &command{name: "build", hidden: true} }
