package symtext

import "strings"

// Option is one option of a command line.
type Option struct {
	Letter byte
	Value  string
}

// Options are the options of a command line, in order.
type Options []Option

// Get returns the last value of an option, and whether it was given.
func (o Options) Get(letter byte) (value string, ok bool) {
	for _, option := range o {
		if option.Letter == letter {
			value, ok = option.Value, true
		}
	}
	return value, ok
}

// Has reports whether any of the letters was given.
func (o Options) Has(letters string) bool {
	for _, option := range o {
		if strings.IndexByte(letters, option.Letter) >= 0 {
			return true
		}
	}
	return false
}

// Getopt splits arguments as getopt(3C) does, which stops at the first operand.
// It reports false for an option that spec lacks, or one without its value.
func Getopt(spec string, args []string) (options Options, operands []string, ok bool) {
	for len(args) > 0 && len(args[0]) > 1 && args[0][0] == '-' {
		word := args[0][1:]
		if args = args[1:]; word == "-" {
			break
		}
		for word != "" {
			option := Option{Letter: word[0]}
			word = word[1:]
			if option.Letter == ':' || strings.IndexByte(spec, option.Letter) < 0 {
				return nil, nil, false
			}
			if strings.Contains(spec, string(option.Letter)+":") {
				if word == "" {
					if len(args) == 0 {
						return nil, nil, false
					}
					word, args = args[0], args[1:]
				}
				option.Value, word = word, ""
			}
			options = append(options, option)
		}
	}
	return options, args, true
}
