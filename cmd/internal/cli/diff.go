package cli

func diffCommand() *command { return &command{name: "diff", hidden: true} }
