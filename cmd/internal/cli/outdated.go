package cli

func outdatedCommand() *command { return &command{name: "outdated", hidden: true} }
