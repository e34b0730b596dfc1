package fromnfpm

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path"
	"slices"
	"strings"

	"github.com/ipsmk/ipsmk/compiler/internal/hostfs"
	"github.com/ipsmk/ipsmk/grammar/ips"
)

// rpmTypes are the types that nfpm delivers only in an rpm.
var rpmTypes = []string{"ghost", "doc", "license", "licence", "readme"}

func (r *reader) readContents(ctx context.Context) {
	r.omit, r.linkArch = r.compilePatterns(r.IPS.Omit), "i386"
	if archOf(r.choose(r.opts.Arch, r.IPS.Arch, r.Arch).Value) == "sparc" {
		r.linkArch = "sparc"
	}
	if r.opts.DestDir != "" {
		r.readDestDir(ctx)
	}
	for i := range r.Contents {
		r.readListed(ctx, &r.Contents[i])
	}
	r.deliverEntries()
	if len(r.entries) == 0 && len(r.Contents)+len(r.Overrides) > 0 && len(r.errs) == 0 && r.IPS.Actions == nil {
		r.warnf(r.whole, "the package has no files; list them in contents, with no packager or with packager: ips")
	}
}

// readListed reads one entry of contents, if it is for IPS, and reports its faults.
func (r *reader) readListed(ctx context.Context, c *content) {
	r.checkPackager(c.Packager)
	pos, written := cmp.Or(c.Src.Pos, c.Pos), c.Src.Value
	var unset []string
	if c.Expand {
		unset = append(r.expand(&c.Src), r.expand(&c.Dst)...)
	}
	if c.Packager.Value != packager && (c.Packager.Value != "" || slices.Contains(rpmTypes, c.Type.Value)) {
		return
	}
	if len(unset) > 0 && strings.HasPrefix(strings.Replace(written, "{", "", 1), "$"+unset[0]) && c.Type.Value != "symlink" && path.IsAbs(c.Src.Value) {
		r.errs.Addf(pos, "$%s is not set, so src would be this machine's %s; set it", unset[0], c.Src.Value)
		return
	}
	switch err := r.readContent(ctx, c); {
	case err != nil && len(unset) > 0:
		r.errs.Addf(pos, "%w; $%s is not set", err, unset[0])
	case err != nil && !c.Expand && strings.Contains(written, "$"):
		r.errs.Addf(pos, "%w; variables are replaced only in an entry with expand: true", err)
	case err != nil:
		r.errs.Addf(pos, "%w", err)
	case len(unset) > 0:
		r.warnf(pos, "$%s is not set, and counts as empty", unset[0])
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
