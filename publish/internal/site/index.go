package site

import (
	"cmp"
	"slices"
	"sync"

	"github.com/ipsmk/ipsmk/grammar/ips"
)

// index answers what the pages ask of some catalogs, in a time that does not
// grow with their size. The parts that few pages need are made at first use.
type index struct {
	listings   []*listing
	entries    []Entry              // every version, in the order of their FMRIs
	newest     []*Entry             // the newest version of each package
	versions   map[string][][]Entry // by name: each publisher's versions, the oldest first
	publishers []string

	dependents func() map[string][]dependent // by the name that they depend on
	recent     func() []*Entry               // the last to be published first
	summaries  func() *substrings            // of newest
	contents   contentIndex
}

// dependent is the newest version of a package that depends on another.
type dependent struct {
	*Entry
	Type ips.DependType
}

// newIndex indexes listings. It takes over what the index before, if any, has read from manifests.
func newIndex(listings []*listing, before *index) *index {
	x := &index{listings: listings, versions: map[string][][]Entry{}}
	for _, l := range listings {
		x.entries = append(x.entries, l.entries...)
	}
	first := 0
	for i := range x.entries {
		e := &x.entries[i]
		if i+1 < len(x.entries) && e.FMRI.SamePackage(x.entries[i+1].FMRI) {
			continue
		}
		x.newest, x.publishers = append(x.newest, e), append(x.publishers, e.FMRI.Publisher)
		x.versions[e.FMRI.Name] = append(x.versions[e.FMRI.Name], x.entries[first:i+1])
		first = i + 1
	}
	x.publishers = slices.Compact(x.publishers)
	x.dependents, x.recent = sync.OnceValue(x.findDependents), sync.OnceValue(x.findRecent)
	x.summaries = sync.OnceValue(func() *substrings {
		texts := make([]string, len(x.newest))
		for i, e := range x.newest {
			texts[i] = e.FMRI.Name + " " + e.Summary + " " + e.Description
		}
		return newSubstrings(texts)
	})
	if before != nil {
		x.contents.read.Store(before.contents.read.Load())
	}
	return x
}

// find returns the versions of the package that text names, and the position
// among them of the newest that it allows, or -1.
func (x *index) find(text string) (versions []Entry, chosen int) {
	want, err := ips.ParseFMRI(text)
	if err != nil {
		return nil, -1
	}
	for _, versions := range slices.Backward(x.versions[want.Name]) {
		if want.Publisher != "" && want.Publisher != versions[0].FMRI.Publisher {
			continue
		}
		exact, found := slices.BinarySearchFunc(versions, want.Version, func(e Entry, v ips.Version) int { return e.FMRI.Version.Compare(v) })
		if found {
			return versions, exact
		}
		for i, e := range slices.Backward(versions) {
			if e.FMRI.Version.Within(want.Version) {
				return versions, i
			}
		}
	}
	return nil, -1
}

func (x *index) findDependents() map[string][]dependent {
	dependents := map[string][]dependent{}
	for _, e := range x.newest {
		for _, a := range parseLines(e.depends) {
			parsed, _ := ips.ParseDependency(a) // an FMRI that is not legal names no page
			for _, target := range parsed.FMRIs {
				list, d := dependents[target.Name], dependent{e, parsed.Type}
				if len(list) == 0 || list[len(list)-1] != d {
					dependents[target.Name] = append(list, d)
				}
			}
		}
	}
	return dependents
}

func (x *index) findRecent() []*Entry {
	recent := make([]*Entry, len(x.entries))
	for i := range x.entries {
		recent[i] = &x.entries[i]
	}
	slices.SortStableFunc(recent, func(a, b *Entry) int { return cmp.Compare(b.FMRI.Version.Timestamp, a.FMRI.Version.Timestamp) })
	return slices.Clone(recent[:min(len(recent), feedLength)])
}
