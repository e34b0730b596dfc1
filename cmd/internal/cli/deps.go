package cli

func depsCommand() *command { return &command{name: "deps", hidden: true} }
