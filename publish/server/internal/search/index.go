package search

import (
	"path"
	"strings"

	"github.com/ipsmk/ipsmk/grammar/ips"
)

// entry is one way to find an action: by token, under the name of an index.
// value is what the client is told has matched.
type entry struct{ index, token, value string }

// entries returns the ways to find an action, which are pkg.depotd's.
func entries(a *ips.Action) []entry {
	var list []entry
	add := func(index string, tokens ...string) {
		for _, token := range tokens {
			list = append(list, entry{index, token, index})
		}
	}
	switch a.Type {
	case ips.Set:
		return settingEntries(a)
	case ips.File, ips.Dir, ips.Link, ips.Hardlink:
		add("basename", path.Base(a.Key()))
		add("path", "/"+a.Key())
		for _, attr := range a.Attrs {
			if strings.HasPrefix(attr.Name, "mediator") {
				add(attr.Name, attr.Value)
			}
		}
	case ips.Depend:
		for _, text := range a.Values("fmri") {
			if f, err := ips.ParseFMRI(text); err == nil {
				add(a.Get("type"), f.Name)
				if !f.Version.IsZero() {
					add(a.Get("type"), f.Name+"@"+f.Version.String())
				}
			}
		}
	case ips.Driver:
		add("driver_name", a.Key())
		add("alias", a.Values("alias")...)
	case ips.Legacy:
		add("legacy_pkg", a.Key())
		add("pkg", a.Key())
	case ips.License:
		add("license", a.Key())
	case ips.User, ips.Group:
		add("name", a.Key())
	}
	if a.Payload != "" {
		if add("content", a.Payload); a.Type == ips.File {
			list[len(list)-1].value = a.Payload
		}
		add("hash", a.Payload)
		add("pkg.content-hash", a.Values("pkg.content-hash")...)
	}
	return list
}

func settingEntries(a *ips.Action) []entry {
	var list []entry
	name := a.Key()
	for _, value := range a.Values("value") {
		tokens := strings.Fields(value)
		switch name {
		case "pkg.fmri", "fmri":
			f, err := ips.ParseFMRI(value)
			if err != nil {
				continue
			}
			value = path.Join(f.Publisher, f.Name)
			tokens = []string{value, f.Version.Build, f.Version.Release, f.Version.Timestamp}
			for rest := f.Name; rest != ""; _, rest, _ = strings.Cut(rest, "/") {
				tokens = append(tokens, rest)
			}
		case "info.classification":
			if _, levels, ok := strings.Cut(value, ":"); ok {
				value = levels
			}
			tokens = append(strings.Fields(strings.ReplaceAll(value, "/", " ")), value)
		}
		for _, token := range tokens {
			list = append(list, entry{name, token, value})
		}
	}
	return list
}
