package cli

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/pflag"
	"golang.org/x/sync/errgroup"

	"github.com/ipsmk/ipsmk/cmd/internal/verb"
	"github.com/ipsmk/ipsmk/compiler"
	"github.com/ipsmk/ipsmk/compiler/diff"
	"github.com/ipsmk/ipsmk/grammar/ips"
	"github.com/ipsmk/ipsmk/grammar/source"
	"github.com/ipsmk/ipsmk/publish"
)

// releaseFlags are those of diff -s.
type releaseFlags struct {
	repository, publisher string
	proto                 []string
	tree                  *verb.TreeFlags
	target                *verb.TargetFlags
	web                   *verb.HTTPFlags
}

func (f *releaseFlags) add(fs *pflag.FlagSet) {
	fs.StringVarP(&f.repository, "repository", "s", "", "compare a tree with `REPO`: a path, a URL or a .p5p archive")
	fs.StringArrayVarP(&f.proto, "proto", "d", nil, "look for payloads in `DIR`, or ARCH=DIR (repeatable; default: ipsmk.yaml's)")
	fs.StringVar(&f.publisher, "publisher", "", "compare with the packages of `NAME` (default: ipsmk.yaml's, else the repository's)")
	f.tree, f.target, f.web = verb.AddTreeFlags(fs), verb.AddTargetFlags(fs), verb.AddHTTPFlags(fs)
}

// releaseEntry is one package of diff -s.
type releaseEntry struct {
	Name    string           `json:"name"`
	Status  string           `json:"status"`
	Old     string           `json:"old_version,omitempty"`
	New     string           `json:"new_version,omitempty"`
	Reason  string           `json:"reason,omitempty"`
	Changes []changeEntry    `json:"changes,omitempty"`
	Errors  source.ErrorList `json:"errors,omitempty"`

	changes []diff.Change
	older   bool // the tree's version is below the published one
}

// release is a comparison of a tree's packages with a repository's.
type release struct {
	from   publish.Source
	newest map[string]ips.FMRI // by name
	areas  []compiler.ProtoArea
	filter diff.Filter
}

func (f *diffFlags) diffRelease(ctx context.Context, e *verb.Env, args []string) error {
	tree, names, err := f.release.tree.Open(args)
	if err != nil {
		return err
	}
	target, err := f.release.target.Resolve(tree)
	if err != nil {
		return err
	}
	from, err := verb.OpenSource(f.release.repository, f.release.web)
	if err != nil {
		return err
	}
	defer from.Close()
	r := release{from: from, areas: tree.ProtoAreas(f.release.proto), filter: f.filter}
	if r.newest, err = newestByName(ctx, from, cmp.Or(f.release.publisher, tree.Config.Publisher)); err != nil {
		return err
	}
	results, err := tree.Compile(ctx, names, target)
	if err != nil {
		return err
	}
	entries := r.compareAll(ctx, e, results)
	if err := ctx.Err(); err != nil {
		return err
	}
	if len(names) == len(tree.Packages) {
		entries = append(entries, r.unlisted(entries)...)
	}
	return f.reportRelease(e, entries)
}

func newestByName(ctx context.Context, from publish.Source, publisher string) (map[string]ips.FMRI, error) {
	all, err := from.Packages(ctx)
	if to, ok := from.(publish.Destination); ok && err == nil && publisher == "" {
		publisher, err = to.DefaultPublisher(ctx)
	}
	if publisher == "" && len(all) > 0 {
		if publisher = all[0].Publisher; publisher != all[len(all)-1].Publisher {
			return nil, verb.Usagef("the repository has several publishers and no default one; choose with --publisher")
		}
	}
	newest := map[string]ips.FMRI{}
	for _, fmri := range publish.Newest(all) {
		if fmri.Publisher == publisher {
			newest[fmri.Name] = fmri
		}
	}
	return newest, err
}

