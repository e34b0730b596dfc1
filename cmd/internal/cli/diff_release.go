package cli

import (
	"cmp"
	"context"
	"fmt"

	"github.com/spf13/pflag"

	"github.com/ipsmk/ipsmk/cmd/internal/verb"
	"github.com/ipsmk/ipsmk/compiler/diff"
	"github.com/ipsmk/ipsmk/grammar/ips"
	"github.com/ipsmk/ipsmk/grammar/source"
	"github.com/ipsmk/ipsmk/publish"
)

// releaseFlags are those of diff -s.
type releaseFlags struct {
	repository, publisher string
	proto                 []string
	tree                  *verb.TargetFlags
	web                   *verb.HTTPFlags
}

func (f *releaseFlags) add(fs *pflag.FlagSet) {
	fs.StringVarP(&f.repository, "repository", "s", "", "compare a tree with `REPO`: a path, a URL or a .p5p archive")
	fs.StringArrayVarP(&f.proto, "proto", "d", nil, "look for payloads in `DIR`, or ARCH=DIR (repeatable; default: ipsmk.yaml's)")
	fs.StringVar(&f.publisher, "publisher", "", "compare with the packages of `NAME` (default: ipsmk.yaml's, else the repository's)")
	f.tree, f.web = verb.AddTargetFlags(fs), verb.AddHTTPFlags(fs)
}

// releaseEntry is one package of diff -s.
type releaseEntry struct {
	Name    string           `json:"name"`
	Status  diff.Status      `json:"status"`
	Old     string           `json:"old_version,omitempty"`
	New     string           `json:"new_version,omitempty"`
	Reason  string           `json:"reason,omitempty"`
	Changes []changeEntry    `json:"changes,omitempty"`
	Errors  source.ErrorList `json:"errors,omitempty"`
}

func (f *diffFlags) diffRelease(ctx context.Context, e *verb.Env, args []string) error {
	tree, names, err := f.release.tree.Open(args)
	if err != nil {
		return err
	}
	from, err := verb.OpenSource(f.release.repository, f.release.web)
	if err != nil {
		return err
	}
	defer from.Close()
	newest, err := newestByName(ctx, from, cmp.Or(f.release.publisher, tree.Config.Publisher))
	if err != nil {
		return err
	}
	results, err := tree.Compile(ctx, names, f.release.tree.Target)
	if err != nil {
		return err
	}
	packages := 0
	for _, result := range results {
		packages += len(result.Packages)
	}
	progress := e.StartProgress("comparing", int64(packages))
	release := diff.Release{
		Newest: newest, Unpublished: publish.Unpublished, Proto: tree.ProtoAreas(f.release.proto), Filter: f.filter,
		Read:     func(fmri ips.FMRI) ([]*ips.Action, error) { return publish.ReadActions(ctx, from, fmri) },
		Compared: progress.Step,
	}
	compared := release.Compare(ctx, results)
	progress.Stop()
	if err := ctx.Err(); err != nil {
		return err
	}
	if len(names) == len(tree.Packages) {
		compared = append(compared, release.Unlisted(compared)...)
	}
	return f.reportRelease(e, compared)
}

func newestByName(ctx context.Context, from publish.Source, publisher string) (map[string]ips.FMRI, error) {
	all, err := from.Packages(ctx)
	if to, ok := from.(publish.Destination); ok && err == nil && publisher == "" {
		publisher, err = to.DefaultPublisher(ctx)
	}
	if publisher == "" && len(all) > 0 {
		publisher = all[0].Publisher
		if publisher != all[len(all)-1].Publisher {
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

func (f *diffFlags) reportRelease(e *verb.Env, packages []diff.Package) error {
	counts := map[diff.Status]int{}
	var errs source.ErrorList
	entries := make([]releaseEntry, len(packages))
	for i, p := range packages {
		counts[p.Status]++
		errs.Add(p.Err)
		if p.IsOlder() {
			e.Warn(fmt.Errorf("%s@%s is below the published %s, so pkg would not update to it; raise version.ips", p.Name, p.New, p.Old))
		}
		if f.json {
			entries[i] = releaseEntry{Name: p.Name, Status: p.Status, Old: p.Old.String(), New: p.New.String(), Reason: p.Reason, Changes: changeEntries(p.Changes)}
			entries[i].Errors.Add(p.Err)
		} else {
			printCompared(e, p)
		}
	}
	if f.json {
		verb.PrintJSON(e, entries)
	}
	e.Report(errs.Err())
	e.Notef("%d new, %d changed, %d unchanged, %d skipped, %d failed, %d only in the repository",
		counts[diff.New], counts[diff.Changed], counts[diff.Unchanged], counts[diff.Skipped], counts[diff.Failed], counts[diff.Unlisted])
	switch {
	case counts[diff.Failed] > 0:
		return exitTrouble
	case counts[diff.New]+counts[diff.Changed] > 0:
		return exitDifferent
	}
	return nil
}

func printCompared(e *verb.Env, p diff.Package) {
	switch p.Status {
	case diff.New:
		e.Printf("new      %s@%s", p.Name, p.New)
	case diff.Changed:
		e.Printf("changed  %s@%s -> %s", p.Name, p.Old, p.New)
	case diff.Failed:
		e.Printf("failed   %s", p.Name)
	}
	printChanges(e, "  ", p.Changes)
}
