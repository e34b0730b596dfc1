package diff

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/ipsmk/ipsmk/grammar/ips"
)

// Filter says which differences count. The zero value counts all.
type Filter struct {
	// Ignore names attributes that do not count, and then timestamp does not
	// either. "hash" stands for the payload and its hashes, "size" for its sizes.
	Ignore []string
	// Only, unless empty, names the only attributes that count.
	Only []string
	// Types, unless empty, are the only types that count.
	Types []ips.Type
	// Variants compares what an image with these values would get. Names start with "variant.".
	Variants map[string]string
	// Unsigned takes ELF files for equal if they differ only in their signatures.
	Unsigned bool
}

var (
	hashAttrs = []string{"hash", "chash", "pkg.content-hash", "elfhash"}
	sizeAttrs = []string{"pkg.size", "pkg.csize"}
)

// CheckVariants returns an error if a package declares one of f.Variants
// without the value asked for, so that no such image could install it.
func (f Filter) CheckVariants(actions []*ips.Action) error {
	for _, name := range slices.Sorted(maps.Keys(f.Variants)) {
		if values := ips.Setting(actions, name); values != nil && !slices.Contains(values, f.Variants[name]) {
			return fmt.Errorf("%s is %s, never %s", name, strings.Join(values, " or "), f.Variants[name])
		}
	}
	return nil
}

func (f Filter) apply(actions []*ips.Action) []*ips.Action {
	kept := make([]*ips.Action, 0, len(actions))
	for _, a := range actions {
		wanted := len(f.Types) == 0 || slices.Contains(f.Types, a.Type)
		for name, value := range f.Variants {
			wanted = wanted && a.Suits(name, value) && !a.Sets(name)
			if wanted && a.Has(name) {
				a = a.Clone()
				a.Delete(name)
			}
		}
		if wanted {
			kept = append(kept, a)
		}
	}
	return kept
}

// Counts reports whether a difference in an attribute counts; "hash" is the payload.
func (f Filter) Counts(name string) bool {
	ignored := func(name string) bool { return slices.Contains(f.Ignore, name) }
	switch {
	case len(f.Only) > 0:
		return slices.Contains(f.Only, name)
	case len(f.Ignore) == 0:
		return true
	}
	return !(ignored(name) || name == "timestamp" ||
		ignored("hash") && slices.Contains(hashAttrs, name) || ignored("size") && slices.Contains(sizeAttrs, name))
}

// narrow fills in c.Attrs, and reports whether the change counts.
func (f Filter) narrow(c *Change) bool {
	if c.Old == nil || c.New == nil {
		a := c.Action()
		return a.Type.HasPayload() && slices.Contains(f.Only, "hash") ||
			slices.ContainsFunc(a.Attrs, func(attr ips.Attr) bool { return f.Counts(attr.Name) })
	}
	if c.Old.Equal(c.New) {
		return false
	}
	if withPayload(c.Old).Payload != withPayload(c.New).Payload {
		c.Attrs = []string{"hash"}
	}
	for _, name := range attrNames(c.Old, c.New) {
		if !sameValues(c.Old, c.New, name) {
			c.Attrs = append(c.Attrs, name)
		}
	}
	if same, _ := sameContentHash(c.Old, c.New, "file:"); same && slices.Equal(c.Attrs, []string{"hash"}) {
		return false // one content under two names
	}
	signedOnly := f.Unsigned && sameUnsigned(c.Old, c.New)
	c.Attrs = slices.DeleteFunc(c.Attrs, func(name string) bool {
		return !f.Counts(name) || signedOnly && (slices.Contains(hashAttrs, name) || slices.Contains(sizeAttrs, name))
	})
	return len(c.Attrs) > 0
}

func attrNames(a, b *ips.Action) []string {
	var names []string
	for _, attr := range slices.Concat(a.Attrs, b.Attrs) {
		names = append(names, attr.Name)
	}
	slices.Sort(names)
	return slices.Compact(names)
}

func sameValues(a, b *ips.Action, name string) bool {
	return slices.Equal(sortedValues(a, name), sortedValues(b, name))
}

// sameUnsigned reports whether two payloads agree in the best hash that both
// have, preferring one that leaves out an ELF signature.
func sameUnsigned(a, b *ips.Action) bool {
	for _, kind := range []string{"gelf.unsigned:", "gelf:"} {
		if same, known := sameContentHash(a, b, kind); known {
			return same
		}
	}
	if a.Has("elfhash") && b.Has("elfhash") {
		return a.Get("elfhash") == b.Get("elfhash")
	}
	if same, known := sameContentHash(a, b, "file:"); known {
		return same
	}
	return a.Type.HasPayload() && a.Payload == b.Payload && withPayload(a).Payload != "NOHASH"
}

// sameContentHash compares two actions' values of pkg.content-hash, KIND:ALGORITHM:HASH.
// The result is known if both have one of this kind by the same algorithm.
func sameContentHash(a, b *ips.Action, kind string) (same, known bool) {
	for _, ours := range sortedValues(a, "pkg.content-hash") {
		method := ours[:strings.LastIndexByte(ours, ':')+1]
		for _, theirs := range b.Values("pkg.content-hash") {
			if strings.HasPrefix(method, kind) && strings.HasPrefix(theirs, method) {
				return ours == theirs, true
			}
		}
	}
	return false, false
}
