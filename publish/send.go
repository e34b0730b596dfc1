package publish

import (
	"context"
	"errors"
	"slices"
	"time"

	"github.com/ipsmk/ipsmk/grammar/ips"
	"github.com/ipsmk/ipsmk/publish/internal/grace"
	"github.com/ipsmk/ipsmk/publish/internal/parallel"
)

// Options says how packages are sent or copied.
type Options struct {
	// Force sends a package even if it is unchanged.
	Force bool
	// DryRun does all the checking and writes nothing.
	DryRun bool
	// Time, unless zero, is the timestamp of the packages sent. A version that
	// has that one or a later one already gets the second after.
	Time time.Time
	// Compression is how Send compresses the payloads that the destination lacks.
	Compression Compression
	// Recompress makes Copy store every payload in pkg5's bytes. A package fails
	// if that would break its signature, or if the destination has one of its
	// payloads in other bytes.
	Recompress bool
	// Signer, unless nil, signs each package before it can be seen. A package
	// that the destination has is then Unchanged only if it has this signature.
	Signer *Signer
	// Progress is told, from any goroutine, how much of the work is done.
	Progress func(done, total int64)
	// Tally is told, from any goroutine, how many packages and bytes are done.
	Tally func(Tally)
}

// Status is what became of a package.
type Status string

// The statuses of a Result.
const (
	Published Status = "published"
	Unchanged Status = "unchanged" // the destination has it
	Planned   Status = "planned"   // it would be published, but for Options.DryRun
	Failed    Status = "failed"
)

// Result is what became of one package.
type Result struct {
	// FMRI has a timestamp if the package is Published or Unchanged.
	FMRI   ips.FMRI
	Status Status
	// Files and Bytes count the package's payloads and their plain size.
	Files int
	Bytes int64
	// Err is set if the package has Failed.
	Err error
	// Warning, unless nil, lists the faults that did not stop the package, such as a damaged ELF file.
	Warning error
	// Higher is the destination's highest version of the package, if Send found it above the one sent.
	Higher ips.Version
}

func (r *Result) fail(err error) { r.Status, r.Err = Failed, err }

// Send publishes packages side by side, and commits once. It finds all of a
// package's payloads before it opens it. A package that fails is abandoned, and
// the others go on; when ctx ends, those that are complete are still committed.
// A package is unchanged if it equals the newest one of its version, in its
// actions and in the content of every payload, and pkg could install that one.
//
// There is a result for each package, in their order, unless the error is set:
// then the destination could not be used at all, or not committed.
func Send(ctx context.Context, to Destination, packages []Package, opts Options) ([]Result, error) {
	dest, err := openTarget(ctx, to, opts)
	if err != nil {
		return nil, err
	}
	publisher := ""
	if slices.ContainsFunc(packages, func(p Package) bool { return p.FMRI.Publisher == "" }) {
		publisher, err = to.DefaultPublisher(ctx)
		if err != nil {
			return nil, err
		} else if publisher == "" {
			return nil, errors.New("the packages name no publisher, and the destination has no default one; name one")
		}
	}
	results, jobs := make([]Result, len(packages)), make([]job, len(packages))
	parallel.All(len(jobs), func(i int) {
		results[i].FMRI, jobs[i].Result = packages[i].FMRI, &results[i]
		if results[i].FMRI.Publisher == "" {
			results[i].FMRI.Publisher = publisher
		}
		if err := jobs[i].prepare(ctx, packages[i]); err != nil {
			jobs[i].fail(err)
		}
	})
	meter := newMeter(opts, results)
	parallel.All(len(jobs), func(i int) {
		j := &jobs[i]
		if j.Status == Failed {
			return
		}
		share := meter.share(j.Result)
		j.Higher = highestAbove(versionsOf(dest.listed, j.FMRI), j.FMRI.Version)
		if err := j.send(ctx, dest, share, opts); err != nil {
			j.fail(err)
		}
		share.finish()
		j.actions, j.payloads = nil, nil
	})
	if err := commit(ctx, to, results); err != nil {
		return nil, err
	}
	for i := range jobs {
		if j := &jobs[i]; j.tx != nil {
			j.FMRI = j.tx.FMRI()
		}
	}
	return results, nil
}

func commit(ctx context.Context, to Destination, results []Result) error {
	if !slices.ContainsFunc(results, func(r Result) bool { return r.Status == Published }) {
		return nil
	}
	ctx, done := grace.Extend(ctx)
	defer done()
	return to.Commit(ctx)
}

// highestAbove returns the last of a sorted list if it is higher than v, timestamps apart.
func highestAbove(versions []ips.Version, v ips.Version) ips.Version {
	if len(versions) > 0 {
		highest := versions[len(versions)-1]
		highest.Timestamp = ""
		if highest.Compare(v) > 0 {
			return highest
		}
	}
	return ips.Version{}
}
