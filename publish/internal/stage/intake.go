package stage

import (
	"context"
	"errors"
	"fmt"

	"github.com/ipsmk/ipsmk/grammar/ips"
	"github.com/ipsmk/ipsmk/publish"
)

// Intake is for a destination to embed as a pointer. It has the methods of [publish.Signable] that
// start on a package, and hands each package to the stage of its publisher.
type Intake struct {
	place            string
	defaultPublisher func(context.Context) (string, error)
	stageOf          func(ctx context.Context, publisher string) (*Stage, error)
}

// NewIntake returns the intake of the destination at place. stageOf is given only legal publishers.
func NewIntake(place string, defaultPublisher func(context.Context) (string, error), stageOf func(context.Context, string) (*Stage, error)) *Intake {
	return &Intake{place, defaultPublisher, stageOf}
}

// stage returns the stage for a package, and its FMRI with the default publisher if it names none.
func (in *Intake) stage(ctx context.Context, fmri ips.FMRI) (_ *Stage, _ ips.FMRI, err error) {
	if fmri.Publisher == "" {
		fmri.Publisher, err = in.defaultPublisher(ctx)
		if err == nil && fmri.Publisher == "" {
			err = fmt.Errorf("%s names no publisher, and %s has no default one; write pkg://PUBLISHER/%s", fmri, in.place, fmri.Name)
		}
	}
	if err := errors.Join(err, CheckFMRI(fmri)); err != nil {
		return nil, fmri, err
	}
	s, err := in.stageOf(ctx, fmri.Publisher)
	return s, fmri, err
}

// Open implements [publish.Destination]. A publisher that is new is added.
func (in *Intake) Open(ctx context.Context, fmri ips.FMRI) (publish.Transaction, error) {
	s, fmri, err := in.stage(ctx, fmri)
	if err != nil {
		return nil, err
	}
	p, exists, err := s.newPackage(fmri)
	if err != nil {
		return nil, err
	}
	if exists {
		return nil, existsError(p.FMRI)
	}
	return &transaction{stage: s, pkg: p}, nil
}

// Append implements [publish.Signable].
func (in *Intake) Append(ctx context.Context, fmri ips.FMRI) (publish.Transaction, error) {
	s, fmri, err := in.stage(ctx, fmri)
	if err != nil {
		return nil, err
	}
	p, _, err := s.published(fmri)
	if err != nil {
		return nil, err
	}
	return appending{&transaction{stage: s, pkg: p}}, nil
}

// Import implements [publish.Destination].
func (in *Intake) Import(ctx context.Context, fmri ips.FMRI, text []byte, from publish.Source) error {
	return in.ImportSigned(ctx, fmri, text, from, nil)
}

// ImportSigned implements [publish.Signable].
func (in *Intake) ImportSigned(ctx context.Context, fmri ips.FMRI, text []byte, from publish.Source, signer *publish.Signer) error {
	s, fmri, err := in.stage(ctx, fmri)
	if err != nil {
		return err
	}
	m, err := ips.Parse(fmri.String(), string(text))
	if err != nil {
		return err
	}
	if err := s.Fetch(ctx, from, fmri.Publisher, m.Actions()); err != nil {
		return err
	}
	_, err = s.add(ctx, fmri, text, m, signer)
	return err
}
