package index

import (
	"path"
	"strings"

	"github.com/ipsmk/ipsmk/grammar/ips"
)

// Terms calls add for each word by which pkg finds an action: key is what the
// word is in the action, and value what a search shows for a setting.
func Terms(a *ips.Action, add func(token, key, value string)) {
	plain := func(key string, tokens ...string) {
		for _, token := range tokens {
			add(token, key, key)
		}
	}
	if name := a.Get("path"); name != "" && a.Type != ips.License {
		plain("basename", path.Base(name))
		plain("path", "/"+name)
	}
	switch a.Type {
	case ips.Set:
		settingTerms(a, add)
	case ips.Depend:
		for _, text := range a.Values("fmri") {
			if rest, ok := strings.CutPrefix(text, "pkg://"); ok {
				_, text, _ = strings.Cut(rest, "/")
			}
			text = strings.TrimPrefix(text, "pkg:/")
			name, _, _ := strings.Cut(text, "@")
			plain(a.Get("type"), text, name)
		}
	case ips.File:
		add(a.Payload, "content", a.Payload)
		plain("hash", a.Payload)
		plain("pkg.content-hash", a.Values("pkg.content-hash")...)
	case ips.License:
		plain("license", a.Get("license"))
		plain("content", a.Payload)
		plain("hash", a.Payload)
		plain("pkg.content-hash", a.Values("pkg.content-hash")...)
	case ips.Link, ips.Hardlink:
		for _, attr := range a.Attrs {
			if strings.HasPrefix(attr.Name, "mediator") {
				plain(attr.Name, attr.Value)
			}
		}
	case ips.Driver:
		plain("driver_name", a.Get("name"))
		plain("alias", a.Values("alias")...)
	case ips.User, ips.Group:
		plain("name", a.Key())
	case ips.Legacy:
		plain("legacy_pkg", a.Get("pkg"))
		plain("pkg", a.Get("pkg"))
	case ips.Signature:
		add(a.Payload, "certificate", a.Payload)
		add(a.Get("algorithm"), "algorithm", a.Get("algorithm"))
		add(a.Get("value"), "signature", a.Get("value"))
	}
}

func settingTerms(a *ips.Action, add func(token, key, value string)) {
	name := a.Get("name")
	for _, value := range a.Values("value") {
		tokens := []string{value}
		if fmri, err := ips.ParseFMRI(value); a.SetsFMRI() && err == nil {
			value = strings.TrimPrefix(fmri.Publisher+"/"+fmri.Name, "/")
			v := fmri.Version.Canonical()
			tokens = []string{value, v.Build, v.Release, v.Timestamp}
			for end, more := fmri.Name, true; more; _, end, more = strings.Cut(end, "/") {
				tokens = append(tokens, end)
			}
		} else if name == "info.classification" {
			if _, categories, ok := strings.Cut(value, ":"); ok {
				value = categories
			}
			tokens = append(strings.Fields(strings.ReplaceAll(value, "/", " ")), value)
		} else if strings.Contains(value, " ") {
			tokens = strings.Fields(value)
		}
		for _, token := range tokens {
			add(token, name, value)
		}
	}
}
