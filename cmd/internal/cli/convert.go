package cli

func convertCommand() *command { return &command{name: "convert", hidden: true} }
