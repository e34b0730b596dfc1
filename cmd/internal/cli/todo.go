package cli

func todoCommand() *command { return &command{name: "todo", hidden: true} }
