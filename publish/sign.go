package publish

import (
	"context"
	"errors"
	"io/fs"
	"slices"

	"github.com/ipsmk/ipsmk/grammar/ips"
	"github.com/ipsmk/ipsmk/publish/internal/grace"
	"github.com/ipsmk/ipsmk/publish/internal/manifest"
	"github.com/ipsmk/ipsmk/publish/internal/signature"
)

// Signer is what packages are signed with. Package sign makes one from a key
// and its certificates. Printing it shows its name, and never the key.
type Signer = signature.Signer

// Signable is a Destination that can sign. A signature covers a package's
// timestamp and the compressed form of its payloads, which only the destination knows.
type Signable interface {
	Destination
	// Append starts a transaction that adds signatures to a published package,
	// which keeps its FMRI. Its Include takes no other type of action.
	Append(ctx context.Context, fmri ips.FMRI) (Transaction, error)
	// ImportSigned is Import that adds a signature before the package can be seen, unless signer is nil.
	ImportSigned(ctx context.Context, fmri ips.FMRI, manifest []byte, from Source, signer *Signer) error
}

var errCannotSign = errors.New("this kind of destination cannot sign")

// complete has fill include a transaction's actions, and closes it, signed if there is a
// signer. After a fault it abandons the transaction, even if that fault is an interrupt.
func complete(ctx context.Context, tx Transaction, signer *Signer, fill func() error) error {
	err := signWith(tx, signer)
	if err == nil {
		err = fill()
	}
	if err == nil {
		err = tx.Close(ctx)
	}
	if err != nil {
		ctx, done := grace.Extend(ctx)
		defer done()
		_ = tx.Abandon(ctx) // report the first fault; a transaction that stays open publishes nothing
	}
	return err
}

// signWith has a transaction sign its package when it closes. It comes before any Include.
func signWith(tx Transaction, signer *Signer) error {
	if signer == nil {
		return nil
	}
	if signing, ok := tx.(interface{ SignWith(*Signer) error }); ok {
		return signing.SignWith(signer)
	}
	return errCannotSign
}

// Sign adds the signature of Options.Signer to published packages, side by side,
// and commits once. A package that has that signature is Unchanged. The results
// and the error are as for [Send].
func Sign(ctx context.Context, at Destination, fmris []ips.FMRI, opts Options) ([]Result, error) {
	if opts.Signer == nil {
		return nil, errors.New("there is nothing to sign with")
	}
	dest, err := openTarget(ctx, at, opts)
	if err != nil {
		return nil, err
	}
	return dest.changeEach(ctx, fmris, false, opts, func(ctx context.Context, r *Result) error {
		actions, err := ReadActions(ctx, at, r.FMRI)
		if err != nil {
			return err
		}
		return addSignature(ctx, at, r, actions, opts)
	})
}

// addSignature signs the published package that has these actions, and sets the status.
func addSignature(ctx context.Context, at Destination, r *Result, actions []*ips.Action, opts Options) error {
	found, err := signature.Find(opts.Signer, actions)
	if err != nil {
		return err
	}
	signed, err := isCheckable(ctx, at, r.FMRI.Publisher, found)
	signable, ok := at.(Signable)
	switch {
	case err != nil:
		return err
	case signed:
		r.Status = Unchanged
		return nil
	case !ok:
		return errCannotSign
	case opts.DryRun:
		r.Status = Planned
		return nil
	}
	tx, err := signable.Append(ctx, r.FMRI)
	if err != nil {
		return err
	}
	r.Status = Published
	return complete(ctx, tx, opts.Signer, func() error { return nil })
}

// isCheckable reports whether a signature was found, and the source has the
// certificates that a client needs to check it.
func isCheckable(ctx context.Context, from Source, publisher string, found *ips.Action) (bool, error) {
	if found == nil {
		return false, nil
	}
	for _, hash := range manifest.Hashes(found) {
		stored, err := from.Stored(ctx, publisher, hash)
		if errors.Is(err, fs.ErrNotExist) {
			return false, ctx.Err()
		} else if err != nil {
			return false, err
		}
		stored.Close()
	}
	return true, nil
}

// contentLines returns what a published package installs, in a form that is the
// same whoever has signed it and however its payloads are compressed.
func contentLines(actions []*ips.Action) []string {
	var lines []string
	for _, a := range actions {
		if a.Type != ips.Signature && !a.SetsFMRI() {
			lines = append(lines, string(appendIdentity([]byte(a.Payload), a)))
		}
	}
	slices.Sort(lines)
	return lines
}

// importPackage imports a package, signed if there is a signer.
func importPackage(ctx context.Context, to Destination, fmri ips.FMRI, text []byte, from Source, signer *Signer) error {
	if signer == nil {
		return to.Import(ctx, fmri, text, from)
	}
	if signable, ok := to.(Signable); ok {
		return signable.ImportSigned(ctx, fmri, text, from, signer)
	}
	return errCannotSign
}
