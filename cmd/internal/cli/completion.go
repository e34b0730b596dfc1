package cli

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/spf13/pflag"

	"github.com/ipsmk/ipsmk/compiler"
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

func completionCommand() *command {
	return &command{
		name:     "completion",
		operands: "bash|zsh|fish",
		summary:  "print a shell's completion script",
		about:    `The script completes commands, flags, and the package names of the tree at hand.`,
		examples: []example{{"Turn completion on in this shell.", "source <(ipsmk completion bash)"}},
		setup: func(*pflag.FlagSet) runFunc {
			return func(_ context.Context, e *env, args []string) error {
				if len(args) != 1 || completionScripts[args[0]] == "" {
					return usagef("name one shell: bash, zsh or fish")
				}
				_, err := fmt.Fprint(e.stdout, completionScripts[args[0]])
				return err
			}
		},
	}
}

// completeCommand takes the words typed so far, the program's name first, and
// prints what the last could become.
func completeCommand() *command {
	return &command{
		name:   "__complete",
		hidden: true,
		setup: func(*pflag.FlagSet) runFunc {
			return func(_ context.Context, e *env, words []string) error {
				if len(words) < 2 {
					return nil
				}
				for _, choice := range completions(words) {
					if strings.HasPrefix(choice, words[len(words)-1]) {
						e.printf("%s", choice)
					}
				}
				return nil
			}
		},
	}
}

func completions(words []string) []string {
	p := rootPage()
	typed := words[1 : len(words)-1]
	if verb := aliases[words[0][strings.LastIndexByte(words[0], '/')+1:]]; verb != "" {
		typed = append([]string{verb}, typed...)
	}
	var pending *pflag.Flag // the flag whose value comes next
	for _, word := range typed {
		if pending != nil {
			pending = nil
			continue
		}
		pending = flagNeedingValue(p.flags, word)
		children := p.children()
		if i := slices.IndexFunc(children, func(c page) bool { return c.name == word }); i >= 0 && word != "help" {
			p = children[i]
		}
	}
	var choices []string
	switch {
	case pending != nil && pending.Name == "package":
		return listedPackages()
	case pending != nil:
	case strings.HasPrefix(words[len(words)-1], "-"):
		p.flags.VisitAll(func(f *pflag.Flag) {
			if !f.Hidden {
				choices = append(choices, "--"+f.Name)
			}
		})
		choices = append(choices, "--help")
	case p.name == "completion":
		return slices.Sorted(maps.Keys(completionScripts))
	default:
		for _, child := range p.children() {
			choices = append(choices, child.name)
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

func listedPackages() []string {
	tree := &compiler.Tree{}
	if dir, err := compiler.Find("."); err == nil {
		if opened, err := compiler.Open(dir); err == nil {
			tree = opened
		}
	}
	return tree.Packages
}
