package draft

import (
	"github.com/ipsmk/ipsmk/grammar/ips"
	"github.com/ipsmk/ipsmk/grammar/source"
)

// Text returns the fragment's file, or the faults of its actions.
func (f *Fragment) Text() ([]byte, error) {
	var errs source.ErrorList
	b := make([]byte, 0, 80*len(f.Items))
	for _, item := range f.Items {
		if item.Comment != "" {
			b = append(b, ips.Comment(item.Comment)...)
		}
		if item.Marker != nil {
			b = append(b, item.Marker.String()...)
		}
		if item.Action != nil {
			b = append(item.Action.Append(b), '\n')
		}
		if item == (Item{}) {
			b = append(b, '\n')
		}
	}
	return b, errs.Err()
}
