// Package desttest holds every destination to the invariants of docs/invariants.md,
// and has the fixtures that the destinations' own tests share.
package desttest

import (
	"testing"

	"github.com/ipsmk/ipsmk/grammar/ips"
	"github.com/ipsmk/ipsmk/publish"
)

// Place is one destination under test, empty at first, that takes the publisher [Publisher].
type Place struct {
	// Open opens it as a new process would; the suite closes the result. If
	// step is not nil, it is called before each write to the disk or each
	// request, and if it returns an error, that write or request fails.
	Open func(step func() error) (publish.Destination, error)
	// Leftovers, if set, lists the unfinished work that is lying about.
	Leftovers func() []string
	// Check, if set, tests what a reader of packages cannot see. It must hold at every moment.
	Check func(t testing.TB)
}

// Run runs the suite. Each test makes its own places.
func Run(t *testing.T, newPlace func(t *testing.T) Place) {
	for name, test := range map[string]func(*testing.T, Place){
		"RoundTrip":         roundTrip,
		"Unchanged":         unchanged,
		"Timestamps":        timestamps,
		"NoHalfPackage":     noHalfPackage,
		"OthersGoOn":        othersGoOn,
		"Interrupt":         interrupt,
		"ManyPublishers":    manyPublishers,
		"CopyKeepsPackages": func(t *testing.T, p Place) { copyKeepsPackages(t, p, newPlace(t)) },
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			p := newPlace(t)
			test(t, p)
			p.checkTidy(t)
		})
	}
	t.Run("Signing", func(t *testing.T) {
		t.Parallel()
		runSigning(t, newPlace)
	})
	for name, lasting := range map[string]bool{"OneStepFails": false, "Crash": true} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			failEachStep(t, newPlace, lasting)
		})
	}
}

// with calls do with the destination newly opened.
func (p Place) with(t testing.TB, do func(publish.Destination)) {
	t.Helper()
	d, err := p.Open(nil)
	if err != nil {
		t.Error(err)
		return
	}
	defer func() {
		if err := d.Close(); err != nil {
			t.Error(err)
		}
	}()
	do(d)
}

func (p Place) send(t testing.TB, opts publish.Options, want publish.Status, packages ...publish.Package) (fmris []ips.FMRI) {
	t.Helper()
	p.with(t, func(d publish.Destination) { fmris = Send(t, d, opts, want, packages...) })
	return fmris
}

func (p Place) publish(t testing.TB, packages ...publish.Package) []ips.FMRI {
	t.Helper()
	return p.send(t, publish.Options{}, publish.Published, packages...)
}

func (p Place) whole(t testing.TB, want ...ips.FMRI) (listed []ips.FMRI) {
	t.Helper()
	p.with(t, func(d publish.Destination) { listed = Whole(t, d, want...) })
	if p.Check != nil {
		p.Check(t)
	}
	return listed
}

// exactly is whole, with no other packages.
func (p Place) exactly(t testing.TB, want ...ips.FMRI) {
	t.Helper()
	if listed := p.whole(t, want...); len(listed) != len(want) {
		t.Errorf("the packages are %v, want %v", listed, want)
	}
}

func (p Place) checkTidy(t testing.TB) {
	t.Helper()
	if p.Leftovers == nil {
		return
	}
	if left := p.Leftovers(); len(left) > 0 {
		t.Errorf("left over: %v", left)
	}
}
