package publish

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"slices"
	"sync/atomic"

	"github.com/ipsmk/ipsmk/grammar/ips"
	"github.com/ipsmk/ipsmk/publish/internal/manifest"
	"github.com/ipsmk/ipsmk/publish/internal/parallel"
	"github.com/ipsmk/ipsmk/publish/internal/payload"
)

// Fault is one kind of damage at one place.
type Fault struct {
	// Kind is a stable name, such as payload-missing; docs/reference/repositories.md lists them.
	Kind string `json:"kind"`
	// Subject is the package's FMRI, or else the path of a file.
	Subject string `json:"subject"`
	Message string `json:"message"`
	// Payload is the hash of the payload that the fault is about, if any.
	Payload string `json:"payload,omitempty"`
	// Path is the damaged file of a package in a file repository.
	Path string `json:"path,omitempty"`
	// Warning is set if no client suffers from it.
	Warning bool `json:"warning,omitempty"`
}

// Verify reads packages as a client would, every payload to its end, and
// returns what would stop them from installing. progress, which may be nil,
// counts packages. The error is for what stopped the reading itself.
func Verify(ctx context.Context, from Source, fmris []ips.FMRI, progress func(done, total int64)) ([]Fault, error) {
	v := &verifier{from: from}
	return checkPackages(ctx, from, fmris, progress, v.verifyPayloads)
}

// payloadCheck returns the faults of the payloads of a package whose manifest is sound.
type payloadCheck func(ctx context.Context, fmri ips.FMRI, actions []*ips.Action) ([]Fault, error)

// checkPackages returns for each package the fault of its manifest, or else those that check finds.
func checkPackages(ctx context.Context, from Source, fmris []ips.FMRI, progress func(done, total int64), check payloadCheck) ([]Fault, error) {
	var done atomic.Int64
	faults, err := parallel.Map(ctx, fmris, func(ctx context.Context, fmri ips.FMRI) ([]Fault, error) {
		if progress != nil {
			defer func() { progress(done.Add(1), int64(len(fmris))) }()
		}
		return checkPackage(ctx, from, fmri, check)
	})
	return slices.Concat(faults...), err
}

func checkPackage(ctx context.Context, from Source, fmri ips.FMRI, check payloadCheck) ([]Fault, error) {
	only := func(kind, message string) ([]Fault, error) {
		return []Fault{{Kind: kind, Subject: fmri.String(), Message: message}}, nil
	}
	text, err := from.Manifest(ctx, fmri)
	switch {
	case errors.Is(err, fs.ErrNotExist):
		return only("manifest-missing", "it is listed, but has no manifest; send it again, or rebuild the catalog")
	case errors.Is(err, manifest.ErrChanged):
		return only("manifest-changed", manifest.ErrChanged.Error())
	case isUnreadable(err):
		return only("unreadable", err.Error())
	case err != nil:
		return nil, err
	}
	actions, err := manifest.ParseStored(fmri, text)
	if err != nil {
		return only("manifest-invalid", err.Error())
	}
	return check(ctx, fmri, actions)
}

type verifier struct {
	from     Source
	measured parallel.Once[string, payload.Digest] // by publisher and hash
}

func (v *verifier) verifyPayloads(ctx context.Context, fmri ips.FMRI, actions []*ips.Action) ([]Fault, error) {
	faults, err := parallel.Map(ctx, actions, func(ctx context.Context, a *ips.Action) (faults []Fault, _ error) {
		for _, hash := range manifest.Hashes(a) {
			kind, message, err := v.verifyPayload(ctx, fmri.Publisher, hash, a)
			if err != nil {
				return faults, err
			}
			if kind != "" {
				faults = append(faults, Fault{Kind: kind, Subject: fmri.String(), Message: namePayload(a, hash) + " " + message, Payload: hash})
			}
		}
		return faults, nil
	})
	return slices.Concat(faults...), err
}

func namePayload(a *ips.Action, hash string) string {
	if a.Type == ips.Signature { // its key is the whole signature, too long for a message
		return fmt.Sprintf("signature: payload %.64s", hash)
	}
	return fmt.Sprintf("%s %s: payload %.64s", a.Type, a.Key(), hash)
}

// isUnreadable reports whether an error concerns one file only, so that the other files can
// still be checked.
func isUnreadable(err error) bool {
	_, ok := errors.AsType[*fs.PathError](err)
	return ok
}

func (v *verifier) verifyPayload(ctx context.Context, publisher, hash string, a *ips.Action) (kind, message string, err error) {
	if !payload.IsHash(hash) {
		return "manifest-invalid", "is not a SHA-1", nil
	}
	d, err := v.measured.Get(publisher+"/"+hash, func() (payload.Digest, error) {
		return payload.MeasureStored(ctx, func() (io.ReadCloser, error) { return v.from.Stored(ctx, publisher, hash) })
	})
	switch {
	case errors.Is(err, fs.ErrNotExist):
		return "payload-missing", "is missing; send the package again", nil
	case errors.Is(err, payload.ErrDamaged):
		return "payload-corrupt", fmt.Sprintf("is %v; send the package again", err), nil
	case isUnreadable(err):
		return "unreadable", fmt.Sprintf("cannot be read: %v", err), nil
	case err != nil:
		return "", "", err
	case d.Plain.SHA1.String() != hash:
		return "payload-content", "holds other content than its name says; send the package again", nil
	case d.OtherHeader:
		return "payload-header", "has a gzip header that is not pkg's, so pkg5 would publish wrong hashes for it", nil
	case !d.IsPlainOf(a, hash):
		return "manifest-hash", "has another size or content hash than the manifest says", nil
	case !d.IsStoredOf(a, hash) && a.Type == ips.Signature:
		return "payload-compression", "is a sound certificate, but is compressed otherwise than the signature says, and pkg will " +
			"refuse the package; publish it to a repository without that payload, and sign it there", nil
	case !d.IsStoredOf(a, hash):
		return "payload-compression", "is sound, but is compressed otherwise than the manifest says, and pkg will refuse it " +
			"(chash failure); send the package again with ipsmk", nil
	}
	return "", "", nil
}
