package cli

func installCommand() *command { return &command{name: "install", hidden: true} }
