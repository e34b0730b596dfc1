package verb

import (
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/pflag"
)

const emptyKey = "may be empty"

// AllowEmpty lets a flag of fs take an empty value, because that has a meaning
// of its own. Every other flag refuses one: it is what an unset shell variable
// gives, and the flag's default could remove more or guard less than was meant.
func AllowEmpty(fs *pflag.FlagSet, name string) {
	if err := fs.SetAnnotation(name, emptyKey, nil); err != nil {
		panic(err) // the flag is not declared
	}
}

// parseFlags is fs.Parse, except that it refuses empty values.
func parseFlags(fs *pflag.FlagSet, args []string) error {
	return fs.ParseAll(args, func(f *pflag.Flag, value string) error {
		if _, allowed := f.Annotations[emptyKey]; allowed || !isEmpty(f, value) {
			return fs.Set(f.Name, value)
		}
		name := "--" + f.Name
		if f.Shorthand != "" && f.Shorthand != f.Name {
			name = "-" + f.Shorthand + " (" + name + ")"
		}
		return fmt.Errorf("%s has an empty value, as an unset variable gives; give it a value, or leave the flag out", name)
	})
}

// isEmpty reports whether a value is empty, or a part of it is: -s "", --arch "i386," or -d "i386=".
func isEmpty(f *pflag.Flag, value string) bool {
	switch {
	case f.Value.Type() == "stringSlice":
		return slices.Contains(strings.Split(value, ","), "")
	case f.Name == "proto": // a folder, or ARCH=FOLDER, in every command
		return value == "" || strings.HasSuffix(value, "=")
	}
	return value == ""
}
