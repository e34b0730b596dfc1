package cli

func mogrifyCommand() *command { return &command{name: "mogrify", hidden: true} }
