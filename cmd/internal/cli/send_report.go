package cli

import (
	"context"
	"errors"
	"fmt"

	"github.com/ipsmk/ipsmk/cmd/internal/verb"
	"github.com/ipsmk/ipsmk/grammar/source"
	"github.com/ipsmk/ipsmk/publish"
)

// publication is what a send or a copy did.
type publication []publish.Result

// statusSkipped is that of a package that the build left out. Its Err is the reason.
const statusSkipped publish.Status = "skipped"

// reportFaults prints the warnings, and why packages failed. A fault with no place names its
// package; one that many share, such as a read-only destination, is printed once.
func (p publication) reportFaults(e *verb.Env) {
	var all source.ErrorList
	struck := map[string][]string{} // the packages, by the message
	for _, r := range p {
		e.Warn(r.Warning)
		if r.Status != publish.Failed || errors.Is(r.Err, context.Canceled) {
			continue
		}
		for _, fault := range source.Faults(r.Err) {
			if fault.Pos.File == "" {
				struck[fault.Msg] = append(struck[fault.Msg], r.FMRI.Name)
				if len(struck[fault.Msg]) > 1 {
					continue
				}
			}
			all = append(all, fault)
		}
	}
	for i, fault := range all {
		if fault.Pos.File != "" {
			continue
		}
		names := struck[fault.Msg]
		subject := names[0]
		if len(names) > 1 {
			subject += fmt.Sprintf(" and %d more", len(names)-1)
		}
		all[i] = source.Errorf(fault.Pos, "%s: %s", subject, fault.Msg)
	}
	e.Report(all.Err())
}

// warnOfHigher names the packages that were sent below a version that the destination has.
func (p publication) warnOfHigher(e *verb.Env) {
	for _, r := range p {
		if !r.Higher.IsZero() && r.Status != publish.Failed {
			sent := r.FMRI.Version
			sent.Timestamp = ""
			e.Warn(fmt.Errorf("%s@%s is lower than the published %s, so no image that has that will update to it; raise the version", r.FMRI.Name, sent, r.Higher))
		}
	}
}

func (p publication) print(e *verb.Env) {
	for _, r := range p {
		switch r.Status {
		case publish.Failed:
			e.Printf("failed     %s", r.FMRI.Name)
		case statusSkipped:
			e.Printf("skipped    %s: %v", r.FMRI.Name, r.Err)
		case publish.Planned:
			e.Printf("would send %s, %s, %s", r.FMRI, verb.Count(r.Files, "file"), verb.ByteSize(r.Bytes))
		default:
			e.Printf("%-10s %s", r.Status, r.FMRI)
		}
	}
}

// sendEntry is one package of a --json report.
type sendEntry struct {
	Name     string           `json:"name"`
	Status   publish.Status   `json:"status"`
	FMRI     string           `json:"fmri,omitempty"`
	Files    int              `json:"files"`
	Bytes    int64            `json:"bytes"`
	Reason   string           `json:"reason,omitempty"`
	Errors   source.ErrorList `json:"errors,omitempty"`
	Warnings source.ErrorList `json:"warnings,omitempty"`
}

func (p publication) entries() []sendEntry {
	entries := []sendEntry{}
	for _, r := range p {
		entry := sendEntry{Name: r.FMRI.Name, Status: r.Status, Files: r.Files, Bytes: r.Bytes}
		if !r.FMRI.Version.IsZero() {
			entry.FMRI = r.FMRI.String()
		}
		if r.Status == statusSkipped {
			entry.Reason = r.Err.Error()
		} else {
			entry.Errors.Add(r.Err)
		}
		entry.Warnings.Add(r.Warning)
		entries = append(entries, entry)
	}
	return entries
}

// conclude prints the summary line, and returns the outcome.
func (p publication) conclude(ctx context.Context, e *verb.Env, dryRun bool) error {
	n := map[publish.Status]int{}
	for _, r := range p {
		n[r.Status]++
	}
	sent, done := n[publish.Published]+n[publish.Planned], "published"
	if dryRun {
		done = "would be sent"
	}
	if ctx.Err() != nil && n[publish.Failed] > 0 {
		e.Notef("%s: interrupted; the packages that were not complete are abandoned", e.Name)
	}
	e.Notef("%s %s, %d unchanged, %d failed", verb.Count(sent, "package"), done, n[publish.Unchanged], n[publish.Failed])
	return verb.Outcome(sent+n[publish.Unchanged], n[publish.Failed])
}
