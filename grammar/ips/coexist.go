package ips

import (
	"slices"
	"strings"
)

// This file has pkg's rules for when two actions may share a path or a name.

// Variants returns the action's variant tags, in the order written.
func (a *Action) Variants() []Attr {
	var tags []Attr
	for _, attr := range a.Attrs {
		if strings.HasPrefix(attr.Name, "variant.") {
			tags = append(tags, attr)
		}
	}
	return tags
}

// Suits reports whether the action is for images in which a variant, such as
// variant.arch, has a value. An action with no such tag suits every value.
func (a *Action) Suits(variant, value string) bool {
	return !a.Has(variant) || slices.Contains(a.Attrs, Attr{variant, value})
}

// Overlays reports whether a is a file that pkg lays over the file below, at the
// same path. Any value of preserve will do, even false.
func (a *Action) Overlays(below *Action) bool {
	return a.Type == File && below.Type == File && a.Get("overlay") == "true" && below.Get("overlay") == "allow" && below.Has("preserve")
}

// MediatesWith reports whether two links at one path are choices of one mediator, of which pkg installs one.
func (a *Action) MediatesWith(b *Action) bool {
	differs := func(name string) bool { return a.Get(name) != b.Get(name) }
	return a.Type == b.Type && a.Has("mediator") && !differs("mediator") && (differs("mediator-version") || differs("mediator-implementation"))
}
