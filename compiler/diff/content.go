package diff

import (
	"context"
	"crypto/sha1"
	"encoding/hex"
	"errors"
	"io"
	"os"
	"slices"

	"github.com/ipsmk/ipsmk/compiler/internal/parallel"
	"github.com/ipsmk/ipsmk/grammar/ips"
	"github.com/ipsmk/ipsmk/grammar/source"
)

// Hashed returns unpublished actions with each payload named as a repository
// names it, by the SHA-1 of the file that locate gives, so that their content
// can be compared with what is published. It reads on all cores. The error
// names every payload that could not be read.
func Hashed(ctx context.Context, actions []*ips.Action, locate func(*ips.Action) (string, error)) ([]*ips.Action, error) {
	hashed, faults := slices.Clone(actions), make([]error, len(actions))
	parallel.Until(ctx, parallel.Cores(), actions, func(i int, a *ips.Action) {
		if !a.Type.HasPayload() {
			return
		}
		path, err := locate(a)
		if err == nil {
			hashed[i] = a.Clone()
			hashed[i].Payload, err = hashFile(ctx, path)
		}
		faults[i] = err
	})
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	var errs source.ErrorList
	for _, err := range faults {
		errs.Add(err)
	}
	return hashed, errs.Err()
}

func hashFile(ctx context.Context, path string) (string, error) {
	f, err := os.Open(path)
	if err != nil {
		return "", err
	}
	defer f.Close()
	sum := sha1.New()
	for ctx.Err() == nil {
		if _, err := io.CopyN(sum, f, 64<<20); errors.Is(err, io.EOF) {
			return hex.EncodeToString(sum.Sum(nil)), nil
		} else if err != nil {
			return "", err
		}
	}
	return "", ctx.Err()
}
