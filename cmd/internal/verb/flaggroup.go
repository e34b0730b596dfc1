package verb

import "github.com/spf13/pflag"

const groupKey = "group"

// Group runs declare, and has help list the flags that it adds to fs apart,
// under a heading such as "Signing".
func Group(fs *pflag.FlagSet, heading string, declare func(fs *pflag.FlagSet)) {
	group := pflag.NewFlagSet(heading, pflag.ContinueOnError)
	group.SortFlags = false
	declare(group)
	group.VisitAll(func(f *pflag.Flag) {
		if f.Annotations == nil {
			f.Annotations = map[string][]string{}
		}
		f.Annotations[groupKey] = []string{heading}
		fs.AddFlag(f)
	})
}
