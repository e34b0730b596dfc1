package cli

func pkgsendCommand() *command { return &command{name: "pkgsend", hidden: true} }
