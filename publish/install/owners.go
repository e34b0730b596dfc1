package install

import (
	"errors"
	"io/fs"
	"maps"
	"os"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"time"

	"github.com/ipsmk/ipsmk/grammar/ips"
	"github.com/ipsmk/ipsmk/grammar/source"
)

// owners has the numbers of a root's users and groups. The host's are never used.
type owners struct {
	users, groups map[string]int
}

// readOwners reads the root's own files, or those about to be installed there. A
// user or group action lends its number to a name that they lack.
func (p *plan) readOwners() (*owners, error) {
	o := &owners{map[string]int{"root": 0}, map[string]int{"root": 0}}
	if os.Geteuid() != 0 {
		return o, nil // they could not be applied
	}
	for _, name := range slices.Sorted(maps.Keys(p.to.packages)) {
		for _, a := range p.to.filter.actions(p.to.packages[name]) {
			if id, err := strconv.Atoi(a.Get("uid")); a.Type == ips.User && err == nil {
				o.users[a.Key()] = id
			}
			if id, err := strconv.Atoi(a.Get("gid")); a.Type == ips.Group && err == nil {
				o.groups[a.Key()] = id
			}
		}
	}
	return o, errors.Join(p.readAccounts("etc/passwd", o.users), p.readAccounts("etc/group", o.groups))
}

func (p *plan) readAccounts(name string, ids map[string]int) error {
	at, err := p.root.newLocator(nil).locate(name)
	if err != nil {
		return nil // etc leads nowhere, so there is no such file
	}
	files := []string{at}
	if o := p.after[at]; o != nil && o.Type == ips.File {
		files = []string{p.root.staged(o), at}
	}
	for _, file := range files {
		if info, _ := p.root.lstat(file); info == nil || !info.Mode().IsRegular() {
			continue
		}
		f, err := p.root.fs.Open(file)
		if err != nil {
			return p.root.fault(file, err)
		}
		text, err := source.Read(p.root.outside(at), f)
		f.Close()
		if err != nil {
			return err
		}
		parseAccounts(text, ids)
	}
	return nil
}

// parseAccounts reads NAME:PASSWORD:NUMBER lines. The first of a name counts.
func parseAccounts(text string, ids map[string]int) {
	seen := map[string]bool{}
	for line := range strings.Lines(text) {
		if fields := strings.Split(strings.TrimSpace(line), ":"); len(fields) >= 3 && !seen[fields[0]] {
			if id, err := strconv.ParseUint(fields[2], 10, 32); err == nil {
				ids[fields[0]], seen[fields[0]] = int(id), true
			}
		}
	}
}

// lookup returns -1, which leaves an owner as it is, for a name that the root does not know.
func (a *applier) lookup(ids map[string]int, what, name string) int {
	if id, ok := ids[name]; ok {
		return id
	}
	if id, err := strconv.ParseUint(name, 10, 32); err == nil {
		return int(id)
	}
	a.notes.add("the root has no %s %s; its files are left to the user who ran this", what, name)
	return -1
}

func isOurs(info fs.FileInfo) bool { return int(info.Sys().(*syscall.Stat_t).Uid) == os.Geteuid() }

// setAttributes gives a file or folder its owner, mode and time, as far as this user may.
func (a *applier) setAttributes(at string, o *object) error {
	uid, gid := -1, -1
	if os.Geteuid() == 0 {
		uid, gid = a.lookup(a.owners.users, "user", o.Get("owner")), a.lookup(a.owners.groups, "group", o.Get("group"))
	} else {
		a.notes.add("owners are not applied, since only root can; all files are yours")
	}
	err := a.root.change("chown", at, func(folder *os.Root, rest string) error {
		if uid < 0 && gid < 0 {
			return nil
		}
		return folder.Lchown(rest, uid, gid)
	})
	// In a user namespace, and on some file systems, root cannot either.
	if errors.Is(err, fs.ErrPermission) || errors.Is(err, syscall.EINVAL) {
		a.notes.add("the owner %s:%s is not applied, since the system refuses it", o.Get("owner"), o.Get("group"))
		uid, gid, err = -1, -1, nil
	}
	if err != nil {
		return err
	}
	mode := o.mode()
	if o.Type == ips.File && uid < 0 {
		mode &^= fs.ModeSetuid
	}
	if o.Type == ips.File && gid < 0 {
		mode &^= fs.ModeSetgid
	}
	if mode != o.mode() {
		a.notes.add("%s is not made set-id, since it would run as the wrong user or group", o.name)
	}
	err = a.root.change("chmod", at, func(folder *os.Root, rest string) error { return folder.Chmod(rest, mode) })
	if errors.Is(err, fs.ErrPermission) {
		a.notes.add("the mode of %s is not applied, since it is another user's", o.name)
		return nil
	}
	if stamp, malformed := time.Parse(ips.TimeLayout, o.Get("timestamp")); err == nil && malformed == nil {
		err = a.root.change("chtimes", at, func(folder *os.Root, rest string) error { return folder.Chtimes(rest, stamp, stamp) })
	}
	return err
}
