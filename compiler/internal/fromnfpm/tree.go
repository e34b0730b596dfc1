package fromnfpm

import (
	"cmp"
	"context"
	"fmt"
	"io/fs"
	"path"
	"path/filepath"
	"slices"
	"strings"
	"syscall"

	"github.com/ipsmk/ipsmk/compiler/internal/hostfs"
	"github.com/ipsmk/ipsmk/grammar/ips"
	"github.com/ipsmk/ipsmk/grammar/source"
)

// readTree delivers a folder with all that is below it. Only a DESTDIR keeps its hard links.
func (r *reader) readTree(ctx context.Context, c *content, isDestDir bool) error {
	firstNames := map[[2]uint64]string{}
	return filepath.WalkDir(c.Src.Value, func(file string, d fs.DirEntry, err error) error {
		var info fs.FileInfo
		if err == nil {
			info, err = d.Info()
		}
		if err != nil {
			return fmt.Errorf("%s: %w", file, source.Cause(err))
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
