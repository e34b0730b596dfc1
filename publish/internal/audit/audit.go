// Package audit finds out whether pkg could install a package that a destination
// lists. Only then may a send or a copy skip that package as unchanged.
package audit

import (
	"context"
	"slices"
	"sync"

	"github.com/ipsmk/ipsmk/grammar/ips"
	"github.com/ipsmk/ipsmk/publish/internal/catalog"
	"github.com/ipsmk/ipsmk/publish/internal/parallel"
)

// Probes look deeper into a destination than its exported methods can. A probe
// is nil if the destination has nothing of its kind.
type Probes struct {
	// CatalogFile reads one file of a publisher's catalog.
	CatalogFile func(ctx context.Context, publisher, name string) ([]byte, error)
	// Signature returns what the catalog last read gives as a manifest's SHA-1, or "".
	Signature func(ips.FMRI) string
	// Versions returns the versions of a package that have a manifest, listed or not.
	Versions func(ctx context.Context, name ips.FMRI) ([]ips.Version, error)
	// Payloads reports whether all of some payloads are intact.
	Payloads func(ctx context.Context, publisher string, list []Payload) (bool, error)
}

// Hook is for a destination to embed. It carries the Probes without adding an exported name.
type Hook struct{ own *Probes }

// NewHook returns a Hook with these probes.
func NewHook(p Probes) Hook { return Hook{&p} }

func (h Hook) probes() *Probes { return h.own }

// Audit asks one destination, during one run, and remembers what it found sound.
// It is safe for concurrent use.
type Audit struct {
	Probes
	catalogs parallel.Once[string, bool] // by publisher
	intact   sync.Map                    // of payloadKey
}

type payloadKey struct {
	publisher string
	Payload
}

// New returns an audit of a source or destination, with the probes of its Hook if it has one.
func New[T any](place T) *Audit {
	if h, ok := any(place).(interface{ probes() *Probes }); ok && h.probes() != nil {
		return &Audit{Probes: *h.probes()}
	}
	return &Audit{}
}

// Lists reports whether the catalog is known to list a package with this very manifest.
func (a *Audit) Lists(fmri ips.FMRI, text []byte) bool {
	return a.Signature != nil && a.Signature(fmri) == catalog.Signature(text)
}

// Contradicts reports whether the catalog lists a package with another manifest than this.
func (a *Audit) Contradicts(fmri ips.FMRI, text []byte) bool {
	return a.Signature != nil && a.Signature(fmri) != "" && !a.Lists(fmri, text)
}

// CatalogIsSound reports whether a client would take a publisher's catalog.
func (a *Audit) CatalogIsSound(ctx context.Context, publisher string) (bool, error) {
	if a.CatalogFile == nil {
		return true, nil
	}
	return a.catalogs.Get(publisher, func() (bool, error) {
		return catalog.IsSound(func(name string) ([]byte, error) { return a.CatalogFile(ctx, publisher, name) })
	})
}

// PayloadsAreIntact reports whether the destination has all the payloads of published actions, undamaged.
func (a *Audit) PayloadsAreIntact(ctx context.Context, publisher string, actions []*ips.Action) (bool, error) {
	unknown := slices.DeleteFunc(PayloadsOf(actions), func(p Payload) bool {
		_, known := a.intact.Load(payloadKey{publisher, p})
		return known
	})
	if a.Payloads == nil || len(unknown) == 0 {
		return true, nil
	}
	if intact, err := a.Payloads(ctx, publisher, unknown); !intact {
		return false, err
	}
	for _, p := range unknown {
		a.intact.Store(payloadKey{publisher, p}, struct{}{})
	}
	return true, nil
}
