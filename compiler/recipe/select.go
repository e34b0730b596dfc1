package recipe

import (
	"crypto/sha256"
	"fmt"
	"io"
	"io/fs"
	"maps"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"

	"github.com/ipsmk/ipsmk/compiler/internal/hostfs"
	"github.com/ipsmk/ipsmk/compiler/internal/illumos"
	"github.com/ipsmk/ipsmk/compiler/recipe/internal/sandbox"
	"github.com/ipsmk/ipsmk/grammar/fnmatch"
	"github.com/ipsmk/ipsmk/grammar/ips"
)

// covering is a list of fnmatch patterns, each of which also covers what is below the paths that it matches.
type covering []string

// unescape rewrites the backslash escapes of a recipe's patterns, which fnmatch lacks.
var unescape = strings.NewReplacer(`\*`, "[*]", `\?`, "[?]", `\[`, "[[]", `\\`, `\`, `\`, "")

func glob(patterns ...string) covering {
	var c covering
	for _, pattern := range patterns {
		pattern = unescape.Replace(strings.Trim(pattern, "/"))
		c = append(c, pattern, pattern+"/*")
	}
	return c
}

func (c covering) MatchString(path string) bool {
	return slices.ContainsFunc(c, func(pattern string) bool { return fnmatch.Match(pattern, path) })
}

// workAreas hold what a build needs only while it runs.
var workAreas = []string{"usr/src", "var/tmp", "var/run", "var/lock", "var/cache/ldconfig", "root"}

// indexes are files that each system makes for itself, and no package can own.
var indexes = []string{
	"etc/ld.so.cache", "etc/.pwd.lock", "etc/passwd", "etc/group", "etc/*shadow", "etc/sub[ug]id",
	"etc/passwd-", "etc/group-", "etc/*shadow-", "etc/sub[ug]id-", "var/log/lastlog", "var/log/faillog", "var/mail/*",
	"*/info/dir", "*/perllocal.pod", "*/mimeinfo.cache", "*/icon-theme.cache", "*/gschemas.compiled",
}

// item is a change that goes in the package.
type item struct {
	sandbox.Change
	path string // on the target
}

// selector decides what of a build's changes is the package.
type selector struct {
	*job
	box                                *sandbox.Root
	workAreas, indexes, only, excluded covering
	leftOut                            map[string][]string // paths, by reason
}

// selectItems returns the changes to deliver, parents first, and warns of the others.
func (j *job) selectItems(box *sandbox.Root, changes []sandbox.Change) []item {
	s := selector{j, box, glob(workAreas...), glob(indexes...), glob(j.Capture.Only...), glob(j.Capture.Exclude...), map[string][]string{}}
	items := map[string]item{}
	for _, c := range changes {
		it, keep := s.judge(c)
		if !keep {
			continue
		}
		if first, twice := items[it.path]; twice && !it.Info.IsDir() && it.Target == "" && first.Target == "" {
			s.leave("is the same path on the target as another", it.Path)
		} else if !twice || it.Target == "" {
			items[it.path] = it
		}
	}
	// A folder that the root already had is the package's only for what is in it.
	used := map[string]bool{}
	for name, it := range items {
		for ; name != "." && !used[name] && (!it.Info.IsDir() || !it.Existed); name = path.Dir(name) {
			used[name] = true
		}
	}
	var kept []item
	for _, name := range slices.Sorted(maps.Keys(items)) {
		if used[name] {
			kept = append(kept, items[name])
		}
	}
	s.report()
	return kept
}

func (s selector) leave(reason, name string) { s.leftOut[reason] = append(s.leftOut[reason], name) }

func (s selector) report() {
	const shown = 5
	for _, reason := range slices.Sorted(maps.Keys(s.leftOut)) {
		names := s.leftOut[reason]
		for _, name := range names {
			fmt.Fprintf(s.log, "==> not packaged, as it %s: %s\n", reason, name)
		}
		list := strings.Join(names[:min(len(names), shown)], ", ")
		if len(names) > shown {
			list += fmt.Sprintf(" and %d more, listed in %s", len(names)-shown, logFile)
		}
		s.warnf("the package leaves out what %s: %s", reason, list)
	}
}

func (s selector) judge(c sandbox.Change) (it item, keep bool) {
	it = item{c, s.onTarget(c.Path)}
	if s.workAreas.MatchString(c.Path) || s.excluded.MatchString(c.Path) || s.excluded.MatchString(it.path) {
		return it, false
	}
	if s.indexes.MatchString(c.Path) {
		fmt.Fprintf(s.log, "==> not packaged, as each system keeps its own: %s\n", c.Path)
		return it, false
	}
	_, isSystemDir := illumos.Dir(it.path)
	_, isSystemLink := illumos.Link(it.path, s.target.Arch[0])
	_, isReserved := illumos.Reserved(it.path)
	other, isDelivered := s.delivered[it.path]
	reason := ""
	switch {
	case c.Info == nil:
		reason = "the build removed from its root"
	case isSystemDir || isSystemLink || isReserved:
		reason = "belongs to the target system"
	case len(s.Capture.Only) > 0 && !s.only.MatchString(c.Path) && !s.only.MatchString(it.path):
		reason = "is outside the recipe's capture.only"
	case isDelivered:
		if same, longer := s.compare(c, other.payload); other.payload == "" || same && !longer {
			return it, false
		}
		reason = "the build changed in " + other.by
	case c.Info.Mode()&(fs.ModeDevice|fs.ModeNamedPipe|fs.ModeSocket) != 0:
		reason = "is a device, pipe or socket"
	case c.Existed && strings.HasPrefix(c.Path, "etc/"):
		if same, longer := s.compare(c, s.box.Lent(c.Path)); same && longer {
			reason = "the build only added to, in the host's own settings"
		}
	}
	if reason != "" && (c.Info == nil || !c.Info.IsDir()) {
		s.leave(reason, c.Path)
	}
	if it.Target != "" {
		it.Target = s.retarget(it)
		return it, reason == "" && it.Target != ""
	}
	return it, reason == ""
}

// compare is startsWith for a file of the root and one of the host.
func (s selector) compare(c sandbox.Change, file string) (starts, longer bool) {
	f, err := s.box.Open(c.Path)
	if err != nil {
		return false, false
	}
	defer f.Close()
	return startsWith(f, file)
}

// onTarget follows the links that the target system has in place of folders, such as bin.
func (s selector) onTarget(name string) string {
	return illumos.RealPath(name, s.target.Arch[0], false)
}

// retarget keeps a link's meaning where onTarget moves it or what it names. It
// returns "" for one that would then name itself.
func (s selector) retarget(it item) string {
	named := s.onTarget(ips.LinkDestination(it.Path, it.Target)[1:])
	switch {
	case named == it.path:
		return ""
	case it.path == it.Path || path.IsAbs(it.Target):
		return it.Target
	}
	target, _ := filepath.Rel(path.Dir(it.path), named) // both are clean and relative
	return target
}

// startsWith reports whether r starts with all of a file's bytes, and whether it
// goes on. Only what is empty starts with an empty file.
func startsWith(r io.Reader, file string) (starts, longer bool) {
	info, err := os.Stat(file)
	theirs, ours := sha256.New(), sha256.New()
	if err != nil || hostfs.CopyTo(theirs, file) != nil {
		return false, false
	}
	if _, err := io.CopyN(ours, r, info.Size()); err != nil {
		return false, false
	}
	n, _ := r.Read(make([]byte, 1))
	return slices.Equal(ours.Sum(nil), theirs.Sum(nil)) && (n == 0 || info.Size() > 0), n > 0
}
