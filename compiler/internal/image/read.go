package image

import (
	"context"
	"fmt"
	"strings"

	"golang.org/x/sync/errgroup"

	"github.com/ipsmk/ipsmk/grammar/ips"
)

// readers is the number of manifests read at once; a depot needs more than there are cores.
const readers = 8

// ReadEach reads published manifests side by side and hands each to use, from
// several goroutines. A caller that keeps only copies of the actions it needs
// (see Detach) can go through any number of packages in little memory.
func ReadEach(ctx context.Context, fmris []ips.FMRI, read func(context.Context, ips.FMRI) ([]*ips.Action, error), use func(i int, actions []*ips.Action)) error {
	group, ctx := errgroup.WithContext(ctx)
	group.SetLimit(readers)
	for i, fmri := range fmris {
		group.Go(func() error {
			if err := ctx.Err(); err != nil {
				return err
			}
			actions, err := read(ctx, fmri)
			if err != nil {
				return fmt.Errorf("%s: %w", fmri, err)
			}
			use(i, actions)
			return nil
		})
	}
	return group.Wait()
}

// Detach returns a copy of an action that does not keep its manifest's text in memory.
func Detach(a *ips.Action) *ips.Action {
	b := a.Clone()
	b.Type, b.Payload = ips.Type(strings.Clone(string(a.Type))), strings.Clone(a.Payload)
	for i, attr := range b.Attrs {
		b.Attrs[i] = ips.Attr{Name: strings.Clone(attr.Name), Value: strings.Clone(attr.Value)}
	}
	return b
}

// Validate is Action.Validate for a manifest that "pkgdepend resolve" has yet to
// see, in which fmri=__TBD is in order.
func Validate(a *ips.Action) error {
	if a.Type == ips.Depend && a.Get("fmri") == Unresolved {
		a = a.Clone()
		a.Set("fmri", "unresolved")
	}
	return a.Validate()
}

// Unresolved is the fmri of a dependency on a file whose package is not yet known.
const Unresolved = "__TBD"
