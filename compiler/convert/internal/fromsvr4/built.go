package fromsvr4

import (
	"cmp"
	"context"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"github.com/ipsmk/ipsmk/compiler/convert/internal/fromsvr4/internal/datastream"
	"github.com/ipsmk/ipsmk/compiler/internal/draft"
	"github.com/ipsmk/ipsmk/compiler/internal/hostfs"
	"github.com/ipsmk/ipsmk/grammar/source"
	"github.com/ipsmk/ipsmk/grammar/svr4"
)

// IsBuilt reports whether path is a built package: a datastream, or a folder with pkginfo and pkgmap.
func IsBuilt(path string) bool {
	return hostfs.IsFile(filepath.Join(path, "pkgmap")) && hostfs.IsFile(filepath.Join(path, "pkginfo")) || hostfs.IsFile(path) && datastream.Is(path)
}

func refusal(path string, err error) []outcome {
	return []outcome{{err: source.Errorf(source.Pos{File: path}, "%w", err)}}
}

func convertDatastream(ctx context.Context, path string, size int64, opts Options, advance func(n int64)) []outcome {
	u, err := datastream.NewUnpacker(opts.TempDir, datastream.LimitsFor(size))
	if err != nil {
		return refusal(path, err)
	}
	packages, err := u.Datastream(ctx, path, advance)
	if err != nil {
		return refusal(path, err)
	}
	var outcomes []outcome
	for _, p := range packages {
		b := &builtForm{place: path + ":" + draft.OneLine(p.Name), files: p.Files, unpacker: u}
		outcomes = append(outcomes, b.convert(ctx, p.Name, opts))
	}
	return outcomes
}

func convertBuiltFolder(ctx context.Context, dir string, opts Options) []outcome {
	b := &builtForm{place: dir, files: datastream.Files{}}
	resolved, err := filepath.EvalSymlinks(dir)
	if err == nil {
		resolved, err = filepath.Abs(resolved)
	}
	if err != nil {
		return refusal(dir, err)
	}
	var size int64
	// Links are not followed: a package must not bring in the files of this machine.
	err = filepath.WalkDir(resolved, func(path string, entry fs.DirEntry, err error) error {
		if err = cmp.Or(err, ctx.Err()); err != nil || !entry.Type().IsRegular() {
			return err
		}
		m, err := datastream.Measure(path)
		b.files[datastream.DecodeName(filepath.ToSlash(path[len(resolved)+1:]))] = m
		size += m.Size
		return err
	})
	if err == nil {
		b.unpacker, err = datastream.NewUnpacker(opts.TempDir, datastream.LimitsFor(size))
	}
	if err != nil {
		return refusal(dir, err)
	}
	return []outcome{b.convert(ctx, filepath.Base(resolved), opts)}
}

// builtForm finds the files of a built package.
type builtForm struct {
	c        *converter
	place    string // for messages
	files    datastream.Files
	unpacker *datastream.Unpacker
	contents map[*svr4.Line]content
}

func (b *builtForm) convert(ctx context.Context, instance string, opts Options) outcome {
	c := newConverter(b, opts.Defines)
	b.c, c.pkg.Name = c, draft.LegalName(instance)
	pkgmap := b.readPkgmap()
	if len(c.errs) > 0 {
		return c.outcome()
	}
	start := &scope{}
	params := c.override(c.readPkginfo(attachment{file: "pkginfo", path: b.files["pkginfo"].Path}), start)
	c.pkg.OldName = c.abbreviation()
	if c.pkg.OldName == "" || strings.HasPrefix(instance, c.pkg.OldName+".") && !strings.HasSuffix(instance, ".pkg") {
		c.pkg.OldName = instance
	}
	c.pkg.Name = draft.LegalName(c.pkg.OldName)
	if !opts.wants(c.pkg.Name) {
		return outcome{}
	}
	c.addMeta(params, nil)
	var objects []object
	for i := range pkgmap.Lines {
		if line := &pkgmap.Lines[i]; line.Entry != nil {
			objects = append(objects, object{line: line, file: "pkgmap", fragment: draft.Common, scope: start})
		}
	}
	b.verify(ctx, objects)
	c.convert(objects)
	out := c.outcome()
	out.built = true
	return out
}

func (b *builtForm) readPkgmap() *svr4.Pkgmap {
	for _, name := range []string{"pkginfo", "pkgmap"} {
		m, ok := b.files[name]
		if !ok {
			b.c.errs.Addf(source.Pos{File: b.place}, "the package has no plain file %s", name)
			return nil
		}
		if err := b.unpacker.Take(m); err != nil {
			b.c.errs.Addf(source.Pos{File: b.place}, "%w", err)
			return nil
		}
	}
	name := b.place + "/pkgmap"
	text, err := readText(b.files["pkgmap"].Path, name)
	b.c.errs.Add(err)
	pkgmap, err := svr4.ParsePkgmap(name, text)
	b.c.errs.Add(err)
	return pkgmap
}

// readText is source.ReadFile for a file that has another name in messages.
func readText(path, name string) (string, error) {
	if path == name {
		return source.ReadFile(path)
	}
	f, err := os.Open(path)
	if err != nil {
		return "", err
	}
	defer f.Close()
	return source.Read(name, f)
}

func (b *builtForm) shown(a attachment) string { return b.place + "/" + a.file }

func (b *builtForm) helper(name string) (attachment, bool) {
	m, ok := b.files["install/"+name]
	return attachment{file: "install/" + name, path: m.Path}, ok
}

func (b *builtForm) attachments(o *object) []attachment {
	if found, ok := b.contents[o.line]; ok {
		return []attachment{{file: found.name, path: found.Path}}
	}
	return nil
}

// payload puts the file at its path in the package's own proto area.
func (b *builtForm) payload(o *object, r resolved) string {
	found, ok := b.contents[o.line]
	if _, taken := b.c.rival(o.fragment, r.path); ok && !taken {
		b.c.pkg.Files = append(b.c.pkg.Files, draft.File{Name: protoFolder + r.path, From: found.Path})
		b.c.info.Stored[protoFolder+r.path] = found.name
	}
	return ""
}
