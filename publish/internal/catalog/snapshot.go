package catalog

import (
	"bytes"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/ipsmk/ipsmk/grammar/ips"
	"github.com/ipsmk/ipsmk/publish/internal/disk"
)

// Snapshot is all the files of one state of a catalog.
type Snapshot struct {
	Files map[string][]byte // those that are sound
	// Faults has what a client would refuse.
	Faults []*DamageError
	// Records are the packages of the Base part.
	Records []Record

	attrs   attributes
	actions map[ips.FMRI]map[string][]string
}

// ReadSnapshot reads and checks the catalog in dir. It needs no lock: if a
// writer changes the catalog meanwhile, it reads again.
func ReadSnapshot(dir string) (*Snapshot, error) { return onDisk(dir).snapshot() }

// Fetch is ReadSnapshot for a catalog elsewhere, which must be sound. If there is none,
// the error matches fs.ErrNotExist.
func Fetch(read Reader) (*Snapshot, error) {
	if _, err := read(Attrs); err != nil {
		return nil, err
	}
	s, err := folder{read: read}.snapshot()
	if err == nil && len(s.Faults) > 0 {
		return nil, fmt.Errorf("%s: %w", s.Faults[0].Path, s.Faults[0].Err)
	}
	return s, err
}

func (f folder) snapshot() (s *Snapshot, err error) {
	f.untilSteady(func(state folder) bool {
		s = &Snapshot{Files: map[string][]byte{}, actions: map[ips.FMRI]map[string][]string{}}
		err = s.read(state)
		return err == nil && len(s.Faults) == 0
	})
	return s, err
}

// untilSteady calls check with the catalog, whose Attrs is read only once for each call. It calls
// it again while check finds fault and Attrs has changed meanwhile, since a writer was at work.
func (f folder) untilSteady(check func(state folder) (sound bool)) {
	const attempts = 20
	var last []byte
	for attempt := range attempts {
		time.Sleep(time.Duration(attempt) * time.Millisecond)
		text, err := f.read(Attrs)
		state := folder{f.dir, func(name string) ([]byte, error) {
			if name == Attrs {
				return text, err
			}
			return f.read(name)
		}}
		if attempt > 0 && bytes.Equal(text, last) || check(state) {
			return
		}
		last = text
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

func (s *Snapshot) read(from folder) error {
	attrs, err := from.attributes()
	if err != nil {
		return s.note(err)
	}
	s.attrs = attrs
	s.Files[Attrs], _ = from.read(Attrs) // it has just been read
	for _, name := range attrs.names() {
		data, err := from.readDescribed(name, attrs.info(name))
		if _, isPart := attrs.Parts[name]; err == nil && isPart {
			err = s.readPart(from, name, data)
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
		return s.note(from.damage(Attrs, fmt.Errorf("it counts %d packages in %d versions, and there are %d in %d",
			attrs.Packages, attrs.Versions, len(names), len(s.Records))))
	}
	return nil
}

func (s *Snapshot) readPart(from folder, name string, data []byte) error {
	all, err := Records(data)
	if err != nil {
		return from.damage(name, err)
	}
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

// Write writes the files of a sound snapshot into a new folder, and returns their paths.
func (s *Snapshot) Write(d *disk.Disk, dir string) ([]string, error) {
	return s.attrs.write(d, dir, s.Files)
}

// IsSound reports whether a client would take the catalog whose files read
// returns: each part is there, and is the one that the attributes describe.
// Unlike ReadSnapshot it parses no part, and so is quick.
func IsSound(read Reader) (bool, error) {
	var err error
	folder{read: read}.untilSteady(func(state folder) bool {
		err = state.checkParts()
		return err == nil
	})
	if _, damaged := errors.AsType[*DamageError](err); damaged {
		return false, nil
	}
	return err == nil, err
}

func (f folder) checkParts() error {
	attrs, err := f.attributes()
	if err == nil && attrs.Parts[Base].Modified == "" {
		return f.damage(Attrs, errors.New("it lists no "+Base))
	}
	for name, info := range attrs.Parts {
		if err == nil && IsFile(name) { // no client asks for any other
			_, err = f.readDescribed(name, info)
		}
	}
	return err
}
