package publish

import (
	"context"
	"errors"
	"io/fs"
	"slices"
	"strconv"

	"github.com/ipsmk/ipsmk/grammar/ips"
	"github.com/ipsmk/ipsmk/publish/internal/manifest"
	"github.com/ipsmk/ipsmk/publish/internal/payload"
)

// lastOfVersion returns the newest publication of fmri's version.
func lastOfVersion(published []ips.Version, fmri ips.FMRI) (ips.FMRI, bool) {
	want := fmri.Version
	for _, v := range slices.Backward(published) {
		if v.Release == want.Release && v.Branch == want.Branch && (want.Timestamp == "" || v.Timestamp == want.Timestamp) {
			fmri.Version = v
			return fmri, v.Canonical().Build == want.Build
		}
	}
	return fmri, false
}

var errDiffers = errors.New("the package has changed")

// sameAs reports whether the job's package equals a published one. It goes by
// content, never by a file's time, and keeps the hashes that it takes.
func (j *job) sameAs(ctx context.Context, to Destination, last ips.FMRI, share *share) (bool, error) {
	text, err := to.Manifest(ctx, last)
	if errors.Is(err, fs.ErrNotExist) || errors.Is(err, manifest.ErrChanged) {
		return false, nil
	} else if err != nil {
		return false, err
	}
	theirs, err := manifest.Parse(last, text)
	if err != nil {
		return false, nil // a damaged package is one to replace
	}
	theirs, ok := j.pair(theirs)
	if !ok {
		return false, nil
	}
	local, _ := to.(Local)
	err = payload.Each(ctx, len(j.actions), func(ctx context.Context, i int) error {
		p := j.payloads[j.actions[i]]
		if p == nil {
			return nil
		}
		if local != nil && !local.Holds(last.Publisher, theirs[i]) {
			return errDiffers
		}
		r, err := share.count(*p).Open()
		if err != nil {
			return err
		}
		defer r.Close()
		hash, err := payload.Sum(ctx, payload.Sized(r, p.Size))
		if err != nil {
			return errDiffers // sending it gives the fault its place
		}
		if p.Hash = hash.String(); p.Hash != theirs[i].Payload {
			return errDiffers
		}
		return nil
	})
	if errors.Is(err, errDiffers) {
		return false, ctx.Err()
	}
	return err == nil, err
}

// pair returns the published action for each of the job's, if they are equal
// in all but content. A signature that was added later is no difference.
func (j *job) pair(theirs []*ips.Action) ([]*ips.Action, bool) {
	signed := manifest.Signed(j.actions)
	theirs = slices.DeleteFunc(theirs, func(a *ips.Action) bool {
		return manifest.IsFMRI(a) || a.Type == ips.Signature && !signed
	})
	if len(theirs) != len(j.actions) {
		return nil, false
	}
	var ours, other []byte
	var unpaired map[string][]*ips.Action // made at the first action that is out of order
	paired := make([]*ips.Action, len(theirs))
	for i, a := range j.actions {
		ours = appendIdentity(ours[:0], a)
		if unpaired == nil {
			if other = appendIdentity(other[:0], theirs[i]); string(ours) == string(other) {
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
		if p := j.payloads[a]; p != nil && paired[i].Get("pkg.size") != strconv.FormatInt(p.Size, 10) {
			return nil, false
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

// appendIdentity appends the text of an action without what its payload decides.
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
