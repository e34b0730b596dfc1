package script

import (
	"slices"
	"strings"

	"github.com/ipsmk/ipsmk/compiler/convert/internal/resolve/internal/script/internal/symtext"
	"github.com/ipsmk/ipsmk/compiler/convert/internal/shtools"
)

// observers change nothing, and print what only the installed system could tell.
var observers = strings.Fields(`cksum cmp comm df diff du file head isalist kstat ls nm od pgrep pkgcond pkginfo pkgparam
	prtconf prtdiag ps psrinfo pwd showrev strings sum svcprop svcs tail tty type wc whence which who`)

// findTests are the words of find that change nothing.
var findTests = strings.Fields(`-a -atime -ctime -depth -follow -group -iname -links -ls -maxdepth -mindepth -mount -mtime
	-name -newer -nogroup -nouser -o -path -perm -print -prune -size -type -user -xdev`)

// onlyReads reports whether a command changes nothing. Where that depends on its
// arguments, they must be known: an unknown word may be any option.
func onlyReads(name string, args []string) bool {
	if slices.Contains(observers, name) {
		return true
	}
	if !symtext.Known(args...) {
		return false
	}
	switch name {
	case "date", "domainname", "hostname", "mount":
		return len(args) == 0
	case "find":
		return !slices.ContainsFunc(args, func(arg string) bool { return strings.HasPrefix(arg, "-") && !slices.Contains(findTests, arg) })
	case "sort": // -o may also come after the files
		_, files, ok := shtools.Getopt("bdfk:nrt:u", args)
		return ok && !slices.ContainsFunc(files, func(file string) bool { return strings.HasPrefix(file, "-") })
	case "uniq": // a second file is written
		_, files, ok := shtools.Getopt("cdu", args)
		return ok && len(files) < 2
	case "crontab":
		return len(args) > 0 && len(args) < 3 && args[0] == "-l"
	case "pkgchk":
		options, _, ok := shtools.Getopt("lp:R:v", args)
		return ok && options.Has("l")
	case "svccfg":
		_, words, ok := shtools.Getopt("s:", args)
		return ok && len(words) > 0 && slices.Contains([]string{"export", "inventory", "list", "listpg", "listprop"}, words[0]) &&
			!strings.ContainsAny(strings.Join(words, " "), ">;\n")
	}
	return false
}
