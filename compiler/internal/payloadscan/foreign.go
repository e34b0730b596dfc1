package payloadscan

import (
	"fmt"
	"slices"

	"github.com/ipsmk/ipsmk/compiler/internal/parallel"
	"github.com/ipsmk/ipsmk/grammar/ips"
)

// ForeignCheck is lint's name for what FindForeign finds.
const ForeignCheck = "foreign-program"

// Foreign is a file action whose payload was built for another system.
type Foreign struct {
	Action *ips.Action
	System string
}

// FindForeign reads the payloads of the file actions that may be programs. It
// passes over those that locate does not find.
func FindForeign(actions []*ips.Action, locate func(*ips.Action) (string, error)) []Foreign {
	var found []Foreign
	for _, a := range actions {
		if a.Type == ips.File && MayBeProgram(a.Key(), a.Get("mode")) {
			found = append(found, Foreign{Action: a})
		}
	}
	parallel.Each(parallel.Cores(), found, func(i int, f Foreign) {
		if file, err := locate(f.Action); err == nil {
			found[i].System = FilePlatform(file).Foreign
		}
	})
	return slices.DeleteFunc(found, func(f Foreign) bool { return f.System == "" })
}

// Describe says what is wrong with the file, and with a number of others like it.
func (f Foreign) Describe(others int) string {
	subject := f.Action.Key()
	if others > 0 {
		subject += fmt.Sprintf(" (and %d more)", others)
	}
	return fmt.Sprintf("%s is a %s program, which illumos and Solaris cannot run; build it for them", subject, f.System)
}
