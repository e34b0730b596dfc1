package pkgrecv

import (
	"cmp"
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/ipsmk/ipsmk/cmd/internal/verb"
	"github.com/ipsmk/ipsmk/grammar/ips"
	"github.com/ipsmk/ipsmk/publish"
	"github.com/ipsmk/ipsmk/publish/archive"
	"github.com/ipsmk/ipsmk/publish/receive"
)

// transfer is a run that copies the packages that match.
type transfer struct {
	*pkgrecv
	env           *verb.Env
	from          publish.Source
	origin, place verb.Location
	signer        *publish.Signer
	to            publish.Destination // nil with --raw
}

func (t *transfer) run(ctx context.Context, patterns []string) error {
	e := t.env
	rules, err := readRules(e, t.mogFiles)
	if err != nil {
		return err
	}
	present, err := t.open(ctx)
	if t.to != nil {
		defer func() { e.Warn(t.to.Close()) }()
	}
	if err != nil {
		return err
	}
	fmris, unmatched, err := t.choose(ctx, patterns)
	if err != nil {
		return err
	}
	if unmatched != nil && (t.archive || len(fmris) == 0) {
		return errors.Join(unmatched, errors.New("nothing is copied"))
	}
	opts := t.cacheOptions()
	opts.Signer = t.signer
	if rules != nil {
		opts.Rewrite = rules.apply
	}
	plan, err := receive.NewPlan(ctx, t.from, fmris, present, opts)
	if err := rules.conclude(e, err); err != nil {
		return err
	}
	t.printPlan(e, plan)
	results, err := t.carryOut(ctx, plan)
	var sum summary
	for _, r := range append(plan.Skipped, results...) {
		// pkg5 lets the last of such packages overwrite the others.
		if t.raw && errors.Is(r.Err, fs.ErrExist) {
			e.Warn(fmt.Errorf("%s is left out: %w", r.FMRI, r.Err))
		} else {
			sum.add(ctx, e, r)
		}
	}
	if unmatched != nil {
		e.Report(unmatched)
		sum.unmatched = true
	}
	return sum.conclude(e, t.dryRun, err)
}

// open opens the destination, and returns the packages that it has.
func (t *transfer) open(ctx context.Context) ([]ips.FMRI, error) {
	opts, err := t.env.RepoOptions()
	_, statErr := os.Lstat(t.place.Path)
	switch {
	case err != nil:
	case t.place.URL != "" && (t.archive || t.raw):
		err = verb.Usagef("with -a or --raw the destination is a path, not a depot's URL")
	case t.raw:
		return nil, nil
	case t.archive && statErr == nil:
		err = fmt.Errorf("%s exists, and -a makes a new archive; remove it, or add to it with `ipsmk repo copy`", t.place.Path)
	case t.archive:
		var a *archive.Archive
		a, err = archive.Open(t.place.Path, archive.Options{Create: true, Time: opts.Time, Notify: opts.Notify})
		if err == nil {
			t.to = a
		}
	case t.place.IsFile():
		err = fmt.Errorf("%s is not a repository; give -a for a new archive, or add to one with `ipsmk repo copy`", t.place.Path)
	default:
		t.to, err = t.place.Open(t.web.WithCertificate(t.destinationCert, t.destinationKey), opts)
		if err != nil && t.place.URL == "" {
			err = fmt.Errorf("%w; `pkgrepo create` makes one", err)
		}
	}
	if err != nil {
		return nil, err
	}
	if local, ok := t.to.(publish.Local); ok && !t.dryRun {
		if err := local.Recover(ctx); err != nil {
			return nil, err
		}
	}
	present, err := t.to.Packages(ctx)
	if t.signer != nil {
		present = nil // those that are there get the signature too
	}
	return present, err
}

// choose returns the packages to copy, and the fault of the patterns that match nothing.
func (t *transfer) choose(ctx context.Context, patterns []string) (fmris []ips.FMRI, unmatched, err error) {
	for _, pattern := range patterns {
		_, fault := ips.ParsePattern(pattern)
		err = errors.Join(err, fault)
	}
	if err != nil {
		return nil, nil, err
	}
	all, err := t.from.Packages(ctx)
	if err != nil {
		return nil, nil, err
	}
	// As in pkg5, it is no fault to copy all of an empty repository.
	if len(all) == 0 && len(patterns) == 1 && patterns[0] == "*" && !t.archive {
		return nil, nil, nil
	}
	fmris, unmatched = publish.Select(all, patterns...)
	if err := publish.CheckUnambiguousByPublisher(fmris, patterns...); err != nil {
		return nil, nil, err
	}
	if t.recursive {
		var unmet []string
		fmris, unmet, err = receive.WithDependencies(ctx, t.from, t.narrow(fmris))
		if err != nil {
			return nil, nil, err
		}
		for _, need := range unmet {
			t.env.Warn(errors.New(need + ", which its publisher does not have"))
		}
	}
	return t.narrow(fmris), unmatched, nil
}

// narrow applies -m.
func (t *transfer) narrow(fmris []ips.FMRI) []ips.FMRI {
	switch t.match {
	case "latest":
		return publish.Newest(fmris)
	case "all-versions":
		return receive.NewestTimestamps(fmris)
	}
	return fmris
}

// cacheOptions says where downloads are kept. Without -c that is a folder which
// the same command finds again, and which is emptied as packages arrive.
func (t *transfer) cacheOptions() receive.Options {
	origin, _ := t.origin.Canonical() // only a lost current folder fails these
	place, _ := t.place.Canonical()
	name := func(text string) string { return fmt.Sprintf("%.8x", sha256.Sum256([]byte(text))) }
	if t.cache != "" {
		// Two sources may have one payload in different bytes.
		return receive.Options{Cache: filepath.Join(t.cache, name(origin))}
	}
	home, err := os.UserCacheDir()
	if err != nil || t.origin.URL == "" || t.dryRun {
		return receive.Options{}
	}
	dir := filepath.Join(home, "ipsmk", "pkgrecv")
	if os.MkdirAll(dir, 0o700) != nil {
		return receive.Options{} // the copy works without
	}
	return receive.Options{Cache: filepath.Join(dir, name(origin+" "+place)), EmptyCache: true}
}

func (t *transfer) carryOut(ctx context.Context, plan *receive.Plan) ([]publish.Result, error) {
	if t.dryRun {
		return planned(plan), nil
	}
	bar := t.env.StartProgress("receiving", 0)
	defer bar.Stop()
	if t.raw {
		return plan.Unpack(ctx, t.place.Path, t.compressed, bar.Set)
	}
	if a, ok := t.to.(*archive.Archive); ok {
		results, err := plan.PublishWhole(ctx, a, bar.Set)
		if _, statErr := os.Lstat(t.place.Path); statErr != nil {
			err = cmp.Or(err, fmt.Errorf("%s is not written", t.place.Path))
		}
		return results, err
	}
	return plan.Publish(ctx, t.to, bar.Set)
}
