package fromrecipe

import (
	"fmt"
	"path"
	"slices"
	"strings"

	"github.com/ipsmk/ipsmk/compiler/internal/draft"
	"github.com/ipsmk/ipsmk/compiler/internal/lazy"
	"github.com/ipsmk/ipsmk/compiler/recipe"
)

// usedFolders are those of a module or a spell that the build applies or installs unasked.
var usedFolders = map[recipe.System][]string{
	recipe.Lunar:      {"patch.d", "config.d", "init.d", "logrotate.d", "pam.d", "profile.d", "skel", "systemd.d", "sysusers.d", "tmpfiles.d", "xinetd.d"},
	recipe.SourceMage: {"desktop", "init.d", "pam.d", "xinetd.d"},
}

// contentFiles are those from which the system itself would have installed something.
var contentFiles = []string{"services", "systemd_units"}

// bookkeeping matches what only people, or the check of a source, read.
var bookkeeping = lazy.Regexp(`^(HISTORY|WATCH|README.*|TODO|\.git.*|.*\.(sig|sign|asc|gpg))$`)

// noteUnused names the entries of a definition's folder that nothing in the
// build will use. A folder, or a file that its system would install from, gets
// a marker; the rest get a comment.
func (t *collection) noteUnused(r *reading, dir string) {
	entries, _ := t.list(dir) // the copy of the folder has named what is wrong with it
	var scripts strings.Builder
	for _, name := range slices.Concat(entries, r.sourced) {
		if stageScript().MatchString(path.Base(name)) || slices.Contains(r.sourced, name) {
			text, _ := t.Text(name)
			scripts.WriteString(text)
		}
	}
	var idle []string
	for _, name := range entries {
		base := path.Base(name)
		switch {
		case stageScript().MatchString(base), bookkeeping().MatchString(base), slices.Contains(usedFolders[r.recipe.System], base):
		case !slices.Contains(contentFiles, base) && strings.Contains(scripts.String(), base):
		case slices.ContainsFunc(r.recipe.Sources, func(s recipe.Source) bool { return s.Path == "files/"+base }):
		case slices.Contains(contentFiles, base) || !t.IsFile(name):
			r.mark(draft.KindUnused, fmt.Sprintf("No script names files/%s, and the build does not install it unasked: if the package needs it, install it in a finish step.", base))
		default:
			idle = append(idle, base)
		}
	}
	if idle != nil {
		r.comments = append(r.comments, "Copied to files/, but not run, and named by no script: "+strings.Join(idle, ", "))
	}
}
