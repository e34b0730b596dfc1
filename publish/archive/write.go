package archive

import (
	"archive/tar"
	"bufio"
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"maps"
	"os"
	"path"
	"path/filepath"
	"slices"
	"time"

	"github.com/ipsmk/ipsmk/publish/internal/disk"
	"github.com/ipsmk/ipsmk/publish/internal/payload"
	"github.com/ipsmk/ipsmk/publish/internal/property"
	"github.com/ipsmk/ipsmk/publish/internal/stage"
)

// entry is a member to write. Its content is a staged file, or bytes, or else in the old archive.
type entry struct {
	member
	staged string
	bytes  []byte
}

func inMemory(data []byte, modified int64) entry {
	return entry{member: member{size: int64(len(data)), modified: modified}, bytes: data}
}

type entries map[string]entry

// add adds an entry with the folders above it.
func (all entries) add(name string, e entry) {
	all[name] = e
	for dir := path.Dir(name); dir != "." && dir != "/" && !all[dir].folder; dir = path.Dir(dir) {
		all[dir] = entry{member: member{folder: true, modified: e.modified}}
	}
}

// rewrite replaces the archive with one that has the sets too. The caller has the lock.
func (a *Archive) rewrite(ctx context.Context, sets map[string]*stage.Set) error {
	old := a.view.Load()
	all, err := a.plan(ctx, old, sets)
	if err != nil {
		return err
	}
	temp := filepath.Join(a.scratch.Dir, "archive")
	err = a.disk.Create(temp, func(w io.Writer) error { return all.write(ctx, w, old, a.now().Unix()) })
	if info, _ := os.Stat(a.path); err == nil && info != nil {
		var sameOwner bool
		sameOwner, err = a.disk.KeepAccess(temp, info)
		if !sameOwner && info.Mode()&0o004 == 0 {
			a.notify(fmt.Sprintf("%s now belongs to you; check that its former owner can still read it", a.path))
		}
	}
	if err != nil {
		return err
	}
	return errors.Join(a.disk.Place(temp, a.path, a.disk.Rename), a.reread())
}

func (a *Archive) plan(ctx context.Context, old *view, sets map[string]*stage.Set) (entries, error) {
	all, now := entries{}, a.now().Unix()
	for _, name := range slices.Sorted(maps.Keys(old.members)) {
		if name != indexName && name != "." {
			all.add(name, entry{member: old.members[name]})
		}
	}
	for _, publisher := range slices.Sorted(maps.Keys(sets)) {
		set := sets[publisher]
		if err := set.Reconcile(ctx, nil); err != nil {
			return nil, err
		}
		for _, it := range set.Staged() {
			all.add(payloadName(publisher, it.Hash().String()), entry{member: member{size: it.Size(), modified: now}, staged: set.Path(it.Hash())})
		}
		for _, p := range set.Packages {
			info, err := os.Stat(p.Path)
			if err != nil {
				return nil, err
			}
			all.add(manifestName(p.FMRI), entry{member: member{size: info.Size(), modified: now}, staged: p.Path})
		}
		if _, ok := all[configName]; !ok {
			all.add(configName, inMemory(property.NewConfig(4, publisher).Text(), now))
		}
	}
	return all, nil
}

func (e entry) tarHeader(name string) *tar.Header {
	h := &tar.Header{
		Name: name, Typeflag: tar.TypeReg, Mode: 0o644, Size: e.size, ModTime: time.Unix(e.modified, 0),
		Uname: "root", Gname: "root", Format: tar.FormatPAX,
	}
	if e.folder {
		h.Name, h.Typeflag, h.Mode = name+"/", tar.TypeDir, 0o755
	}
	return h
}

// index returns the first member: a line for each other one, with its offset from the index's end.
func (all entries) index(ctx context.Context, names []string) ([]byte, error) {
	var lines, header, packed bytes.Buffer
	var offset int64
	for _, name := range names {
		h := all[name].tarHeader(name)
		header.Reset()
		if err := tar.NewWriter(&header).WriteHeader(h); err != nil {
			return nil, err
		}
		length := int64(header.Len()) + padded(h.Size)
		fmt.Fprintf(&lines, "%s\x00%d\x00%d\x00%d\x00%c\x00\n", name, offset, length, h.Size, h.Typeflag)
		offset += length
	}
	_, err := payload.Compress(ctx, &packed, &lines)
	return packed.Bytes(), err
}

func (all entries) write(ctx context.Context, w io.Writer, old *view, now int64) error {
	names := slices.Sorted(maps.Keys(all))
	index, err := all.index(ctx, names)
	if err != nil {
		return err
	}
	const bufferSize = 256 << 10
	buffered, buf := bufio.NewWriterSize(w, bufferSize), make([]byte, bufferSize)
	out := tar.NewWriter(buffered)
	put := func(h *tar.Header, e entry) error {
		if err := errors.Join(ctx.Err(), out.WriteHeader(h)); err != nil || h.Size == 0 {
			return err
		}
		var content io.Reader = io.NewSectionReader(old.file, e.data, e.size)
		if e.bytes != nil {
			content = bytes.NewReader(e.bytes)
		} else if e.staged != "" {
			f, err := disk.Open(e.staged)
			if err != nil {
				return err
			}
			defer f.Close()
			content = io.LimitReader(f, e.size)
		}
		_, err := io.CopyBuffer(out, content, buf)
		return err
	}
	first := inMemory(index, now)
	h := first.tarHeader(indexName)
	h.PAXRecords = map[string]string{"comment": versionPrefix + "0"}
	if err := put(h, first); err != nil {
		return err
	}
	for _, name := range names {
		if err := put(all[name].tarHeader(name), all[name]); err != nil {
			return err
		}
	}
	if err := out.Close(); err != nil {
		return err
	}
	return buffered.Flush()
}
