// Package generate describes a folder or a tar file as actions, as
// `pkgsend generate` does.
package generate

import (
	"errors"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"slices"

	"github.com/ipsmk/ipsmk/compiler/internal/hostfs"
	"github.com/ipsmk/ipsmk/compiler/internal/unpack"
	"github.com/ipsmk/ipsmk/grammar/fnmatch"
	"github.com/ipsmk/ipsmk/grammar/ips"
	"github.com/ipsmk/ipsmk/grammar/source"
)

// Options are the flags of `pkgsend generate`.
type Options struct {
	// Targets are the paths that stay files, where several are hard links to one.
	Targets []string
	// Timestamps are patterns of package fnmatch. What has a matching base name keeps its time.
	Timestamps []string
	// Owners takes a folder's real owners in place of root and bin. Those of a
	// tar file are always taken.
	Owners bool
}

// Actions describes a folder, or a tar file that may be compressed. A file's
// payload is named by its path. Warnings name what IPS cannot deliver: devices,
// pipes and sockets.
//
// Unlike pkgsend's, the actions of a folder come in a fixed order, the paths of
// a tar file have no leading "./", and its hard links have targets that install.
func Actions(name string, opts Options) (actions []*ips.Action, warnings source.ErrorList, err error) {
	info, err := os.Stat(name)
	if err != nil {
		return nil, nil, source.FileError(name, err)
	}
	g := &generator{Options: opts, name: name}
	if info.IsDir() {
		g.folder()
	} else if err := g.tar(); errors.Is(err, unpack.ErrNotArchive) {
		g.errs.Addf(source.Pos{File: name}, "neither a folder nor a tar file")
	} else if err != nil {
		g.errs.Addf(source.Pos{File: name}, "%w", err)
	}
	if err := g.errs.Err(); err != nil {
		return nil, nil, err
	}
	return g.actions, g.warnings, nil
}

type generator struct {
	Options
	name           string
	actions        []*ips.Action
	warnings, errs source.ErrorList
}

// object is something in a folder or a tar file.
type object struct {
	path         string
	info         fs.FileInfo
	owner, group string
	target       string // of a symbolic link
	sameAs       string // the path of the file that this is a hard link to
}

func (g *generator) add(o object) {
	pos := source.Pos{File: g.name}
	if !ips.FitsLine(o.path + o.target) {
		g.errs.Addf(pos, "%q: a manifest cannot hold a name that has a line break or is not UTF-8; rename it", o.path)
		return
	}
	var a *ips.Action
	switch mode := o.info.Mode(); {
	case o.sameAs != "":
		target, _ := filepath.Rel(path.Dir(o.path), o.sameAs) // both are clean and relative
		a = ips.NewAction(ips.Hardlink, "path", o.path, "target", target)
	case mode&fs.ModeSymlink != 0:
		a = ips.NewAction(ips.Link, "path", o.path, "target", o.target)
	case mode.IsDir():
		a = g.owned(ips.Dir, o)
	case mode.IsRegular():
		a = g.owned(ips.File, o)
		a.Payload = o.path
	default:
		g.warnings.Addf(pos, "%s is left out: IPS delivers no devices, pipes or sockets", o.path)
		return
	}
	g.actions = append(g.actions, a)
}

func (g *generator) owned(t ips.Type, o object) *ips.Action {
	a := ips.NewAction(t, "path", o.path, "owner", o.owner, "group", o.group, "mode", hostfs.Mode(o.info.Mode()))
	matches := func(pattern string) bool { return fnmatch.Match(pattern, path.Base(o.path)) }
	if slices.ContainsFunc(g.Timestamps, matches) {
		a.Add("timestamp", o.info.ModTime().UTC().Format(ips.TimeLayout))
	}
	return a
}
