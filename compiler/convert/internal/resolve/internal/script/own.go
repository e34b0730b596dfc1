package script

import (
	"path"
	"slices"
	"strings"
	"unicode"

	"github.com/ipsmk/ipsmk/compiler/convert/internal/resolve/internal/script/internal/symtext"
	"github.com/ipsmk/ipsmk/compiler/internal/illumos"
	"github.com/ipsmk/ipsmk/compiler/internal/lazy"
	"github.com/ipsmk/ipsmk/grammar/ips"
)

// This file decides which paths are the package's own. Only those can become
// actions: any other may belong to a package that is not at hand.

// sharedNames are the names of directories that many packages deliver into.
var sharedNames = strings.Fields(`32 64 aclocal amd64 applications bin cache conf cron csw db default doc docs etc fonts games gnu
	i386 icons include info init.d lib lib64 libexec local locale lock log logs man manifest method ooce opt perl
	pixmaps pkg pkgconfig python run sbin sfw share site site-packages smc sparc sparcv9 spool src srv sunw svc tmp usr var www`)

var (
	manualSection = lazy.Regexp(`^(s?man|cat)[0-9]`)
	runLevelLink  = lazy.Regexp(`^/etc/rc[0-3S]\.d/[SK][0-9]+[^/]+$`)
)

func isShared(name string) bool {
	return slices.Contains(sharedNames, name) || manualSection().MatchString(name)
}

func isBelow(file string, dirs ...string) bool {
	return slices.ContainsFunc(dirs, func(dir string) bool { return strings.HasPrefix(file, dir+"/") })
}

// letters returns the letters and digits of a name, in lower case.
func letters(name string) string {
	return strings.Map(func(c rune) rune {
		if !unicode.IsLetter(c) && !unicode.IsDigit(c) {
			return -1
		}
		return unicode.ToLower(c)
	}, name)
}

// productNames returns the names that the package goes by. For ACMEtool with
// the directory /opt/kit they are acmetool, acme, tool and kit.
func (p *Package) productNames() []string {
	pkg := p.Params["PKG"]
	rest := strings.TrimLeftFunc(pkg, unicode.IsUpper)
	names := []string{letters(pkg), letters(rest), letters(strings.TrimSuffix(pkg, rest))}
	for file, o := range p.Objects {
		if o.Type == ips.Dir && path.Dir(file) == "/opt" {
			names = append(names, letters(path.Base(file)))
		}
	}
	return slices.DeleteFunc(names, func(name string) bool { return len(name) < 3 || isShared(name) })
}

// isNamed reports whether a file's name opens with one of the package's, as acme.conf does.
func (a *analysis) isNamed(name string) bool {
	for i, c := range name + "." {
		if strings.ContainsRune("._-", c) && slices.Contains(a.names, letters(name[:i])) {
			return true
		}
	}
	return false
}

// isFree reports whether a package could deliver a path, and no other is known to.
func (a *analysis) isFree(file string) bool {
	if !symtext.Known(file) || file == "/" || isBelow(file, "/dev", "/devices", "/home", "/export/home", "/net", "/var/sadm", "/var/spool/cron") {
		return false
	}
	_, reserved := illumos.Reserved(file[1:])
	_, volatile := illumos.Volatile(file[1:])
	return !reserved && !volatile && !illumos.Has(file[1:], a.Arch) && !a.Foreign(file)
}

// isPrivate reports whether a directory, with all that is in it, is the package's alone.
func (a *analysis) isPrivate(dir string) bool {
	name := path.Base(dir)
	if dir == "/" || isShared(name) || illumos.Has(dir[1:], a.Arch) {
		return false
	}
	if a.isNamed(name) && isBelow(dir, "/etc", "/var", "/opt", "/srv", "/usr/local") {
		return true
	}
	listed := a.Objects[dir].Type == ips.Dir || a.made[dir] == ips.Dir || dir == "/"+a.BaseDir
	return listed && (a.isNamed(name) || !a.Foreign(dir))
}

// owns reports whether a path is the package's by its place or its name.
func (a *analysis) owns(file string) bool {
	return a.isFree(file) && a.inPrivate(file)
}

func (a *analysis) inPrivate(file string) bool {
	for ; file != "/" && symtext.Known(file); file = path.Dir(file) {
		if a.isPrivate(file) {
			return true
		}
	}
	return false
}

// ownsNewDir also takes a directory with a name of its own below /opt or /var,
// where products keep their data.
func (a *analysis) ownsNewDir(dir string) bool {
	name := path.Base(dir)
	return a.owns(dir) || a.isFree(dir) && !isShared(name) && path.Ext(name) != ".d" && isBelow(dir, "/opt", "/var", "/etc/opt", "/srv")
}

// ownsCopy also takes the places to which one of the package's files is
// usually copied or linked: x.conf for x.conf.sample, and the folders of init
// scripts and service manifests.
func (a *analysis) ownsCopy(file, original string) bool {
	if a.owns(file) {
		return true
	}
	if !a.isFree(file) || a.Objects[original].Type == "" && !a.own[original] {
		return false
	}
	dir, name := path.Dir(file), path.Base(file)
	suffix, alike := strings.CutPrefix(path.Base(original), name)
	switch {
	case runLevelLink().MatchString(file) || dir == "/etc/init.d":
		return true
	case !alike:
		return false
	case suffix == "":
		return isBelow(file, "/var/svc/manifest", "/lib/svc/manifest", "/lib/svc/method")
	}
	return strings.ContainsAny(suffix[:1], ".-_") && (dir == path.Dir(original) || slices.Contains([]string{"/etc", "/etc/default", "/etc/opt"}, dir))
}

// offersLink reports whether a link puts one of the package's files where users
// find it, as /usr/bin/acme does. Its name may be taken, so it is not the
// package's to replace.
func (a *analysis) offersLink(file, target string) bool {
	dir := path.Base(path.Dir(file))
	return a.isFree(file) && !a.displaced[file] && a.Objects[target].Type != "" &&
		(path.Base(file) == path.Base(target) || dir == "bin" || dir == "sbin")
}
