package cli

func sendCommand() *command { return &command{name: "send", hidden: true} }