func (r *release) compareAll(ctx context.Context, e *verb.Env, results []compiler.Result) []*releaseEntry {
	packages := 0
	for _, result := range results {
		packages += len(result.Packages)
	}
	progress := e.StartProgress("comparing", int64(packages))
	defer progress.Stop()
	var entries []*releaseEntry
	var group errgroup.Group
	group.SetLimit(8) // enough to hide a depot's latency
	for _, result := range results {
		if len(result.Packages) == 0 {
			entry := &releaseEntry{Name: result.Name, Status: "skipped", Reason: result.Skipped}
			entry.fail(result.Err)
			entries = append(entries, entry)
		}
		for _, p := range result.Packages {
			entry := &releaseEntry{Name: p.Name, New: p.Version.Canonical().String()}
			entries = append(entries, entry)
			group.Go(func() error {
				entry.fail(r.compare(ctx, p, entry))
				progress.Add(1)
				return nil
			})
		}
	}
	_ = group.Wait() // faults are in the entries
	return entries
}

func (entry *releaseEntry) fail(err error) {
	if entry.Errors.Add(err); err != nil {
		entry.Status = "failed"
	}
}

func (r *release) compare(ctx context.Context, p *compiler.Package, entry *releaseEntry) error {
	var before []*ips.Action
	fmri, published := r.newest[p.Name]
	err := p.SplitByPayload(r.areas)
	if err == nil && published {
		before, err = publish.ReadActions(ctx, r.from, fmri)
	}
	after := p.Actions
	if err == nil && r.filter.Counts("hash") {
		after, err = diff.Hashed(ctx, after, func(a *ips.Action) (string, error) { return p.Locate(a, r.areas) })
	}
	if err != nil {
		return err
	}
	entry.changes = diff.Actions(asWritten(before), asWritten(after), r.filter)
	entry.Status = "new"
	if published {
		fmri.Version.Timestamp = ""
		order := p.Version.Compare(fmri.Version)
		entry.Status, entry.Old, entry.older = "changed", fmri.Version.String(), order < 0
		if len(entry.changes) == 0 && fmri.Version == p.Version.Canonical() {
			entry.Status = "unchanged"
		}
	}
	return nil
}

// asWritten leaves out what publication and signing add.
func asWritten(actions []*ips.Action) []*ips.Action {
	written := make([]*ips.Action, 0, len(actions))
	for _, a := range actions {
		if a.Type != ips.Signature && !a.SetsFMRI() {
			written = append(written, publish.Unpublished(a))
		}
	}
	return written
}

// unlisted returns the published packages that the tree does not give. A release leaves them alone.
func (r *release) unlisted(entries []*releaseEntry) []*releaseEntry {
	listed := map[string]bool{}
	for _, entry := range entries {
		listed[entry.Name] = true
	}
	var others []*releaseEntry
	for name, fmri := range r.newest {
		if fmri.Version.Timestamp = ""; !listed[name] {
			others = append(others, &releaseEntry{Name: name, Status: "unlisted", Old: fmri.Version.String()})
		}
	}
	slices.SortFunc(others, func(a, b *releaseEntry) int { return strings.Compare(a.Name, b.Name) })
	return others
}

func (f *diffFlags) reportRelease(e *verb.Env, entries []*releaseEntry) error {
	counts := map[string]int{}
	var errs source.ErrorList
	for _, entry := range entries {
		counts[entry.Status]++
		errs = append(errs, entry.Errors...)
		if entry.older {
			e.Warn(fmt.Errorf("%s@%s is below the published %s, so pkg would not update to it; raise version.ips", entry.Name, entry.New, entry.Old))
		}
		if f.json {
			entry.Changes = changeEntries(entry.changes)
		} else if err := entry.print(e); err != nil {
			return err
		}
	}
	if f.json {
		if err := verb.PrintJSON(e, append([]*releaseEntry{}, entries...)); err != nil {
			return err
		}
	}
	e.Report(errs.Err())
	e.Notef("%d new, %d changed, %d unchanged, %d skipped, %d failed, %d only in the repository",
		counts["new"], counts["changed"], counts["unchanged"], counts["skipped"], counts["failed"], counts["unlisted"])
	switch {
	case counts["failed"] > 0:
		return exitTrouble
	case counts["new"]+counts["changed"] > 0:
		return exitDifferent
	}
	return nil
}

func (entry *releaseEntry) print(e *verb.Env) error {
	switch entry.Status {
	case "new":
		e.Printf("new      %s@%s", entry.Name, entry.New)
	case "changed":
		e.Printf("changed  %s@%s -> %s", entry.Name, entry.Old, entry.New)
	case "failed":
		e.Printf("failed   %s", entry.Name)
	}
	return printChanges(e, "  ", entry.changes)
}
