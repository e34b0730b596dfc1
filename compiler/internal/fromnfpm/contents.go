package fromnfpm

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"
	"syscall"

	"github.com/ipsmk/ipsmk/compiler/internal/hostfs"
	"github.com/ipsmk/ipsmk/grammar/ips"
	"github.com/ipsmk/ipsmk/grammar/source"
)

// rpmTypes are the types that nfpm delivers only in an rpm.
var rpmTypes = []string{"ghost", "doc", "license", "licence", "readme"}

func (r *reader) readContents(ctx context.Context) {
	r.omit = r.compilePatterns(r.IPS.Omit)
	if r.opts.DestDir != "" {
		r.readDestDir(ctx)
	}
	for i := range r.Contents {
		c := &r.Contents[i]
		r.checkPackager(c.Packager)
		var unset []string
		if c.Expand {
			unset = append(r.expand(&c.Src), r.expand(&c.Dst)...)
		}
		if c.Packager.Value != packager && (c.Packager.Value != "" || slices.Contains(rpmTypes, c.Type.Value)) {
			continue
		}
		err := r.readContent(ctx, c)
		switch pos := cmp.Or(c.Src.Pos, c.Pos); {
		case err != nil && len(unset) > 0:
			r.errs.Addf(pos, "%w; $%s is not set", err, unset[0])
		case err != nil && !c.Expand && strings.Contains(c.Src.Value, "$"):
			r.errs.Addf(pos, "%w; variables are replaced only in an entry with expand: true", err)
		case err != nil:
			r.errs.Addf(pos, "%w", err)
		case len(unset) > 0:
			r.warnf(pos, "$%s is not set, and counts as empty", unset[0])
		}
	}
	r.deliverEntries()
	if len(r.entries) == 0 && len(r.Contents)+len(r.Overrides) > 0 && len(r.errs) == 0 && r.IPS.Actions == nil {
		r.warnf(r.whole, "the package has no files; list them in contents, with no packager or with packager: ips")
	}
}

func (r *reader) readContent(ctx context.Context, c *content) error {
	r.checkMode(c.FileInfo.Mode)
	kind := c.Type.Value
	isTree := strings.HasSuffix(kind, "tree")
	switch {
	case c.Dst.Value == "" && !isTree:
		return errors.New("this entry needs dst, the path in the image")
	case kind == "dir":
		r.place(&entry{content: c, kind: ips.Dir, path: c.Dst.Value, mode: cmp.Or(octal(c.FileInfo.Mode.Bits), "0755"), origin: listed})
	case kind == "ghost":
		r.cannotSay(c.Type.Pos, "IPS has no ghost files, so "+c.Dst.Value+" is left out", "deliver a file with preserve=install-only, or remove the entry")
	case c.Src.Value == "":
		return errors.New("this entry needs src")
	case kind == "symlink":
		r.place(&entry{content: c, kind: ips.Link, path: c.Dst.Value, from: path.Clean(c.Src.Value), origin: listed})
	case isTree:
		return r.readTree(ctx, c, false)
	default:
		return r.readGlob(c)
	}
	return nil
}

// checkMode warns of 644, which YAML and nfpm read as decimal. 420, which is 0644, passes.
func (r *reader) checkMode(m mode) {
	plausible := m.Bits&0o7000 == 0 && m.Bits&0o400 != 0 && m.Bits&0o002 == 0
	if m.decimal != "" && !plausible && strings.Trim(m.decimal, "01234567") == "" {
		r.warnf(m.Pos, "the mode %s is decimal, and means %04o; write 0%[1]s", m.decimal, m.Bits)
	}
}

// octal returns a mode attribute, or "" for no bits.
func octal(bits uint32) string {
	if bits == 0 {
		return ""
	}
	return fmt.Sprintf("%04o", bits)
}

func (r *reader) readGlob(c *content) error {
	matches, err := expandSource(c.Src.Value, c.Dst.Value, r.DisableGlobbing)
	for _, m := range matches {
		info, fault := os.Lstat(m.file)
		if fault == nil {
			fault = r.readObject(&entry{content: c, path: m.path, from: m.file, origin: listed}, info)
		}
		if fault != nil {
			return fault
		}
	}
	return err
}

