package compiler

import (
	"strings"

	"github.com/ipsmk/ipsmk/grammar/ips"
	"github.com/ipsmk/ipsmk/grammar/source"
)

// expander turns the text of fragments into actions. One serves a whole run,
// from several goroutines.
type expander struct{}

func newExpander(*Tree, Target) (*expander, error) { return &expander{}, nil }

// expand sets the actions of each fragment of one package, for one
// architecture. It returns the actions that belong to no fragment.
// proto.manifest is not written by people, so it has no macros.
func (*expander) expand(fragments []*fragment, macros map[string]string) ([]*ips.Action, error) {
	var errs source.ErrorList
	for _, f := range fragments {
		for line := range ips.Lines(f.path, f.text) {
			if f.name != generatedFile && !line.IsComment() && strings.Contains(line.Text, "$(") {
				for name, value := range macros {
					line.Text = strings.ReplaceAll(line.Text, "$("+name+")", value)
				}
			}
			if line.IsComment() {
				continue
			}
			if a, err := line.Parse(); err != nil {
				errs.Add(err)
			} else {
				f.actions = append(f.actions, a)
			}
		}
	}
	return nil, errs.Err()
}
