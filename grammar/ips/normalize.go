package ips

import (
	"fmt"
	"slices"
	"strings"
)

// normalize applies the rules that pkg applies as it reads an action, and
// returns the reason if it would refuse it.
func (a *Action) normalize() string {
	if len(a.Attrs) == 0 {
		return fmt.Sprintf("the %s action has no attributes; write them as name=value", a.Type)
	}
	if msg := a.takePayload(); msg != "" {
		return msg
	}
	if a.Has("data") {
		return "pkg reserves the attribute name data; choose another"
	}
	if a.Type == Set && !(a.Has("name") && a.Has("value")) {
		if len(a.Values(a.Attrs[0].Name)) != len(a.Attrs) {
			return "the set action needs name= and value="
		}
		name := a.Attrs[0].Name
		for i := range a.Attrs {
			a.Attrs[i].Name = "value"
		}
		a.Attrs = slices.Insert(a.Attrs, 0, Attr{"name", name})
	}
	if msg := a.keyFault(); msg != "" {
		return msg
	}
	for i := range a.Attrs {
		switch attr := &a.Attrs[i]; {
		case attr.Name == "path" && a.Type != Unknown:
			attr.Value = strings.TrimLeft(attr.Value, "/")
			if attr.Value == "" {
				return "the path is empty; a package cannot deliver the root itself"
			}
			if a.count("path") > 1 {
				return "path is given more than once; keep one"
			}
		case attr.Name == "clone_perms" && a.Type == Driver && len(strings.Fields(attr.Value)) == 3:
			attr.Value = a.Get("name") + " " + attr.Value
		}
	}
	return ""
}

func (a *Action) takePayload() string {
	for _, hash := range a.Values("hash") {
		if a.Payload != "" && a.Payload != hash {
			return fmt.Sprintf("the payload is named twice, as %q and as hash=%q; keep one", a.Payload, hash)
		}
		a.Payload = hash
		a.Delete("hash")
	}
	if a.Payload != "" && !a.Type.HasPayload() {
		return fmt.Sprintf("a %s action has no payload, so %.60q must be name=value", a.Type, a.Payload)
	}
	return ""
}

func (a *Action) keyFault() string {
	key := a.Type.KeyAttr()
	switch n := a.count(key); {
	case key == "":
	case n == 0 && a.Type != Signature:
		return fmt.Sprintf("the %s action needs %s=", a.Type, key)
	case n > 1 && (a.Type != Depend || a.count("type") != 1):
		return fmt.Sprintf("%s is given %d times; write one %s action for each", key, n, a.Type)
	}
	return ""
}

func (a *Action) count(name string) int {
	n := 0
	for i := range a.Attrs {
		if a.Attrs[i].Name == name {
			n++
		}
	}
	return n
}
