package fromrecipe

import (
	"cmp"
	"context"
	"errors"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"

	"github.com/ipsmk/ipsmk/compiler/convert/internal/fromrecipe/internal/basheval"
	"github.com/ipsmk/ipsmk/compiler/internal/hostfs"
	"github.com/ipsmk/ipsmk/grammar/ips"
	"github.com/ipsmk/ipsmk/grammar/source"
)

const (
	installFolder  = "build.d"
	installSuffix  = ".install"
	canopsisCommon = "canohome/lib/common.sh"
	sharedCanopsis = "canopsis" // below common_files
)

// canopsisSources returns the sources folder of a Canopsis tree, given that
// folder, one or two above it, its build.d, or one file there.
func canopsisSources(name string) (dir, only string, ok bool) {
	if strings.HasSuffix(name, installSuffix) && hostfs.IsFile(name) {
		name, only = filepath.Dir(name), filepath.Base(name)
	}
	candidates := []string{name, filepath.Join(name, "sources"), filepath.Join(name, "community", "sources")}
	if abs, _ := filepath.Abs(name); filepath.Base(abs) == installFolder {
		candidates = []string{filepath.Join(name, "..")}
	} else if only != "" {
		return "", "", false
	}
	for _, dir := range candidates {
		entries, _ := os.ReadDir(filepath.Join(dir, installFolder))
		if slices.ContainsFunc(entries, func(e os.DirEntry) bool { return strings.HasSuffix(e.Name(), installSuffix) }) {
			return dir, only, true
		}
	}
	return "", "", false
}

func isCanopsis(source string) bool {
	_, _, ok := canopsisSources(source)
	return ok
}

// canopsis is the sources folder of a Canopsis tree.
type canopsis struct {
	folder
	c    *conversion
	env  map[string]string   // PREFIX, HUSER and HGROUP
	host map[string][]string // the host's packages, by distribution
}

// canopsisPackage is the result of reading one file of build.d.
type canopsisPackage struct {
	file, name string
	definition *definition
	err        error
}

func (c *conversion) readCanopsis(ctx context.Context, name string) error {
	dir, only, _ := canopsisSources(name)
	f, err := openFolder(dir, "/canopsis/sources")
	if err != nil {
		return err
	}
	defer f.Close()
	t := &canopsis{folder: f, c: c}
	files, err := t.list(installFolder)
	if err := errors.Join(err, t.readSettings(ctx)); err != nil {
		return t.faults(err)
	}
	t.readHostPackages(ctx)
	all := t.readPackages(ctx, files)
	nameOf := func(p canopsisPackage) string {
		return cmp.Or(p.name, strings.TrimSuffix(path.Base(p.file), installSuffix))
	}
	picked, err := pick(c, all, nameOf)
	if err != nil {
		return err
	}
	picked = slices.DeleteFunc(picked, func(p canopsisPackage) bool { return only != "" && path.Base(p.file) != only })
	if err := readAll(ctx, c, picked, nameOf, func(p canopsisPackage) (*definition, error) { return p.definition, t.faults(p.err) }); err != nil {
		return err
	}
	t.deliverAccount(nameOf(all[0]))
	c.tree.Shared, err = t.copy(".", sharedCanopsis, func(name string) bool {
		return name == canopsisCommon || name == "pre-build.sh" || name == "post-build.sh" || strings.HasPrefix(name, installFolder+"/") && strings.HasSuffix(name, installSuffix)
	})
	if entries, listErr := t.list("externals"); listErr == nil && len(entries) == 0 {
		c.tree.Notes.Addf(t.pos(source.Pos{File: "externals"}), "is empty; packages that unpack archives from it build once common_files/%s/externals has them", sharedCanopsis)
	}
	return t.faults(err)
}

func (t *canopsis) start(ctx context.Context) *basheval.Shell {
	platform := t.c.setting("", "PLATFORM", defaultPlatform)
	sh := t.newShell(ctx, ".", platform)
	sh.Set("ARCH", platform)
	sh.Set("SRC_PATH", t.Path("."))
	for name, value := range map[string]string{"PREFIX": "/opt/canopsis", "HUSER": "canopsis", "HGROUP": "canopsis"} {
		sh.Set(name, value)
		if t.c.setting("", name, "") != "" {
			sh.Pin(name, t.c.setting("", name, ""))
		}
	}
	if t.exists(canopsisCommon) {
		sh.Source(canopsisCommon)
	}
	return sh
}

func (t *canopsis) readSettings(ctx context.Context) error {
	sh := t.start(ctx)
	refusals := sh.TakeRefusals()
	if err := checkKnown(sh, canopsisCommon, refusals, "PREFIX", "HUSER", "HGROUP"); err != nil {
		return err
	}
	t.noteRefusals(refusals)
	t.env = map[string]string{"PREFIX": path.Clean(sh.Get("PREFIX")), "HUSER": sh.Get("HUSER"), "HGROUP": sh.Get("HGROUP")}
	if prefix := t.env["PREFIX"]; !path.IsAbs(prefix) || prefix == "/" {
		return source.Errorf(source.Pos{File: canopsisCommon}, "PREFIX is %q; it must be a folder below the root, such as /opt/canopsis", prefix)
	}
	return t.user().Validate()
}

// user returns the account that owns the files of every package.
func (t *canopsis) user() *ips.Action {
	a := ips.NewAction(ips.User, "username", t.env["HUSER"], "group", t.env["HGROUP"], "home-dir", t.env["PREFIX"], "login-shell", "/bin/bash")
	a.Pos = source.Pos{File: canopsisCommon}
	return a
}

func (t *canopsis) noteRefusals(refusals []basheval.Refusal) {
	for _, r := range refusals {
		t.c.tree.Notes.Addf(t.pos(r.Pos), "not evaluated: %s", r.Cause)
	}
}

// readHostPackages finds what each distribution's script would have its package manager install.
func (t *canopsis) readHostPackages(ctx context.Context) {
	t.host = map[string][]string{}
	scripts, _ := t.list("extra/dependencies") // a tree need not have any
	for _, script := range scripts {
		sh, distribution := t.start(ctx), path.Base(script)
		if below, _ := t.list(script); len(below) == 1 { // a version such as jessie/sid
			script = below[0]
		}
		sh.TakeRefusals()
		install := func(args []string) int {
			at := slices.IndexFunc(args, func(arg string) bool { return arg == "install" || arg == "add" || strings.HasPrefix(arg, "-S") })
			if at < 0 && slices.ContainsFunc(args, func(arg string) bool { return strings.HasSuffix(arg, "install") }) {
				return sh.Refuse("packages are installed from files or by group")
			}
			for _, name := range args[at+1:] {
				if at >= 0 && !strings.HasPrefix(name, "-") && !slices.Contains(t.host[distribution], name) {
					t.host[distribution] = append(t.host[distribution], name)
				}
			}
			return 0
		}
		for _, manager := range []string{"apt-get", "apt", "aptitude", "yum", "dnf", "zypper", "pacman", "apk"} {
			sh.Define(manager, install)
		}
		sh.Source(script)
		if refusals := sh.TakeRefusals(); len(refusals) > 0 {
			t.c.tree.Notes.Addf(t.pos(refusals[0].Pos), "only its package lists are kept, and not the rest: %s", refusals[0].Cause)
		}
		t.c.tree.Notes.Add(t.faults(sh.Err()))
	}
}
