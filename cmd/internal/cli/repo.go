package cli

func repoCommand() *command { return &command{name: "repo", hidden: true} }
