package desttest

import (
	"fmt"
	"sync/atomic"
	"syscall"
	"testing"

	"github.com/ipsmk/ipsmk/grammar/ips"
	"github.com/ipsmk/ipsmk/publish"
)

// Fault is a full disk at one step of a run. If it lasts, no later step
// succeeds either, not even tidying up: that is a crash.
type Fault struct {
	At      int64 // counted from 1
	Lasting bool
	steps   atomic.Int64
}

// Step is the hook for a Place.
func (f *Fault) Step() error {
	if n := f.steps.Add(1); n == f.At || n > f.At && f.Lasting {
		return syscall.ENOSPC
	}
	return nil
}

// EachStep calls try with a fault at the first step, at the second, and so on
// until a run has ended before its fault.
func EachStep(t *testing.T, lasting bool, try func(t *testing.T, fault *Fault)) {
	t.Helper()
	for at := int64(1); ; at++ {
		fault := &Fault{At: at, Lasting: lasting}
		if !t.Run(fmt.Sprint("step", at), func(t *testing.T) { try(t, fault) }) || fault.steps.Load() < at {
			return
		}
	}
}

// failEachStep sends to an empty place and to one with a package.
func failEachStep(t *testing.T, newPlace func(*testing.T) Place, lasting bool) {
	for _, start := range []string{"empty", "filled"} {
		t.Run(start, func(t *testing.T) {
			EachStep(t, lasting, func(t *testing.T, fault *Fault) {
				p := newPlace(t)
				var kept []ips.FMRI
				if start == "filled" {
					kept = p.publish(t, Package(t, "a@1", Files{"x": "old", "y": "shared"}))
				}
				failAndRerun(t, p, fault, kept)
			})
		})
	}
}

func failAndRerun(t *testing.T, p Place, fault *Fault, kept []ips.FMRI) {
	// The first two digits of the SHA-1 are the same for "shared" and "near101".
	packages := []publish.Package{
		Package(t, "a@2", Files{"x": "new", "y": "shared"}),
		Package(t, "b@1", Files{"z": "near101"}, "depend type=require fmri=a"),
	}
	want := len(kept) + len(packages)
	if d, err := p.Open(fault.Step); err == nil {
		results, _ := publish.Send(t.Context(), d, packages, publish.Options{})
		_ = d.Close() // it fails with the rest
		for _, r := range results {
			if r.Status == publish.Published {
				kept = append(kept, r.FMRI)
			}
		}
	}
	p.whole(t, kept...)

	p.with(t, func(d publish.Destination) {
		results, err := publish.Send(t.Context(), d, packages, publish.Options{})
		if err != nil {
			t.Fatalf("the next run: %v", err)
		}
		for _, r := range results {
			kept = append(kept, r.FMRI)
			if r.Err != nil {
				t.Errorf("the next run: %v", r.Err)
			}
		}
	})
	if listed := p.whole(t, kept...); len(listed) != want {
		t.Errorf("after the next run the packages are %v, want %d", listed, want)
	}
	p.checkTidy(t)
}
