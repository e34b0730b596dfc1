package generate

import (
	"archive/tar"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path"

	"github.com/ipsmk/ipsmk/compiler/internal/unpack"
	"github.com/ipsmk/ipsmk/grammar/source"
)

func (g *generator) tar() error {
	f, err := os.Open(g.name)
	if err != nil {
		return err
	}
	defer f.Close()
	tr, err := unpack.Tar(f)
	if err != nil {
		return err
	}
	objects, index, err := members(tr)
	if err != nil {
		return err
	}
	for _, target := range g.Targets {
		at, ok := index[path.Clean(target)]
		if !ok {
			return fmt.Errorf("has no %s, which is named as a target", target)
		}
		makeTarget(objects, &objects[at])
	}
	for _, o := range objects {
		g.add(o)
	}
	return nil
}

// members lists an archive with the place of each path. As on extraction, the
// last member of a name wins.
func members(tr *unpack.TarReader) (objects []object, index map[string]int, err error) {
	index = map[string]int{}
	for range unpack.MaxMembers + 1 {
		h, err := tr.Next()
		if errors.Is(err, io.EOF) {
			return objects, index, nil
		} else if err != nil {
			return nil, nil, err
		}
		o := object{info: h.FileInfo(), owner: cmp.Or(h.Uname, "root"), group: cmp.Or(h.Gname, "bin"), target: h.Linkname}
		o.path, err = unpack.MemberPath(h.Name)
		if err != nil {
			return nil, nil, err
		}
		if h.Typeflag == tar.TypeLink {
			first, _ := unpack.MemberPath(h.Linkname)
			at, ok := index[first]
			if !ok {
				return nil, nil, fmt.Errorf("%s is a hard link to %.200q, which is not before it in the archive", o.path, h.Linkname)
			}
			if first == o.path {
				continue
			}
			o.info, o.target = objects[at].info, objects[at].target
			if o.info.Mode().IsRegular() {
				o.sameAs = cmp.Or(objects[at].sameAs, first)
			}
		}
		if at, ok := index[o.path]; ok {
			objects[at] = o
		} else if o.path != "." && h.Typeflag != tar.TypeXGlobalHeader {
			index[o.path] = len(objects)
			objects = append(objects, o)
		}
	}
	return nil, nil, fmt.Errorf("the archive has more than %d members, the limit", unpack.MaxMembers)
}

// makeTarget makes target the file that its other names link to.
func makeTarget(objects []object, target *object) {
	old := target.sameAs
	if old == "" {
		return
	}
	for i := range objects {
		if objects[i].path == old || objects[i].sameAs == old {
			objects[i].sameAs = target.path
		}
	}
	target.sameAs = ""
}

// Unpack extracts a tar file in dir, where the payloads of its Actions are then
// found. Nothing is written outside dir.
func Unpack(ctx context.Context, name, dir string) error {
	if err := unpack.Extract(ctx, name, dir); err != nil {
		return source.Errorf(source.Pos{File: name}, "%w", err)
	}
	return nil
}
