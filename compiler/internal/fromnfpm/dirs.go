package fromnfpm

import (
	"path"
	"slices"
	"strings"

	"github.com/ipsmk/ipsmk/compiler/internal/illumos"
	"github.com/ipsmk/ipsmk/grammar/ips"
)

// pkg refuses two packages that give one directory different owners or modes,
// and makes any directory that no package delivers. So the safe course is to
// deliver only the directories that are plainly the package's own.

// prefixes are where software is installed, each with its own bin, share and so on.
var prefixes = []string{"usr/local", "usr/gnu", "usr", "opt/local", "opt/ooce", "opt/csw", "opt/tools"}

// Many packages deliver into these, whether or not the system has them.
var (
	commonDirs = strings.Fields(`lib64 run srv var/cache var/db var/lib var/local etc/bash_completion.d etc/logrotate.d
		etc/sudoers.d etc/sysconfig etc/pam.d etc/ssl etc/ssl/certs etc/xdg etc/xdg/autostart etc/opt/ooce var/opt/ooce`)
	commonBelowPrefix = strings.Fields(`bin bin/amd64 sbin etc include lib lib/amd64 lib/sparcv9 lib64 libexec lib/cmake lib/pkgconfig
		lib/amd64/pkgconfig lib/sparcv9/pkgconfig src share share/aclocal share/applications share/doc share/fonts share/info
		share/licenses share/metainfo share/pixmaps share/pkgconfig`)
	// Every directory below these is common too.
	commonTrees = strings.Fields(`man share/man share/locale share/icons/hicolor share/bash-completion share/zsh share/fish share/mime
		share/dbus-1 share/polkit-1 share/glib-2.0 lib/systemd lib/svc`)
)

func isCommonDir(dir string) bool {
	if slices.Contains(commonDirs, dir) || slices.Contains(prefixes, dir) || strings.HasPrefix(dir, "var/svc/") {
		return true
	}
	for _, prefix := range prefixes {
		if rest, ok := strings.CutPrefix(dir, prefix+"/"); ok {
			dir = rest
			break
		}
	}
	return slices.Contains(commonBelowPrefix, dir) || slices.ContainsFunc(commonTrees, func(tree string) bool {
		return strings.HasPrefix(dir+"/", tree+"/") || path.Dir(tree) == dir
	})
}

// systemDir returns the attributes with which the system or a reference package delivers a directory.
func (r *reader) systemDir(dir string) (illumos.Attributes, bool) {
	if a := r.published[place{ips.Dir, dir}]; a != nil {
		return illumos.Attributes{Owner: a.Get("owner"), Group: a.Get("group"), Mode: a.Get("mode")}, true
	}
	return illumos.Dir(dir)
}

// ownsDir reports whether the package delivers a directory, which it would give the attributes wanted.
func (r *reader) ownsDir(e *entry, wanted illumos.Attributes) bool {
	if stock, ok := r.systemDir(e.path); ok {
		if e.origin == listed && e.FileInfo.differs(fileInfo{}) && (wanted.Owner != stock.Owner || wanted.Mode != stock.Mode || wanted.Group != stock.Group && wanted.Group != "root") {
			r.warnf(e.Pos, "/%s is the system's, and stays %s:%s %s; remove this entry, or give it a packager", e.path, stock.Owner, stock.Group, stock.Mode)
		}
		return false
	}
	switch {
	case e.origin == listed:
		return true
	case e.origin == disownedDir || isCommonDir(e.path):
		return false
	case e.origin == inTree:
		return true
	}
	return wanted.Owner != "root" || wanted.Group != "root" || slices.Contains(strings.Split(e.path, "/"), r.shortName())
}

// place names a directory, a user or a group.
type place struct {
	kind ips.Type
	name string
}

// indexReference notes what other packages deliver. Earlier versions of this one do not count.
func (r *reader) indexReference() {
	r.published = map[place]*ips.Action{}
	for _, actions := range r.opts.Reference {
		if fmri, err := ips.FMRIOf(actions); err == nil && fmri.Name == r.out.Name {
			continue
		}
		for _, a := range actions {
			if a.Type == ips.Dir || a.Type == ips.User || a.Type == ips.Group {
				r.published[place{a.Type, a.Key()}] = a
			}
		}
	}
}
