package diff

import (
	"slices"
	"strings"

	"github.com/ipsmk/ipsmk/grammar/ips"
)

// Values returns those of one of c.Attrs, before and after, sorted.
func (c Change) Values(name string) (before, after []string) {
	if name == "hash" {
		return []string{withPayload(c.Old).Payload}, []string{withPayload(c.New).Payload}
	}
	return sortedValues(c.Old, name), sortedValues(c.New, name)
}

// String returns the change as pkgdiff prints it. An added or removed action is
// a line that opens with + or -. A changed one is a line of what is the same,
// and below it the values that went and came.
func (c Change) String() string {
	switch {
	case c.Old == nil:
		return "+ " + withPayload(c.New).String()
	case c.New == nil:
		return "- " + withPayload(c.Old).String()
	}
	key := c.Old.Type.KeyAttr()
	text := string(c.Old.Type) + pairs(key, sortedValues(c.Old, key))
	for _, name := range attrNames(c.Old, c.New) {
		if name != key && sameValues(c.Old, c.New, name) {
			text += pairs(name, sortedValues(c.Old, name))
		}
	}
	for _, name := range c.Attrs {
		before, after := c.Values(name)
		if name == "hash" {
			text += "\n  - " + before[0] + "\n  + " + after[0]
			continue
		}
		if len(before) > 1 && len(after) > 1 {
			before, after = surplus(before, after), surplus(after, before)
		}
		if len(before) > 0 {
			text += "\n  -" + pairs(name, before)
		}
		if len(after) > 0 {
			text += "\n  +" + pairs(name, after)
		}
	}
	return text
}

func pairs(name string, values []string) string {
	var b strings.Builder
	for _, value := range values {
		b.WriteString(" " + name + "=" + ips.Quote(value))
	}
	return b.String()
}

// surplus returns the sorted values that the sorted others do not cancel.
func surplus(values, others []string) []string {
	var rest []string
	for _, value := range values {
		at, found := slices.BinarySearch(others, value)
		if found {
			others = others[at+1:]
		} else {
			rest = append(rest, value)
		}
	}
	return rest
}
