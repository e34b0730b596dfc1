package publish

import (
	"context"
	"fmt"
	"io"

	"github.com/ipsmk/ipsmk/grammar/ips"
	"github.com/ipsmk/ipsmk/publish/internal/manifest"
	"github.com/ipsmk/ipsmk/publish/internal/payload"
)

// ReadActions returns the actions of a published package.
func ReadActions(ctx context.Context, from Source, fmri ips.FMRI) ([]*ips.Action, error) {
	text, err := from.Manifest(ctx, fmri)
	if err != nil {
		return nil, err
	}
	return manifest.Parse(fmri, text)
}

// OpenPayload opens the plain content of a published action. Content that does
// not have the action's size and hashes ends in an error instead of io.EOF.
func OpenPayload(ctx context.Context, from Source, publisher string, a *ips.Action) (io.ReadCloser, error) {
	if !payload.IsHash(a.Payload) {
		return nil, fmt.Errorf("%s %s: %.60q is not the hash of a payload", a.Type, a.Key(), a.Payload)
	}
	stored, err := from.Stored(ctx, publisher, a.Payload)
	if err != nil {
		return nil, err
	}
	return payload.Plain(stored, a)
}

// Unpublished returns a copy of an action without the attributes that
// publication derives from its payload: sizes, hashes and ELF facts. Payload is kept.
func Unpublished(a *ips.Action) *ips.Action { return payload.Strip(a) }
