package transform

import (
	"slices"
	"strings"

	"github.com/ipsmk/ipsmk/grammar/ips"
)

// Action is an action on its way through the rules. A file or licence that
// names no payload has NOHASH.
type Action struct {
	*ips.Action
	// listed names the attributes that an edit or a delete has passed over.
	// pkgmogrify then holds even one value as a list, and does not quote a macro in it.
	listed []string
}

// packageType is the type of the action that stands for the whole package.
const packageType ips.Type = "pkg"

func newPackage() *Action { return &Action{Action: &ips.Action{Type: packageType}} }

func newAction(a *ips.Action) *Action {
	if a.Payload == "" && (a.Type == ips.File || a.Type == ips.License) {
		a.Payload = "NOHASH"
	}
	return &Action{Action: a}
}

func (a *Action) setOne(name, value string) {
	a.Set(name, value)
	a.listed = slices.DeleteFunc(a.listed, func(listed string) bool { return listed == name })
}

func (a *Action) setList(name string, values []string) {
	a.Set(name, values...)
	if len(values) == 0 {
		a.listed = slices.DeleteFunc(a.listed, func(listed string) bool { return listed == name })
	} else if !slices.Contains(a.listed, name) {
		a.listed = append(a.listed, name)
	}
}

func (a *Action) isList(name string) bool {
	return a.Type == packageType && a.Has(name) || slices.Contains(a.listed, name) || len(a.Values(name)) > 1
}

// Append appends the action as pkgmogrify prints it.
func (a *Action) Append(b []byte) []byte {
	start := len(b)
	b = a.Action.Append(b)
	for _, name := range a.listed {
		if value := a.Get(name); strings.Contains(value, "$(") && ips.Quote(value) == value {
			quoted := ips.NewAction("", name, value).String()
			b = append(b[:start], strings.Replace(string(b[start:]), quoted, " "+name+"="+value, 1)...)
		}
	}
	return b
}

func (a *Action) String() string { return string(a.Append(nil)) }

// readMode turns Python's spelling of an octal mode into pkg's.
func (a *Action) readMode() {
	if digits, ok := strings.CutPrefix(a.Get("mode"), "0o"); ok && !a.isList("mode") {
		a.Set("mode", "0"+digits)
	}
}
