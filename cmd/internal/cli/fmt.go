package cli

func fmtCommand() *command { return &command{name: "fmt", hidden: true} }
