package install

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"path"
	"slices"
	"strconv"
	"strings"

	"github.com/ipsmk/ipsmk/grammar/ips"
	"github.com/ipsmk/ipsmk/publish/internal/manifest"
	"github.com/ipsmk/ipsmk/publish/internal/payload"
)

// Limits on a name in a path, a whole path, and a link's target, in bytes.
const (
	maxName   = 255
	maxPath   = 4095
	maxTarget = 1023
)

// object is what packages want at one path.
type object struct {
	*ips.Action
	from *pkg
	name string // the path as the package has it
	// implied marks a folder that is only there for what is in it.
	implied bool
	// For a hard link: where its file really is, and that file if a package delivers it.
	linkTo string
	linked *object
}

// content returns the hash of what a file or hard link holds, if that is known.
func (o *object) content() string {
	if o.linked != nil {
		return o.linked.Payload
	}
	return o.Payload
}

func (o *object) preserve() string {
	if rule := o.Get("preserve"); o.Type == ips.File && rule != "false" {
		return rule
	}
	return ""
}

func (o *object) mode() fs.FileMode {
	bits, _ := strconv.ParseUint(o.Get("mode"), 8, 32) // validated
	mode := fs.FileMode(bits) & fs.ModePerm
	for bit, flag := range map[uint64]fs.FileMode{0o4000: fs.ModeSetuid, 0o2000: fs.ModeSetgid, 0o1000: fs.ModeSticky} {
		if bits&bit != 0 {
			mode |= flag
		}
	}
	return mode
}

func (o *object) agrees(other *object, attrs ...string) bool {
	return !slices.ContainsFunc(attrs, func(name string) bool { return o.Get(name) != other.Get(name) })
}

// same reports whether there is nothing to do to turn one object into the other.
func (o *object) same(other *object) bool {
	if o == nil || other == nil || o.Type != other.Type || o.implied != other.implied || o.Payload != other.Payload {
		return false
	}
	return o.agrees(other, "target", "owner", "group", "preserve", "timestamp") && o.mode() == other.mode() &&
		(o.linked == nil || other.linked == nil || o.linked.same(other.linked))
}

func clean(name string) string { return path.Join(".", path.Join("/", name)) }

// objects returns what a set of packages delivers, before conflicts are settled.
func (f *filter) objects(set packages) ([]*object, error) {
	var found []*object
	var errs []error
	for _, name := range slices.Sorted(maps.Keys(set)) {
		p := set[name]
		for _, a := range f.actions(p) {
			if a.Type == ips.License {
				a = licenseFile(p, a)
			} else if a.Type.KeyAttr() != "path" {
				continue
			} else if name := clean(a.Get("path")); name == stateFolder || strings.HasPrefix(name, stateFolder+"/") {
				errs = append(errs, fmt.Errorf("%s delivers %s, where ipsmk keeps its records", p, name))
			}
			errs = append(errs, checkAction(p, a))
			found = append(found, &object{Action: a, from: p, name: clean(a.Get("path"))})
		}
	}
	return mediate(found), errors.Join(errs...)
}

// licenseFile returns the action that keeps a licence's text in the state folder.
func licenseFile(p *pkg, a *ips.Action) *ips.Action {
	element := func(text string) string {
		text = manifest.Quote(text)
		if len(text) > maxName || strings.Trim(text, ".") == "" {
			return payload.HashOf([]byte(text))
		}
		return text
	}
	file := a.Clone()
	file.Type = ips.File
	file.Set("path", path.Join(stateFolder, licenseFolder, element(p.fmri.Name), element(a.Key())))
	file.Set("mode", "0644")
	file.Set("owner", "root")
	file.Set("group", "root")
	return file
}

func checkAction(p *pkg, a *ips.Action) error {
	tooLong := func(part string) bool { return len(part) > maxName }
	switch {
	case a.Type == ips.File && !payload.IsHash(a.Payload):
		return fmt.Errorf("%s: the file %s has no payload", p, a.Key())
	case len(a.Key()) > maxPath:
		return fmt.Errorf("%s: the path %.100s... is longer than %d bytes, the limit", p, a.Key(), maxPath)
	case slices.Contains(strings.Split(a.Key(), "/"), scratchName):
		return fmt.Errorf("%s delivers %s, a name that ipsmk uses while it works", p, a.Key())
	case slices.ContainsFunc(strings.Split(a.Key(), "/"), tooLong) || len(a.Get("target")) > maxTarget:
		return fmt.Errorf("%s: %.100s has a name longer than %d bytes or a target longer than %d, the limits", p, a.Key(), maxName, maxTarget)
	}
	return a.Validate()
}

// mediate leaves, of each mediator's links, those that pkg would pick: by
// priority, then the highest version, then the first implementation by name.
func mediate(objects []*object) []*object {
	rank := func(a, b *object) int {
		priority := map[string]int{"site": -2, "vendor": -1}
		version := func(text string) ips.Version {
			v, _ := ips.ParseVersion(text) // none is lowest
			return v
		}
		nameA, versionA, _ := strings.Cut(a.Get("mediator-implementation"), "@")
		nameB, versionB, _ := strings.Cut(b.Get("mediator-implementation"), "@")
		return cmp.Or(cmp.Compare(priority[a.Get("mediator-priority")], priority[b.Get("mediator-priority")]),
			version(b.Get("mediator-version")).Compare(version(a.Get("mediator-version"))),
			cmp.Compare(nameA, nameB), version(versionB).Compare(version(versionA)))
	}
	mediator := func(o *object) string {
		if o.Type == ips.Link || o.Type == ips.Hardlink {
			return o.Get("mediator")
		}
		return ""
	}
	best := map[string]*object{}
	for _, o := range objects {
		if name := mediator(o); name != "" && (best[name] == nil || rank(o, best[name]) < 0) {
			best[name] = o
		}
	}
	return slices.DeleteFunc(objects, func(o *object) bool {
		return mediator(o) != "" && !o.agrees(best[mediator(o)], "mediator-version", "mediator-implementation")
	})
}