// readObject completes the entry of something on disk, and places it.
func (r *reader) readObject(e *entry, info fs.FileInfo) (err error) {
	bits := e.FileInfo.Mode.Bits
	switch {
	case info.Mode()&fs.ModeSymlink != 0:
		e.kind = ips.Link
		e.from, err = os.Readlink(e.from)
	case info.IsDir():
		e.kind, bits = ips.Dir, bits|bits&0o444>>2 // who may read it may enter it
	case !info.Mode().IsRegular():
		return fmt.Errorf("%s is a pipe, a socket or a device, which IPS cannot deliver; remove it", e.from)
	default:
		e.kind = cmp.Or(e.kind, ips.File)
	}
	e.mode = octal(bits)
	if bits == 0 {
		e.mode = hostfs.Mode(info.Mode() &^ fs.FileMode(cmp.Or(r.Umask.Bits, 0o002)))
	}
	if err == nil {
		r.place(e)
	}
	return err
}

// readTree delivers a folder with all that is below it. Only a DESTDIR keeps its hard links.
func (r *reader) readTree(ctx context.Context, c *content, isDestDir bool) error {
	firstNames := map[[2]uint64]string{}
	return filepath.WalkDir(c.Src.Value, func(file string, d fs.DirEntry, err error) error {
		var info fs.FileInfo
		if err == nil {
			info, err = d.Info()
		}
		if err != nil {
			return fmt.Errorf("%s: %w", file, hostfs.Cause(err))
		}
		below, _ := filepath.Rel(c.Src.Value, file) // the walk began there
		e := &entry{content: c, path: path.Join("/", c.Dst.Value, below), from: file, origin: inTree}
		disowned := func(pattern text) bool {
			match, _ := path.Match(path.Join("/", pattern.Value), e.path) // nfpm's rule: a bad pattern matches nothing
			return match
		}
		if d.IsDir() && slices.ContainsFunc(c.Disown, disowned) {
			e.origin = disownedDir
		}
		if stat, ok := info.Sys().(*syscall.Stat_t); ok && isDestDir && stat.Nlink > 1 && info.Mode().IsRegular() && !isConfigPath(e.path) {
			id := [2]uint64{uint64(stat.Dev), stat.Ino} //nolint:unconvert // Dev is signed on macOS.
			if first, ok := firstNames[id]; ok {
				e.kind, e.from = ips.Hardlink, first
			} else if !r.isOmitted(e.path) {
				firstNames[id] = e.path
			}
		}
		e.isConfig = isDestDir && isConfigPath(e.path)
		return cmp.Or(ctx.Err(), r.readObject(e, info))
	})
}

// isConfigPath reports whether an absolute path lies in /etc, /usr/local/etc or /opt/NAME/etc.
func isConfigPath(file string) bool {
	parts := strings.Split(file, "/")
	return len(parts) > 2 && parts[1] == "etc" || len(parts) > 4 && parts[3] == "etc" && (parts[1] == "opt" || parts[1] == "usr" && parts[2] == "local")
}

func (r *reader) readDestDir(ctx context.Context) {
	dir := r.opts.DestDir
	if !hostfs.IsDir(dir) {
		r.errs.Addf(source.Pos{}, "%s is not a folder; name the DESTDIR that holds usr, etc and so on, or a file with -f", dir)
		return
	}
	// With the slash, a folder that is itself a link is entered.
	c := &content{Pos: source.Pos{File: dir}, Src: text{Value: strings.TrimSuffix(dir, "/") + "/"}, FileInfo: fileInfo{Group: text{Value: "bin"}}}
	if err := r.readTree(ctx, c, true); err != nil {
		r.errs.Add(err)
	} else if len(r.entries) == 0 {
		r.errs.Addf(c.Pos, "holds nothing to deliver; install into it first")
	}
}
