package catalog

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/ipsmk/ipsmk/grammar/ips"
)

// Snapshot is all the files of one state of a catalog.
type Snapshot struct {
	Files map[string][]byte // those that are sound
	// Faults has what a client would refuse.
	Faults []*DamageError
	// Records are the packages of the Base part.
	Records []Record

	actions map[ips.FMRI]map[string][]string
}

// ReadSnapshot reads and checks the catalog in dir. It needs no lock: if a
// writer changes the catalog meanwhile, it reads again.
func ReadSnapshot(dir string) (*Snapshot, error) {
	const attempts = 20
	for attempt := 1; ; attempt++ {
		s := &Snapshot{Files: map[string][]byte{}, actions: map[ips.FMRI]map[string][]string{}}
		before, _, _ := readSigned(filepath.Join(dir, Attrs))
		err := s.read(dir)
		after, _, _ := readSigned(filepath.Join(dir, Attrs))
		if string(before) == string(after) || attempt == attempts {
			s.Files[Attrs] = after
			return s, err
		}
		time.Sleep(time.Duration(attempt) * time.Millisecond)
	}
}

// note keeps an error that is damage, and returns any other.
func (s *Snapshot) note(err error) error {
	if damage, ok := errors.AsType[*DamageError](err); ok {
		s.Faults = append(s.Faults, damage)
		return nil
	}
	return err
}

func (s *Snapshot) read(dir string) error {
	attrs, err := loadAttrs(dir)
	if err != nil {
		return s.note(err)
	}
	for _, name := range attrs.names() {
		info, isPart := attrs.Parts[name]
		if !isPart {
			info = attrs.Updates[name]
		}
		path := filepath.Join(dir, name)
		data, sum, err := readSigned(path)
		if err == nil && info.Signature != "" && sum != info.Signature {
			err = &DamageError{path, errors.New("it is not the file that " + Attrs + " describes")}
		}
		if err == nil && isPart {
			err = s.readPart(path, data)
		}
		if err == nil {
			s.Files[name] = data
		} else if err := s.note(err); err != nil {
			return err
		}
	}
	names := map[key]bool{}
	for _, r := range s.Records {
		names[key{r.FMRI.Publisher, r.FMRI.Name}] = true
	}
	if len(s.Faults) == 0 && (attrs.Packages != len(names) || attrs.Versions != len(s.Records)) {
		return s.note(&DamageError{filepath.Join(dir, Attrs), fmt.Errorf("it counts %d packages in %d versions, and there are %d in %d",
			attrs.Packages, attrs.Versions, len(names), len(s.Records))})
	}
	return nil
}

func (s *Snapshot) readPart(path string, data []byte) error {
	all, err := Records(data)
	if err != nil {
		return &DamageError{path, err}
	}
	name := filepath.Base(path)
	if name == Base {
		s.Records = all
		return nil
	}
	for _, r := range all {
		if s.actions[r.FMRI] == nil {
			s.actions[r.FMRI] = map[string][]string{}
		}
		s.actions[r.FMRI][name] = r.Actions
	}
	return nil
}

// SameDependencies reports whether the Dependency part, which is what pkg's
// solver reads, has the depend actions of a listing.
func (s *Snapshot) SameDependencies(l Listing) bool {
	normal := func(texts []string) []string {
		var depends []string
		for _, text := range texts {
			if actions, err := ips.ParseActions("", text); err == nil && len(actions) == 1 && strings.HasPrefix(text, "depend") {
				depends = append(depends, actions[0].String())
			}
		}
		slices.Sort(depends)
		return slices.Compact(depends)
	}
	listed, want := s.actions[l.FMRI][Dependency], l.Actions[Dependency]
	return slices.Equal(listed, want) || slices.Equal(normal(listed), normal(want))
}

// IsSound reports whether a client would take the catalog whose files read
// returns: each part is there, and is the one that the attributes describe.
// Unlike ReadSnapshot it parses no part, and so is quick.
func IsSound(read func(name string) ([]byte, error)) (bool, error) {
	const attempts = 20
	var last []byte
	for range attempts {
		text, err := read(Attrs)
		if err != nil || bytes.Equal(text, last) {
			return false, ignoreMissing(err)
		}
		if sound, err := describesParts(text, read); sound || err != nil {
			return sound, ignoreMissing(err)
		}
		last = text // if it has changed since, a writer was at work
	}
	return false, nil
}

func describesParts(attrsText []byte, read func(name string) ([]byte, error)) (bool, error) {
	var attrs attributes
	if _, err := checkSignature(attrsText); err != nil || json.Unmarshal(attrsText, &attrs) != nil || attrs.Parts[Base].Modified == "" {
		return false, nil
	}
	for name, info := range attrs.Parts {
		if !IsFile(name) {
			continue // no client asks for it
		}
		part, err := read(name)
		if err != nil {
			return false, err
		}
		if sum, err := checkSignature(part); err != nil || info.Signature != "" && sum != info.Signature {
			return false, nil
		}
	}
	return true, nil
}

func ignoreMissing(err error) error {
	if errors.Is(err, fs.ErrNotExist) {
		return nil
	}
	return err
}
