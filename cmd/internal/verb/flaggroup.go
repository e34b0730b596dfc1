package verb

import (
	"slices"
	"strings"

	"github.com/spf13/pflag"
)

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

// FlagGroup is the flags that help lists under one heading.
type FlagGroup struct {
	Heading string
	Flags   []FlagDoc
}

// CommonFlags is the heading of the flags that are in no Group.
const CommonFlags = "Flags"

// FlagDoc is a flag as it is documented.
type FlagDoc struct {
	Spelling string // "-s, --repo REPO"
	Usage    string
}

// FlagGroups returns the flags that are not hidden, the common ones first.
func FlagGroups(fs *pflag.FlagSet) []FlagGroup {
	groups := []FlagGroup{{Heading: CommonFlags}}
	fs.VisitAll(func(f *pflag.Flag) {
		if f.Hidden {
			return
		}
		heading := CommonFlags
		if named := f.Annotations[groupKey]; named != nil {
			heading = named[0]
		}
		i := slices.IndexFunc(groups, func(g FlagGroup) bool { return g.Heading == heading })
		if i < 0 {
			i, groups = len(groups), append(groups, FlagGroup{Heading: heading})
		}
		groups[i].Flags = append(groups[i].Flags, describeFlag(f))
	})
	return slices.DeleteFunc(groups, func(g FlagGroup) bool { return g.Flags == nil })
}

func describeFlag(f *pflag.Flag) FlagDoc {
	operand, usage := pflag.UnquoteUsage(f)
	spelling := "--" + f.Name
	if f.Shorthand != "" {
		spelling = "-" + f.Shorthand + ", " + spelling
	}
	if !slices.Contains([]string{"", "false", "0", "0s", "[]"}, f.DefValue) {
		usage += " (default " + f.DefValue + ")"
	}
	return FlagDoc{strings.TrimSpace(spelling + " " + operand), usage}
}
