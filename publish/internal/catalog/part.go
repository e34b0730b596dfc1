package catalog

import (
	"encoding/json"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/ipsmk/ipsmk/grammar/ips"
)

// Entry is what a part says of one version. The fields are in the order of their keys.
type Entry struct {
	Actions   []string        `json:"actions,omitempty"`
	Metadata  json.RawMessage `json:"metadata,omitempty"`
	Signature string          `json:"signature-sha-1,omitempty"`
	Version   string          `json:"version"`
}

// logEntry is one operation: its time, type and version, and its Entry in each part.
type logEntry map[string]json.RawMessage

// file is a part or an update log: publishers, their packages, and a list for
// each. Only the lists that are asked for are decoded.
type file[E Entry | logEntry] struct {
	raw       map[string]map[string]json.RawMessage
	lists     map[key][]E
	features  []string
	signature string
	changed   bool
}

type key struct{ publisher, name string }

func newFile[E Entry | logEntry](features []string) *file[E] {
	return &file[E]{raw: map[string]map[string]json.RawMessage{}, lists: map[key][]E{}, features: features}
}

func parseFile[E Entry | logEntry](data []byte) (*file[E], error) {
	var top map[string]json.RawMessage
	if err := json.Unmarshal(data, &top); err != nil {
		return nil, fmt.Errorf("it is not a catalog's JSON: %w", err)
	}
	f := newFile[E](nil)
	for name, value := range top {
		var err error
		if name == featureKey {
			err = json.Unmarshal(value, &f.features)
		} else if !strings.HasPrefix(name, "_") {
			var packages map[string]json.RawMessage
			err = json.Unmarshal(value, &packages)
			f.raw[name] = packages
		}
		if err != nil {
			return nil, fmt.Errorf("%.60q: %w", name, err)
		}
	}
	return f, nil
}

func (f *file[E]) list(k key) ([]E, error) {
	list, decoded := f.lists[k]
	if raw := f.raw[k.publisher][k.name]; !decoded && raw != nil {
		if err := json.Unmarshal(raw, &list); err != nil {
			return nil, fmt.Errorf("package %.120q: %w", k.name, err)
		}
	}
	return list, nil
}

func (f *file[E]) setList(k key, list []E) { f.lists[k], f.changed = list, true }

// storeLists brings raw up to date with the lists that were set.
func (f *file[E]) storeLists() error {
	for k, list := range f.lists {
		if len(list) == 0 {
			delete(f.raw[k.publisher], k.name)
			continue
		}
		text, err := canonical(list, true)
		if err != nil {
			return err
		}
		if f.raw[k.publisher] == nil {
			f.raw[k.publisher] = map[string]json.RawMessage{}
		}
		f.raw[k.publisher][k.name] = text
	}
	clear(f.lists)
	maps.DeleteFunc(f.raw, func(_ string, packages map[string]json.RawMessage) bool { return len(packages) == 0 })
	return nil
}

func (f *file[E]) encode() (data []byte, err error) {
	if err := f.storeLists(); err != nil {
		return nil, err
	}
	top := make(map[string]any, len(f.raw)+1)
	for publisher, packages := range f.raw {
		top[publisher] = packages
	}
	if len(f.features) > 0 {
		top[featureKey] = f.features
	}
	data, f.signature, err = sign(top, slices.Contains(f.features, utf8Feature))
	return data, err
}

// Record is an Entry with its package.
type Record struct {
	FMRI ips.FMRI
	Entry
}

func records(f *file[Entry]) ([]Record, error) {
	if err := f.storeLists(); err != nil {
		return nil, err
	}
	var all []Record
	for _, publisher := range slices.Sorted(maps.Keys(f.raw)) {
		for _, name := range slices.Sorted(maps.Keys(f.raw[publisher])) {
			list, err := f.list(key{publisher, name})
			if err != nil {
				return nil, err
			}
			start := len(all)
			for _, entry := range list {
				fmri, err := ips.ParseFMRI("pkg://" + publisher + "/" + name + "@" + entry.Version)
				if err != nil {
					return nil, err
				}
				all = append(all, Record{fmri, entry})
			}
			slices.SortStableFunc(all[start:], func(a, b Record) int { return a.FMRI.Version.Compare(b.FMRI.Version) })
		}
	}
	return all, nil
}

// Records returns the entries of any part, in the order of their FMRIs. It
// does not check the part's signature.
func Records(part []byte) ([]Record, error) {
	f, err := parseFile[Entry](part)
	if err != nil {
		return nil, err
	}
	return records(f)
}

// FMRIs returns the packages of records.
func FMRIs(all []Record) []ips.FMRI {
	fmris := make([]ips.FMRI, len(all))
	for i, r := range all {
		fmris[i] = r.FMRI
	}
	return fmris
}

// Signatures has the signature that a catalog gives for the manifest of each package, or "" if it gives none.
type Signatures map[ips.FMRI]string

// SignaturesOf returns the signatures of records.
func SignaturesOf(all []Record) Signatures {
	signatures := make(Signatures, len(all))
	for _, r := range all {
		signatures[r.FMRI] = r.Signature
	}
	return signatures
}

// Lists reports whether the catalog has a package.
func (s Signatures) Lists(fmri ips.FMRI) bool {
	_, listed := s[fmri]
	return listed
}

// Contradicts reports whether the catalog lists a package with another manifest than this, so that pkg would refuse it.
func (s Signatures) Contradicts(fmri ips.FMRI, text []byte) bool {
	return s[fmri] != "" && s[fmri] != Signature(text)
}
