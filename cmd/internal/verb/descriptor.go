package verb

import (
	"slices"

	"github.com/spf13/pflag"

	"github.com/ipsmk/ipsmk/grammar/source"
)

// checkDescriptors applies source.CheckDescriptor to a command's operands and the values of its flags.
func checkDescriptors(fs *pflag.FlagSet, operands []string) error {
	args := slices.Clone(operands)
	fs.VisitAll(func(f *pflag.Flag) {
		if list, ok := f.Value.(pflag.SliceValue); ok {
			args = append(args, list.GetSlice()...)
		} else {
			args = append(args, f.Value.String())
		}
	})
	for _, arg := range args {
		if err := source.CheckDescriptor(arg); err != nil {
			return err
		}
	}
	return nil
}
