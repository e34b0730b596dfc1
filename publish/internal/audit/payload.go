package audit

import (
	"context"
	"errors"
	"io"
	"io/fs"

	"github.com/ipsmk/ipsmk/grammar/ips"
	"github.com/ipsmk/ipsmk/publish/internal/manifest"
	"github.com/ipsmk/ipsmk/publish/internal/parallel"
	"github.com/ipsmk/ipsmk/publish/internal/payload"
)

// Payload is what a manifest says of one stored file.
type Payload struct {
	Hash  string // the SHA-1 of its plain bytes, which names it
	CHash string // the SHA-1 of its stored bytes, or "" if the manifest gives none
}

// PayloadsOf returns the payloads that published actions refer to.
func PayloadsOf(actions []*ips.Action) []Payload {
	var all []Payload
	for _, a := range actions {
		for _, hash := range manifest.Hashes(a) {
			p := Payload{Hash: hash}
			if hash == a.Payload {
				p.CHash = a.Get("chash")
			}
			all = append(all, p)
		}
	}
	return all
}

// Opener opens a stored payload by its hash.
type Opener func(hash string) (io.ReadCloser, error)

// IsIntact reads the stored payload, and reports whether it is there and has the
// bytes that the manifest describes. It is unpacked only if there is no CHash.
func (p Payload) IsIntact(ctx context.Context, open Opener) (bool, error) {
	if p.CHash == "" {
		_, sound, err := payload.Sound(ctx, p.Hash, func() (io.ReadCloser, error) { return open(p.Hash) })
		return sound, err
	}
	stored, err := open(p.Hash)
	if errors.Is(err, fs.ErrNotExist) {
		return false, nil
	} else if err != nil {
		return false, err
	}
	defer stored.Close()
	sum, err := payload.Sum(ctx, stored)
	return err == nil && sum.String() == p.CHash, err
}

// AllIntact is [Payload.IsIntact] for a list, on all cores.
func AllIntact(ctx context.Context, list []Payload, open Opener) (bool, error) {
	return All(ctx, list, func(ctx context.Context, p Payload) (bool, error) { return p.IsIntact(ctx, open) })
}

var errFailed = errors.New("a payload has failed its check")

// All reports whether every payload passes a check. It stops at the first that does not.
func All(ctx context.Context, list []Payload, check func(context.Context, Payload) (bool, error)) (bool, error) {
	err := parallel.Each(ctx, len(list), func(ctx context.Context, i int) error {
		passed, err := check(ctx, list[i])
		if err == nil && !passed {
			return errFailed
		}
		return err
	})
	if errors.Is(err, errFailed) {
		return false, nil
	}
	return err == nil, err
}
