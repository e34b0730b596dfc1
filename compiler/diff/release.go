package diff

import (
	"context"
	"maps"
	"slices"

	"github.com/ipsmk/ipsmk/compiler"
	"github.com/ipsmk/ipsmk/compiler/internal/parallel"
	"github.com/ipsmk/ipsmk/grammar/ips"
)

// Release compares a tree's packages with those in a repository.
type Release struct {
	// Newest has the newest published version of each package, by name.
	Newest map[string]ips.FMRI
	// Read returns a published manifest. It is called from several goroutines.
	Read func(ips.FMRI) ([]*ips.Action, error)
	// Unpublished returns an action without the attributes that publication adds,
	// as publish.Unpublished does.
	Unpublished func(*ips.Action) *ips.Action
	Proto       []compiler.ProtoArea
	Filter      Filter
	// Compared, if not nil, is called after each package, from several goroutines.
	Compared func()
}

// Status says what a release would do with a package.
type Status string

// The values of Status.
const (
	New       Status = "new"
	Changed   Status = "changed" // its actions, payloads or version
	Unchanged Status = "unchanged"
	Skipped   Status = "skipped" // it is not for the target
	Failed    Status = "failed"
	Unlisted  Status = "unlisted" // it is only in the repository
)

// Package is the comparison of one package.
type Package struct {
	Name     string
	Status   Status
	Old, New ips.Version // published and in the tree, without timestamps
	Changes  []Change
	Reason   string // why it is skipped
	Err      error
}

// IsOlder reports whether the tree's version is below the published one.
func (p Package) IsOlder() bool { return !p.New.IsZero() && p.New.Compare(p.Old) < 0 }

// Compare compares what [compiler.Tree.Compile] gave with the repository, and keeps its order.
func (r Release) Compare(ctx context.Context, results []compiler.Result) []Package {
	var packages []Package
	var compiled []*compiler.Package // nil for a result that has none
	for _, result := range results {
		if len(result.Packages) == 0 {
			packages = append(packages, Package{Name: result.Name, Status: Skipped, Reason: result.Skipped, Err: result.Err})
			compiled = append(compiled, nil)
		}
		for _, p := range result.Packages {
			packages, compiled = append(packages, Package{Name: p.Name, New: p.Version.Canonical()}), append(compiled, p)
		}
	}
	const workers = 8 // enough to hide a depot's latency
	parallel.Each(workers, compiled, func(i int, p *compiler.Package) {
		if p != nil {
			packages[i].Err = r.compare(ctx, p, &packages[i])
		}
		if packages[i].Err != nil {
			packages[i].Status = Failed
		}
		if p != nil && r.Compared != nil {
			r.Compared()
		}
	})
	return packages
}

func (r Release) compare(ctx context.Context, p *compiler.Package, into *Package) error {
	var before []*ips.Action
	fmri, published := r.Newest[p.Name]
	after, locate, err := p.Payloads(r.Proto)
	if err == nil && published {
		before, err = r.Read(fmri)
	}
	if err == nil && r.Filter.Counts("hash") {
		after, err = Hashed(ctx, after, locate)
	}
	if err != nil {
		return err
	}
	into.Changes, into.Old = Actions(r.asWritten(before), r.asWritten(after), r.Filter), undated(fmri)
	switch {
	case !published:
		into.Status = New
	case len(into.Changes) == 0 && into.Old == into.New:
		into.Status = Unchanged
	default:
		into.Status = Changed
	}
	return nil
}

func undated(fmri ips.FMRI) ips.Version {
	fmri.Version.Timestamp = ""
	return fmri.Version
}

// asWritten leaves out what publication and signing add.
func (r Release) asWritten(actions []*ips.Action) []*ips.Action {
	written := make([]*ips.Action, 0, len(actions))
	for _, a := range actions {
		if a.Type != ips.Signature && !a.SetsFMRI() {
			written = append(written, r.Unpublished(a))
		}
	}
	return written
}

// Unlisted returns the published packages that are not among those compared,
// sorted by name. A release leaves them alone.
func (r Release) Unlisted(compared []Package) []Package {
	others := maps.Clone(r.Newest)
	for _, p := range compared {
		delete(others, p.Name)
	}
	var unlisted []Package
	for _, name := range slices.Sorted(maps.Keys(others)) {
		unlisted = append(unlisted, Package{Name: name, Status: Unlisted, Old: undated(others[name])})
	}
	return unlisted
}
