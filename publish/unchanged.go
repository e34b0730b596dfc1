package publish

import (
	"context"
	"errors"
	"io"
	"io/fs"
	"slices"
	"strconv"

	"github.com/ipsmk/ipsmk/grammar/ips"
	"github.com/ipsmk/ipsmk/publish/internal/disk"
	"github.com/ipsmk/ipsmk/publish/internal/manifest"
	"github.com/ipsmk/ipsmk/publish/internal/parallel"
	"github.com/ipsmk/ipsmk/publish/internal/payload"
	"github.com/ipsmk/ipsmk/publish/internal/signature"
)

// lastOfVersion returns the newest publication of fmri's version.
func lastOfVersion(published []ips.Version, fmri ips.FMRI) (ips.FMRI, bool) {
	want := fmri.Version
	for _, v := range slices.Backward(published) {
		if manifest.SameVersion(v, want) && (want.Timestamp == "" || v.Timestamp == want.Timestamp) {
			fmri.Version = v
			return fmri, v.Canonical().Build == want.Build
		}
	}
	return fmri, false
}

// reuse reports whether the job needs no new publication, because the destination's package
// last is equal to it and whole. If that package is stored but not in the catalog, reuse adds
// it to the catalog.
func (j *job) reuse(ctx context.Context, to *target, last ips.FMRI, share *share, opts Options) (done bool, err error) {
	text, theirs, err := to.read(ctx, last)
	if errors.Is(err, fs.ErrNotExist) || errors.Is(err, errDamaged) {
		return false, nil // a new publication takes its place
	} else if err != nil {
		return false, err
	}
	same, err := j.sameAs(ctx, theirs, share)
	if same {
		same, err = to.isWhole(ctx, last, theirs)
	}
	if same && opts.Signer != nil {
		// A signature that is wrong, or has another chain, counts as none: the package is published again.
		found, _ := signature.Find(opts.Signer, theirs)
		same, err = isCheckable(ctx, to, last.Publisher, found)
	}
	switch {
	case !same:
		return false, err
	case to.lists(last):
		j.FMRI, j.Status = last, Unchanged
	case opts.DryRun:
		j.Status = Planned
	default:
		j.FMRI, j.Status = last, Published
		err = to.Import(ctx, last, text, to.Destination)
	}
	return true, err
}

var errDiffers = errors.New("the package has changed")

// sameAs reports whether the job's package equals a published one. It compares the payloads'
// hashes, never their times, and keeps each hash in Payload.Hash for sending.
func (j *job) sameAs(ctx context.Context, published []*ips.Action, share *share) (bool, error) {
	theirs, ok := pairActions(j.actions, published)
	for i := 0; ok && i < len(theirs); i++ {
		p := j.payloads[j.actions[i]]
		ok = p == nil || theirs[i].Get("pkg.size") == strconv.FormatInt(p.Size, 10)
	}
	if !ok {
		return false, nil
	}
	err := parallel.Each(ctx, len(j.actions), func(ctx context.Context, i int) error {
		p := j.payloads[j.actions[i]]
		if p == nil {
			return nil
		}
		quick := *p
		if p.Reader == nil && p.Size <= oneRead {
			quick.Reader = func() (io.ReadCloser, error) { return disk.OpenReader(p.Path) }
		}
		r, err := share.count(quick).Open()
		if err != nil {
			return err
		}
		defer r.Close()
		hash, err := payload.Sum(ctx, payload.Sized(r, p.Size))
		if err != nil {
			return errDiffers // sending meets the same fault, and reports it with the action's line
		}
		p.Hash = hash.String()
		if p.Hash != theirs[i].Payload {
			return errDiffers
		}
		return nil
	})
	if errors.Is(err, errDiffers) {
		return false, ctx.Err()
	}
	return err == nil, err
}

// pairActions returns, for each of actions, the published action that has the same attributes.
// It reports false unless the two lists match one to one. Payloads are not compared, and a
// signature that was added after publication is ignored.
func pairActions(actions, theirs []*ips.Action) ([]*ips.Action, bool) {
	signed := manifest.Signed(actions)
	theirs = slices.DeleteFunc(slices.Clone(theirs), func(a *ips.Action) bool {
		return a.SetsFMRI() || a.Type == ips.Signature && !signed
	})
	if len(theirs) != len(actions) {
		return nil, false
	}
	var ours, other []byte
	var unpaired map[string][]*ips.Action // made at the first action that is out of order
	paired := make([]*ips.Action, len(theirs))
	for i, a := range actions {
		ours = appendIdentity(ours[:0], a)
		if unpaired == nil {
			other = appendIdentity(other[:0], theirs[i])
			if string(ours) == string(other) {
				paired[i] = theirs[i]
			} else {
				unpaired = byIdentity(theirs[i:])
			}
		}
		if unpaired != nil {
			equals := unpaired[string(ours)]
			if len(equals) == 0 {
				return nil, false
			}
			paired[i], unpaired[string(ours)] = equals[0], equals[1:]
		}
	}
	return paired, true
}

func byIdentity(actions []*ips.Action) map[string][]*ips.Action {
	index := make(map[string][]*ips.Action, len(actions))
	for _, a := range actions {
		id := string(appendIdentity(nil, a))
		index[id] = append(index[id], a)
	}
	return index
}

// appendIdentity appends an action's text, without its payload and the attributes that derive
// from it, such as hashes and sizes.
func appendIdentity(b []byte, a *ips.Action) []byte {
	if !a.Type.HasPayload() {
		return a.Append(b)
	}
	var room [16]ips.Attr
	bare := ips.Action{Type: a.Type, Attrs: room[:0]}
	for _, attr := range a.Attrs {
		if !payload.Derived(attr.Name) {
			bare.Attrs = append(bare.Attrs, attr)
		}
	}
	return bare.Append(b)
}
