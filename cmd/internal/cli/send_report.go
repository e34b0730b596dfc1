package cli

import (
	"context"
	"errors"
	"fmt"

	"github.com/ipsmk/ipsmk/grammar/source"
	"github.com/ipsmk/ipsmk/publish"
)

// publication is what a send or a copy did.
type publication struct{ results []publish.Result }

// statusSkipped is that of a package that the build left out. Its Err is the reason.
const statusSkipped publish.Status = "skipped"

// reportFaults prints why packages failed. A fault with no place names its
// package; one that many share, such as a read-only destination, is printed once.
func (p publication) reportFaults(e *env) {
	var all source.ErrorList
	struck := map[string][]string{} // the packages, by the message
	for _, r := range p.results {
		if r.Status != publish.Failed || errors.Is(r.Err, context.Canceled) {
			continue
		}
		var faults source.ErrorList
		faults.Add(r.Err)
		for _, fault := range faults {
			if fault.Pos.File == "" {
				if struck[fault.Msg] = append(struck[fault.Msg], r.FMRI.Name); len(struck[fault.Msg]) > 1 {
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
	e.report(all.Err())
}

func (p publication) print(e *env) {
	for _, r := range p.results {
		switch r.Status {
		case publish.Failed:
			e.printf("failed     %s", r.FMRI.Name)
		case statusSkipped:
			e.printf("skipped    %s: %v", r.FMRI.Name, r.Err)
		case publish.Planned:
			e.printf("would send %s, %s, %s", r.FMRI, count(r.Files, "file"), byteSize(r.Bytes))
		default:
			e.printf("%-10s %s", r.Status, r.FMRI)
		}
	}
}

// sendEntry is one package of a --json report.
type sendEntry struct {
	Name   string           `json:"name"`
	Status publish.Status   `json:"status"`
	FMRI   string           `json:"fmri,omitempty"`
	Files  int              `json:"files"`
	Bytes  int64            `json:"bytes"`
	Reason string           `json:"reason,omitempty"`
	Errors source.ErrorList `json:"errors,omitempty"`
}

func (p publication) entries() []sendEntry {
	entries := []sendEntry{}
	for _, r := range p.results {
		entry := sendEntry{Name: r.FMRI.Name, Status: r.Status, Files: r.Files, Bytes: r.Bytes}
		if !r.FMRI.Version.IsZero() {
			entry.FMRI = r.FMRI.String()
		}
		if r.Status == statusSkipped {
			entry.Reason = r.Err.Error()
		} else {
			entry.Errors.Add(r.Err)
		}
		entries = append(entries, entry)
	}
	return entries
}

// conclude prints the summary line, and returns the outcome.
func (p publication) conclude(ctx context.Context, e *env, dryRun bool) error {
	n := map[publish.Status]int{}
	for _, r := range p.results {
		n[r.Status]++
	}
	sent, verb := n[publish.Published]+n[publish.Planned], "published"
	if dryRun {
		verb = "would be sent"
	}
	if ctx.Err() != nil && n[publish.Failed] > 0 {
		e.notef("%s: interrupted; the packages that were not complete are abandoned", e.name)
	}
	e.notef("%s %s, %d unchanged, %d failed", count(sent, "package"), verb, n[publish.Unchanged], n[publish.Failed])
	return outcome(sent+n[publish.Unchanged], n[publish.Failed])
}

// byteSize returns a size as people read it.
func byteSize(n int64) string {
	if n < 1<<10 {
		return count(int(n), "byte")
	}
	size, units := float64(n)/(1<<10), "KMGT"
	for size >= 1<<10 && len(units) > 1 {
		size, units = size/(1<<10), units[1:]
	}
	return fmt.Sprintf("%.1f %ciB", size, units[0])
}
