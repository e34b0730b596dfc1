package publish

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"slices"

	"github.com/ipsmk/ipsmk/grammar/ips"
	"github.com/ipsmk/ipsmk/publish/internal/manifest"
	"github.com/ipsmk/ipsmk/publish/internal/parallel"
	"github.com/ipsmk/ipsmk/publish/internal/payload"
)

// VerifyCompression names the payloads that are stored in other bytes than pkg5
// would give them, as faults of the kind payload-not-pkg5. They install, but
// pkg5's tools can break a package that shares one. It compresses every payload
// to find out, and leaves damage to [Verify], whose arguments it has.
func VerifyCompression(ctx context.Context, from Source, fmris []ips.FMRI, progress func(done, total int64)) ([]Fault, error) {
	const kind = "payload-not-pkg5"
	finder := &foreignFinder{in: from}
	faults, err := checkPackages(ctx, from, fmris, progress, func(ctx context.Context, fmri ips.FMRI, actions []*ips.Action) (faults []Fault, _ error) {
		foreign, err := finder.find(ctx, fmri.Publisher, actions)
		for _, name := range foreign {
			message := name + " is not compressed as pkg5 compresses; `ipsmk repo copy --recompress` makes a repository without such payloads"
			faults = append(faults, Fault{Kind: kind, Subject: fmri.String(), Message: message})
		}
		return faults, err
	})
	return slices.DeleteFunc(faults, func(f Fault) bool { return f.Kind != kind }), err
}

// foreignFinder finds a source's foreign payloads: those that are undamaged, but compressed to
// other bytes than pkg5 gives. It looks at each payload once.
type foreignFinder struct {
	in       Source
	verdicts parallel.Once[string, bool] // by publisher and hash
}

// find names each foreign payload with its action.
func (f *foreignFinder) find(ctx context.Context, publisher string, actions []*ips.Action) ([]string, error) {
	// Other packages share the verdicts, so a fault of this one must not cancel them.
	names, err := parallel.Map(ctx, actions, func(_ context.Context, a *ips.Action) (names []string, _ error) {
		for _, hash := range manifest.Hashes(a) {
			foreign, err := f.verdicts.Get(publisher+"/"+hash, func() (bool, error) { return f.isForeign(ctx, publisher, hash) })
			if err != nil {
				return names, err
			}
			if foreign {
				names = append(names, namePayload(a, hash))
			}
		}
		return names, nil
	})
	return slices.Concat(names...), err
}

func (f *foreignFinder) isForeign(ctx context.Context, publisher, hash string) (bool, error) {
	if !payload.IsHash(hash) {
		return false, nil
	}
	same := false
	stored, err := f.in.Stored(ctx, publisher, hash)
	if err == nil {
		defer stored.Close()
		same, err = payload.IsPkg5(ctx, stored)
	}
	if errors.Is(err, fs.ErrNotExist) || errors.Is(err, payload.ErrDamaged) || isUnreadable(err) {
		return false, nil
	}
	return !same && err == nil, err
}

// recompressor decides, for Options.Recompress, where the payloads of each package come from.
type recompressor struct{ source, destination foreignFinder }

// sourceFor returns a source that has the package's payloads in pkg5's bytes,
// or the reason why the destination cannot get them so.
func (r *recompressor) sourceFor(ctx context.Context, fmri ips.FMRI, actions []*ips.Action) (Source, error) {
	kept, err := r.destination.find(ctx, fmri.Publisher, actions)
	if err != nil {
		return nil, err
	}
	if len(kept) > 0 {
		return nil, fmt.Errorf("%s: the destination has that in other bytes than pkg5's, and keeps it; recompress into a new repository", kept[0])
	}
	if !manifest.Signed(actions) {
		return recompressed{r.source.in}, nil
	}
	signed, err := r.source.find(ctx, fmri.Publisher, actions)
	if err == nil && len(signed) > 0 {
		err = fmt.Errorf("%s is left out, since it is signed and its signature covers the compressed bytes of %s; "+
			"publish it to the destination anew, and sign it there", fmri, signed[0])
	}
	return r.source.in, err
}

// recompressed is a Source whose payloads are compressed anew as they are read.
// Import then sets the manifest's hashes to those of the new bytes.
type recompressed struct{ Source }

func (r recompressed) Stored(ctx context.Context, publisher, hash string) (io.ReadCloser, error) {
	stored, err := r.Source.Stored(ctx, publisher, hash)
	if err != nil {
		return nil, err
	}
	out, in := io.Pipe()
	go func() {
		defer stored.Close()
		in.CloseWithError(payload.Recompress(ctx, in, stored))
	}()
	return out, nil
}
