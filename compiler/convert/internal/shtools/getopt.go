package shtools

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
	return SunOS.Getopt(spec, args)
}

// longOptions spells GNU's long options as letters.
var longOptions = strings.NewReplacer("--delimiter", "-d", "--fields", "-f", "--characters", "-c", "--expression", "-e", "--lines", "-n")

// Getopt splits arguments as the dialect's tools do. GNU's also take options
// after an operand, and long options.
func (d Dialect) Getopt(spec string, args []string) (options Options, operands []string, ok bool) {
	for len(args) > 0 && args[0] != "--" {
		word := args[0]
		args = args[1:]
		if len(word) < 2 || word[0] != '-' {
			if d == SunOS {
				return options, append([]string{word}, args...), true
			}
			operands = append(operands, word)
			continue
		}
		if name, value, _ := strings.Cut(word, "="); d == GNU && len(longOptions.Replace(name)) == 2 && word[1] == '-' {
			word = longOptions.Replace(name) + value
		}
		for word = word[1:]; word != ""; {
			option := Option{Letter: word[0]}
			word = word[1:]
			takesValue := strings.Contains(spec, string(option.Letter)+":")
			switch {
			case option.Letter == ':' || strings.IndexByte(spec, option.Letter) < 0, takesValue && word == "" && len(args) == 0:
				return nil, nil, false
			case takesValue && word == "":
				option.Value, args = args[0], args[1:]
			case takesValue:
				option.Value, word = word, ""
			}
			options = append(options, option)
		}
	}
	return options, append(operands, args[min(1, len(args)):]...), true
}

// expressions returns the values of -e, or else the first operand, and the files that follow.
func expressions(options Options, operands []string) (all, files []string) {
	for _, o := range options {
		if o.Letter == 'e' {
			all = append(all, o.Value)
		}
	}
	if all == nil && len(operands) > 0 {
		return operands[:1], operands[1:]
	}
	return all, operands
}
