package fromsvr4

import (
	"context"
	"maps"
	"path"
	"slices"
	"strconv"
	"strings"

	"github.com/ipsmk/ipsmk/compiler/convert/internal/fromsvr4/internal/datastream"
	"github.com/ipsmk/ipsmk/grammar/source"
	"github.com/ipsmk/ipsmk/grammar/svr4"
)

// content is the file that holds an entry.
type content struct {
	datastream.Member
	name string // within the directory form, with its archives unpacked
}

// isArchive reports whether a file of a package is an archive of others:
// archive/CLASS, reloc.cpio.Z, or the like, in any part.
func isArchive(name string) bool {
	top, _, nested := strings.Cut(name, "/")
	stem, _, _ := strings.Cut(top, ".")
	return nested && stem == "archive" || !nested && (stem == "reloc" || stem == "root")
}

// verify finds the content of each entry, and checks it against pkgmap.
func (b *builtForm) verify(ctx context.Context, objects []object) {
	archived := datastream.Files{}
	unused := map[string]bool{}
	for _, name := range slices.Sorted(maps.Keys(b.files)) {
		if !isArchive(name) {
			unused[name] = true
			continue
		}
		files, err := b.unpacker.Archive(ctx, b.files[name].Path)
		if err != nil {
			b.c.errs.Addf(source.Pos{File: b.place + "/" + name}, "%w", err)
			return
		}
		area := "reloc/"
		if strings.HasPrefix(name, "root") {
			area = "root/"
		}
		for member, m := range files {
			archived[area+member] = m
		}
	}
	b.contents = make(map[*svr4.Line]content, len(objects))
	for i := range objects {
		o := &objects[i]
		if !o.line.Entry.Type.HasContent() {
			continue
		}
		found, ok := b.locate(o.line.Entry, archived)
		if !ok {
			b.c.errs.Addf(o.line.Pos, "%s is listed, but the package has no plain file %s; it is incomplete", o.line.Entry.Path, found.name)
			continue
		}
		delete(unused, found.name)
		b.contents[o.line] = b.check(ctx, o, found)
		if err := b.unpacker.Take(b.contents[o.line].Member); err != nil {
			b.c.errs.Addf(source.Pos{File: b.place}, "%w", err)
			return
		}
	}
	for _, name := range slices.Sorted(maps.Keys(unused)) {
		if name != "pkgmap" && name != "pkginfo" {
			b.c.notes.Addf(source.Pos{File: b.place}, "%q is left out: pkgmap does not list it", name)
		}
	}
}

// locate returns an entry's file, or the name that it should have had.
func (b *builtForm) locate(e *svr4.Entry, archived datastream.Files) (content, bool) {
	area := "reloc"
	switch {
	case e.Type == svr4.Info && e.Path == "pkginfo":
		return content{b.files[e.Path], e.Path}, true
	case e.Type == svr4.Info:
		area = "install"
	case path.IsAbs(e.Path):
		area = "root"
	}
	name := path.Join(area, e.Path)
	for _, name := range []string{path.Join(area+"."+strconv.Itoa(max(e.Part, 1)), e.Path), name} {
		if m, ok := b.files[name]; ok {
			return content{m, name}, true
		}
	}
	// An archive names its members from the package, from their area, or from BASEDIR.
	for _, member := range []string{name, "reloc/" + name, area + "/" + name, path.Join("reloc", e.Path)} {
		if m, ok := archived[member]; ok && e.Type != svr4.Info {
			return content{m, name}, true
		}
	}
	return content{name: name}, false
}

// check returns the content that agrees with the entry: the file, or what it expands to.
func (b *builtForm) check(ctx context.Context, o *object, found content) content {
	e := o.line.Entry
	agrees := func(m datastream.Member) bool { return equals(e.Size, m.Size) && equals(e.Sum, int64(m.Sum())) }
	if agrees(found.Member) {
		return found
	}
	if plain, err := b.unpacker.Expand(ctx, found.Path); err == nil && agrees(plain) {
		found.Member = plain
		return found
	}
	b.c.errs.Addf(o.line.Pos, "%s has size %d and checksum %d, but pkgmap says %s and %s; the package is damaged, or was edited after pkgmk",
		found.name, found.Size, found.Sum(), e.Size, e.Sum)
	return found
}

func equals(field string, n int64) bool {
	value, err := strconv.ParseInt(field, 10, 64)
	return field == "?" || err == nil && value == n
}
