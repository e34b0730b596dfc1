package cli

import (
	"context"
	"fmt"
	"maps"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/pflag"

	"github.com/ipsmk/ipsmk/cmd/internal/verb"
)

// The scripts ask the program itself, and fall back on file names.
var completionScripts = map[string]string{
	"bash": `_ipsmk() {
	local IFS=$'\n'
	COMPREPLY=($(ipsmk __complete -- "${COMP_WORDS[@]:0:COMP_CWORD+1}" 2>/dev/null))
}
complete -o default -F _ipsmk ipsmk nbuild send_ips
`,
	"zsh": `#compdef ipsmk nbuild send_ips
_ipsmk() {
	local -a choices
	choices=(${(f)"$(ipsmk __complete -- "${(@)words[1,CURRENT]}" 2>/dev/null)"})
	if (( $#choices )); then compadd -a choices; else _files; fi
}
if [[ $funcstack[1] == _ipsmk ]]; then _ipsmk "$@"; else compdef _ipsmk ipsmk nbuild send_ips; fi
`,
	"fish": `for program in ipsmk nbuild send_ips
	complete -c $program -a '(ipsmk __complete -- (commandline -opc) (commandline -ct | string collect -a) 2>/dev/null)'
end
`,
}

func completionCommand() *verb.Command {
	return &verb.Command{
		Name:     "completion",
		Operands: "bash|zsh|fish",
		Summary:  "print a shell's completion script",
		About:    `The script completes commands, flags, and the package names of the tree at hand.`,
		Examples: []verb.Example{{Purpose: "Turn completion on in this shell.", Command: "source <(ipsmk completion bash)"}},
		Run: func(_ context.Context, e *verb.Env, args []string) error {
			if len(args) != 1 || completionScripts[args[0]] == "" {
				return verb.Usagef("name one shell: bash, zsh or fish")
			}
			fmt.Fprint(e.Stdout, completionScripts[args[0]])
			return nil
		},
	}
}

// completeCommand takes the words typed so far, the program's name first, and
// prints what the last could become.
func completeCommand() *verb.Command {
	return &verb.Command{
		Name:   "__complete",
		Hidden: true,
		Run: func(_ context.Context, e *verb.Env, words []string) error {
			if len(words) < 2 {
				return nil
			}
			for _, choice := range completions(words) {
				if strings.HasPrefix(choice, words[len(words)-1]) {
					e.Printf("%s", choice)
				}
			}
			return nil
		},
	}
}

func completions(words []string) []string {
	p := rootPage()
	typed := words[1 : len(words)-1]
	if linked := linkedVerb(p.Command, filepath.Base(words[0])); linked != nil {
		typed = append([]string{linked.Name}, typed...)
	}
	var pending *pflag.Flag // the flag whose value comes next
	for _, word := range typed {
		if pending != nil {
			pending = nil
			continue
		}
		pending = flagNeedingValue(p.Flags, word)
		children := p.Children()
		if i := slices.IndexFunc(children, func(c verb.Page) bool { return c.Name == word }); i >= 0 && word != "help" {
			p = children[i]
		}
	}
	var choices []string
	switch {
	case pending != nil && pending.Name == "package":
		if tree, _, err := new(verb.TreeFlags).Open(nil); err == nil {
			return tree.Packages
		}
	case pending != nil:
	case strings.HasPrefix(words[len(words)-1], "-"):
		p.Flags.VisitAll(func(f *pflag.Flag) {
			if !f.Hidden {
				choices = append(choices, "--"+f.Name)
			}
		})
		choices = append(choices, "--help")
	case p.Name == "completion":
		return slices.Sorted(maps.Keys(completionScripts))
	default:
		for _, child := range p.Children() {
			choices = append(choices, child.Name)
		}
	}
	return choices
}

func flagNeedingValue(fs *pflag.FlagSet, word string) *pflag.Flag {
	var f *pflag.Flag
	if name, long := strings.CutPrefix(word, "--"); long {
		f = fs.Lookup(name)
	} else if len(word) == 2 && word[0] == '-' {
		f = fs.ShorthandLookup(word[1:])
	}
	if f == nil || f.NoOptDefVal != "" {
		return nil
	}
	return f
}
