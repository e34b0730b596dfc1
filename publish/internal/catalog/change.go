package catalog

import (
	"encoding/json"
	"maps"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/ipsmk/ipsmk/grammar/ips"
	"github.com/ipsmk/ipsmk/publish/internal/disk"
)

// find returns a package's list in a part, and the place of its version there, or -1.
func (c *Catalog) find(part string, fmri ips.FMRI) ([]Entry, int, error) {
	f := c.parts[part]
	if f == nil {
		return nil, -1, nil
	}
	list, err := f.list(key{fmri.Publisher, fmri.Name})
	if err != nil {
		return nil, -1, &DamageError{filepath.Join(c.dir, part), err}
	}
	version := fmri.Version.String()
	return list, slices.IndexFunc(list, func(e Entry) bool { return e.Version == version }), nil
}

// Put lists a package, in place of what was said of it before. If its manifest
// is listed already, nothing changes.
func (c *Catalog) Put(l Listing) error {
	list, at, err := c.find(Base, l.FMRI)
	if err != nil || at >= 0 && list[at].Signature == l.Signature {
		return err
	}
	if err := c.Remove(l.FMRI); err != nil {
		return err
	}
	version := l.FMRI.Version.String()
	entries := map[string]Entry{Base: {Signature: l.Signature, Version: version}}
	for part, actions := range l.Actions {
		entries[part] = Entry{Actions: actions, Version: version}
	}
	for part, entry := range entries {
		list, _, err := c.find(part, l.FMRI)
		if err != nil {
			return err
		}
		if c.parts[part] == nil {
			c.parts[part] = newFile[Entry](c.attrs.Features)
		}
		// pkg appends, and then sorts without moving equals.
		at := len(list)
		for ; at > 0; at-- {
			if before, _ := ips.ParseVersion(list[at-1].Version); before.Compare(l.FMRI.Version) <= 0 {
				break
			}
		}
		c.parts[part].setList(key{l.FMRI.Publisher, l.FMRI.Name}, slices.Insert(list, at, entry))
	}
	c.operations = append(c.operations, operation{"add", l.FMRI, entries})
	return nil
}

// Remove takes a package out of every part that has it.
func (c *Catalog) Remove(fmri ips.FMRI) error {
	entries := map[string]Entry{}
	for part, f := range c.parts {
		list, at, err := c.find(part, fmri)
		if err != nil {
			return err
		}
		if at >= 0 {
			entries[part] = list[at]
			f.setList(key{fmri.Publisher, fmri.Name}, slices.Delete(list, at, at+1))
		}
	}
	c.operations = append(c.operations, operation{"remove", fmri, entries})
	return nil
}

// operation is a change that is yet to be logged.
type operation struct {
	kind    string
	fmri    ips.FMRI
	entries map[string]Entry // by part
}

// log records an operation in this hour's log for each language that it touches.
func (c *Catalog) log(op operation) error {
	quoted := func(s string) json.RawMessage { return json.RawMessage(strconv.Quote(s)) }
	byLog := map[string]logEntry{}
	for part, entry := range op.entries {
		name := logPrefix + c.now.Format("20060102T15Z.") + strings.SplitN(part, ".", 3)[2]
		if byLog[name] == nil {
			byLog[name] = logEntry{"op-time": quoted(formatTime(c.now)), "op-type": quoted(op.kind), "version": quoted(entry.Version)}
		}
		text, err := canonical(entry, true)
		if err != nil {
			return err
		}
		byLog[name][part] = text
	}
	k := key{op.fmri.Publisher, op.fmri.Name}
	for _, name := range slices.Sorted(maps.Keys(byLog)) {
		f, err := c.openLog(name)
		if err != nil {
			return err
		}
		list, err := f.list(k)
		if err != nil {
			return &DamageError{filepath.Join(c.dir, name), err}
		}
		f.setList(k, append(list, byLog[name]))
	}
	return nil
}

func (c *Catalog) openLog(name string) (*file[logEntry], error) {
	if f := c.logs[name]; f != nil {
		return f, nil
	}
	f, path := newFile[logEntry](c.attrs.Features), filepath.Join(c.dir, name)
	if _, listed := c.attrs.Updates[name]; listed || disk.Exists(path) {
		var err error
		f, err = loadFile[logEntry](onDisk(c.dir), name)
		if err != nil {
			return nil, err
		}
	}
	c.logs[name] = f
	return f, nil
}
