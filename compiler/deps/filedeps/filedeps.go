// Package filedeps finds dependencies in the two steps of pkg5's pkgdepend.
// Generate says which files a package needs, in depend actions with fmri=__TBD.
// Resolve turns those into dependencies on the packages that deliver the files.
// Either step works with pkg5's other. Package deps does both for an ipsdefs tree.
package filedeps

import (
	"path"
	"slices"
	"strings"

	"github.com/ipsmk/ipsmk/compiler/internal/image"
	"github.com/ipsmk/ipsmk/grammar/ips"
)

// The attributes in which pkgdepend explains a dependency.
const (
	debugPrefix  = "pkg.debug.depend"
	fileAttr     = debugPrefix + ".file"
	dirAttr      = debugPrefix + ".path"
	fullPathAttr = debugPrefix + ".fullpath"
	reasonAttr   = debugPrefix + ".reason" // the file that has the need
	kindAttr     = debugPrefix + ".type"
	severityAttr = debugPrefix + ".severity"
	viaLinksAttr = debugPrefix + ".via-links"
	pathIDAttr   = debugPrefix + ".path-id" // the same for all dependencies that come of one need

	bypassedSetting = debugPrefix + ".bypassed"
)

// need is a file that a package cannot work without. Any of its paths will do.
type need struct {
	kind string
	// The paths are fullPaths, or else each of files in each of dirs.
	files, dirs, fullPaths []string
}

func needOfPath(kind, file string) need {
	dir, name := path.Split(strings.TrimLeft(file, "/"))
	return need{kind: kind, files: []string{name}, dirs: []string{strings.TrimRight(dir, "/")}}
}

// needOf reads the need of an unresolved depend action.
func needOf(a *ips.Action) need {
	return need{a.Get(kindAttr), a.Values(fileAttr), a.Values(dirAttr), a.Values(fullPathAttr)}
}

// paths returns the need's paths, sorted but not cleaned.
func (n need) paths() []string {
	paths := slices.Clone(n.fullPaths)
	if paths == nil {
		dirs := n.dirs
		if dirs == nil {
			dirs = []string{""}
		}
		for _, dir := range dirs {
			for _, file := range n.files {
				if dir != "" && !path.IsAbs(file) {
					file = strings.TrimSuffix(dir, "/") + "/" + file
				}
				paths = append(paths, file)
			}
		}
	}
	slices.Sort(paths)
	return paths
}

// action returns the unresolved depend action for a need of a file or hard link.
func (n need) action(of *ips.Action) *ips.Action {
	a := ips.NewAction(ips.Depend, "fmri", image.Unresolved, "type", "require", reasonAttr, of.Key(), kindAttr, n.kind)
	a.Add(fileAttr, slices.Sorted(slices.Values(n.files))...)
	a.Add(dirAttr, slices.Sorted(slices.Values(n.dirs))...)
	a.Add(fullPathAttr, n.fullPaths...)
	for name, values := range image.Tags(of) {
		a.Add(name, values...)
	}
	return a
}

// tagged returns a copy of an action for each combination of variants.
func tagged(a *ips.Action, combinations []image.When) []*ips.Action {
	copies := make([]*ips.Action, len(combinations))
	for i, when := range combinations {
		copies[i] = a.Clone()
		for _, tag := range when {
			copies[i].Set(tag.Name, tag.Value)
		}
	}
	return copies
}
