// Package illumos knows what a stock illumos installation has before any of a
// tree's packages arrive: its shared directories, the links that stand in for
// directories, and its users and groups.
package illumos

import (
	"slices"
	"strings"
	"sync"
)

// Attributes are those of a directory, which pkg wants equal in every package
// that delivers it.
type Attributes struct {
	Owner, Group string
	Mode         string // four octal digits
}

// Dir returns the attributes with which the system delivers a directory. The
// path is clean and has no leading slash.
func Dir(path string) (Attributes, bool) {
	attrs, ok := dirs()[path]
	return attrs, ok
}

// Link returns the target, as the link has it, if the system delivers path as
// a link to a directory, as it does bin. No package can deliver into one. The
// 64-bit links depend on the architecture, and are known for i386 and sparc.
func Link(path, arch string) (target string, ok bool) {
	switch path {
	case "lib/64", "usr/lib/64", "lib/secure/64", "usr/lib/secure/64", "lib/crypto/64", "var/ld/64",
		"usr/lib/lwp/64", "usr/lib/security/64", "usr/xpg4/lib/64":
		target, ok = isa64[arch]
	default:
		target, ok = links[path]
	}
	return target, ok
}

// Reserved returns the place that pkg keeps packages out of, if path lies in one.
func Reserved(path string) (place string, ok bool) {
	if rest, ok := strings.CutPrefix(path, "var/pkg/"); ok {
		switch name, _, _ := strings.Cut(rest, "/"); name {
		case "cache", "gui_cache", "history", "license", "linked", "lock", "lost+found", "pkg5.image", "publisher", "ssl", "state":
			return "var/pkg/" + name, true
		}
	}
	// These may themselves be delivered, but nothing in them.
	for _, dir := range []string{"var/tmp", "var/share", "tmp", "system/volatile"} {
		if rest, ok := strings.CutPrefix(path, dir); ok && strings.HasPrefix(rest, "/") {
			return dir, true
		}
	}
	return "", false
}

// Volatile returns the file system that the running system mounts over path, if
// there is one. What a package delivers there is hidden, or gone after a reboot.
func Volatile(path string) (place string, ok bool) {
	for _, dir := range []string{"var/run", "etc/svc/volatile", "dev/fd", "proc", "system/contract", "system/object"} {
		if rest, ok := strings.CutPrefix(path, dir); ok && strings.HasPrefix(rest, "/") {
			return dir, true
		}
	}
	return "", false
}

// User returns the uid of a stock user.
func User(name string) (uid int, ok bool) {
	uid, ok = users[name]
	return uid, ok
}

// Group returns the gid of a stock group.
func Group(name string) (gid int, ok bool) {
	gid, ok = groups[name]
	return gid, ok
}

// UserName returns the stock user with a uid, or "".
func UserName(uid int) string { return nameOf(users, uid) }

// GroupName returns the stock group with a gid, or "".
func GroupName(gid int) string { return nameOf(groups, gid) }

func nameOf(ids map[string]int, id int) string {
	for name := range ids {
		if ids[name] == id {
			return name
		}
	}
	return ""
}

// IsCore reports whether a package is one that every installation has, so that
// a dependency on it needs no repository to vouch for it.
func IsCore(name string) bool {
	return slices.Contains([]string{"SUNWcs", "SUNWcsd", "system/kernel", "system/library", "system/core-os"}, name)
}

var dirs = sync.OnceValue(func() map[string]Attributes {
	table := make(map[string]Attributes)
	for _, row := range dirRows {
		for path := range strings.FieldsSeq(row.paths) {
			base, has64 := strings.CutSuffix(path, "+64")
			table[base] = row.Attributes
			if has64 {
				for _, isa := range isa64 {
					table[base+"/"+isa] = row.Attributes
				}
			}
		}
	}
	return table
})
