package pkgrecv

import (
	"context"
	"errors"
	"fmt"
	"strings"

	"github.com/ipsmk/ipsmk/cmd/internal/verb"
	"github.com/ipsmk/ipsmk/publish"
	"github.com/ipsmk/ipsmk/publish/receive"
)

// printPlan warns of lost signatures and, with -v, lists what will be fetched.
func (p *pkgrecv) printPlan(e *verb.Env, plan *receive.Plan) {
	files, size, unsigned := 0, int64(0), 0
	for _, pkg := range plan.Packages {
		files, size = files+pkg.Files, size+pkg.Bytes
		if pkg.Unsigned {
			unsigned++
		}
		if p.verbose {
			e.Printf("%s", pkg.FMRI)
		}
	}
	if p.verbose {
		e.Printf("%s to fetch: %s, %s", verb.Count(len(plan.Packages), "package"), verb.Count(files, "payload"), verb.ByteSize(size))
	}
	if unsigned > 0 {
		e.Warn(fmt.Errorf("--mog-file drops the old signatures of %s", verb.Count(unsigned, "package")))
	}
}

// planned returns the results of a dry run.
func planned(plan *receive.Plan) (results []publish.Result) {
	for _, pkg := range plan.Packages {
		results = append(results, publish.Result{FMRI: pkg.FMRI, Status: publish.Planned})
	}
	return results
}

// summary counts what became of the packages.
type summary struct {
	received, present, failed int
	unmatched                 bool // a pattern has matched nothing
}

// add counts a package, and reports it if it has failed for a reason of its own.
func (s *summary) add(ctx context.Context, e *verb.Env, r publish.Result) {
	switch {
	case r.Status == publish.Unchanged:
		s.present++
	case r.Status != publish.Failed:
		s.received++
	case ctx.Err() != nil && errors.Is(r.Err, ctx.Err()):
	default:
		s.failed++
		for line := range strings.Lines(r.Err.Error()) {
			e.Notef("%s: %s: %s", e.Name, r.FMRI, strings.TrimSpace(strings.TrimPrefix(line, r.FMRI.String()+":")))
		}
	}
}

// conclude prints the counts, and returns the outcome of the run, which is err if that has stopped it.
func (s *summary) conclude(e *verb.Env, dryRun bool, err error) error {
	line := verb.Count(s.received, "package") + " received"
	if dryRun {
		line = verb.Count(s.received, "package") + " would be received"
	}
	if s.present > 0 {
		line += fmt.Sprintf(", %d there already", s.present)
	}
	if s.failed > 0 {
		line += fmt.Sprintf(", %d failed", s.failed)
	}
	e.Notef("%s", line)
	if errors.Is(err, context.Canceled) {
		return errors.New("interrupted; the same command goes on from here")
	} else if err != nil {
		return err
	}
	if s.unmatched {
		s.failed++
	}
	return verb.Outcome(s.received+s.present, s.failed)
}
