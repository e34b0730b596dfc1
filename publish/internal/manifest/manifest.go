// Package manifest holds the rules of a published manifest, for every destination.
package manifest

import (
	"errors"
	"fmt"
	"net/url"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/ipsmk/ipsmk/grammar/ips"
	"github.com/ipsmk/ipsmk/grammar/source"
)

// ErrChanged is the cause when a manifest does not have the signature that its catalog gives.
var ErrChanged = errors.New("its manifest is not the one that the catalog lists")

// Parse parses the stored manifest of a package.
func Parse(fmri ips.FMRI, text []byte) ([]*ips.Action, error) {
	return ips.ParseActions(fmri.String(), string(text))
}

// ParseStored is Parse for a manifest that must be that of fmri, with one fault at most.
func ParseStored(fmri ips.FMRI, text []byte) ([]*ips.Action, error) {
	actions, err := Parse(fmri, text)
	if err != nil {
		first, _, _ := strings.Cut(err.Error(), "\n")
		return nil, fmt.Errorf("its manifest cannot be read: %s", strings.TrimPrefix(first, fmri.String()+":"))
	}
	if len(actions) == 0 {
		return nil, errors.New("its manifest is empty")
	}
	for _, a := range actions {
		if !a.SetsFMRI() {
			continue
		}
		said, err := ips.ParseFMRI(a.Get("value"))
		if err != nil || said.Name != fmri.Name || said.Version.Compare(fmri.Version) != 0 {
			return nil, fmt.Errorf("its manifest is that of %.120q", a.Get("value"))
		}
	}
	return actions, nil
}

// Signed reports whether a change to the actions would break a signature.
func Signed(actions []*ips.Action) bool {
	return slices.ContainsFunc(actions, func(a *ips.Action) bool { return a.Type == ips.Signature })
}

// Hashes returns the payloads that a published action refers to: its own, and
// the certificates of a signature's chain.
func Hashes(a *ips.Action) []string {
	switch {
	case !a.Type.HasPayload():
		return nil
	case a.Type != ips.Signature:
		return []string{a.Payload}
	case a.Payload == "" || a.Payload == "NOHASH":
		return strings.Fields(a.Get("chain"))
	}
	return append([]string{a.Payload}, strings.Fields(a.Get("chain"))...)
}

// Payload is a hash that a manifest refers to, with the first action that does.
type Payload struct {
	Hash   string
	Action *ips.Action
}

// Payloads returns the Hashes of all actions, each once, in order.
func Payloads(actions []*ips.Action) (all []Payload) {
	seen := map[string]bool{}
	for _, a := range actions {
		for _, hash := range Hashes(a) {
			if !seen[hash] {
				seen[hash] = true
				all = append(all, Payload{hash, a})
			}
		}
	}
	return all
}

// Sizes adds up the plain and the stored sizes that actions give. Old manifests may give none.
func Sizes(actions ...*ips.Action) (plain, stored int64) {
	for _, a := range actions {
		size, _ := strconv.ParseInt(a.Get("pkg.size"), 10, 64)
		csize, _ := strconv.ParseInt(a.Get("pkg.csize"), 10, 64)
		plain, stored = plain+size, stored+csize
	}
	return plain, stored
}

// Time returns when a version was published, or the zero time if it has no timestamp.
func Time(v ips.Version) time.Time {
	at, _ := time.Parse(ips.TimeLayout, v.Timestamp) // ParseVersion has checked it
	return at
}

// CheckFMRI returns an error unless a package can be published under fmri.
func CheckFMRI(fmri ips.FMRI) error {
	parsed, err := ips.ParseFMRI(fmri.String())
	switch {
	case err != nil:
		return err
	case parsed != fmri:
		return fmt.Errorf("%.120q is not a legal FMRI", fmri)
	case fmri.Version.IsZero():
		return fmt.Errorf("%s has no version; write NAME@VERSION", fmri)
	}
	return nil
}

// SameVersion reports whether pkg orders two versions by their timestamps alone.
func SameVersion(a, b ips.Version) bool {
	a.Timestamp, b.Timestamp = "", ""
	return a.Compare(b) == 0
}

// Stamp returns fmri with the timestamp at, or with the second after that of
// the last equal version in published, if that is later.
func Stamp(fmri ips.FMRI, at time.Time, published []ips.Version) ips.FMRI {
	fmri.Version = fmri.Version.Canonical()
	fmri.Version.Timestamp = at.UTC().Format(ips.TimeLayout)
	for _, v := range published {
		if SameVersion(v, fmri.Version) && v.Timestamp >= fmri.Version.Timestamp {
			fmri.Version.Timestamp = Time(v).Add(time.Second).Format(ips.TimeLayout)
		}
	}
	return fmri
}

// Validate returns the faults of each action taken alone.
func Validate(actions []*ips.Action) error {
	var errs source.ErrorList
	for _, a := range actions {
		errs.Add(a.Validate())
		if a.Type == ips.Unknown {
			errs.Addf(a.Pos, "an action of type unknown cannot be published")
		}
	}
	return errs.Err()
}

// Quote escapes all but unreserved characters, as pkg does for a name or a
// version in a path or URL.
func Quote(s string) string { return strings.ReplaceAll(url.QueryEscape(s), "+", "%20") }

// Path returns the place of a manifest below a publisher's folder pkg: NAME/VERSION, each quoted.
func Path(fmri ips.FMRI) string { return Quote(fmri.Name) + "/" + Quote(fmri.Version.String()) }

// FMRIAt is the reverse of Path. It reports false for a path that Path gives for no package.
func FMRIAt(publisher, path string) (ips.FMRI, bool) {
	text, _ := url.PathUnescape(strings.Replace(path, "/", "@", 1))
	fmri, err := ips.ParseFMRI("pkg://" + publisher + "/" + text)
	return fmri, err == nil && fmri.Publisher == publisher && Path(fmri) == path
}
