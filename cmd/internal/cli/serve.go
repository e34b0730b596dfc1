package cli

func serveCommand() *command { return &command{name: "serve", hidden: true} }
