package recipe

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"maps"
	"os"
	"path"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/ipsmk/ipsmk/compiler/internal/lazy"
	"github.com/ipsmk/ipsmk/compiler/internal/shell"
	"github.com/ipsmk/ipsmk/compiler/recipe/internal/sandbox"
	"github.com/ipsmk/ipsmk/grammar/ips"
)

// Init must be the first call of a program that builds recipes or runs hooks.
// On Linux the program starts itself anew to set up an isolated root, and there
// Init does not return.
func Init() { sandbox.Init() }

// RunHook runs a hook's script with root as its /, and no network. What it
// changes there is kept, even if it then fails; nothing else can be changed. On
// Linux the host's tools show through where root has none of its own. installed
// answers the script's questions about packages, and env holds further
// NAME=VALUE pairs.
func RunHook(ctx context.Context, root string, script []byte, installed []ips.FMRI, env []string, output io.Writer) (err error) {
	box, err := sandbox.New(sandbox.Config{Over: root})
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, box.Close()) }()
	var list strings.Builder
	for _, f := range installed {
		fmt.Fprintln(&list, f.Name, f.Version.Release)
	}
	err = errors.Join(box.WriteFile(sandbox.Work+"/hook", string(script), 0o755), box.WriteFile(sandbox.Work+"/installed", list.String(), 0o644))
	if err != nil {
		return err
	}
	err = box.Run(ctx, sandbox.Command{Args: []string{"/bin/bash", "/ipsmk/hook"}, Env: slices.Concat(rootEnv, env), Output: output})
	if ctx.Err() != nil {
		return ctx.Err()
	}
	return errors.Join(err, box.Apply())
}

// HookFile is a hook as it travels in a package: a file that pkg installs like
// any other, and whose ipsmk.hook attribute tells `ipsmk install` when to run it.
type HookFile struct {
	Action *ips.Action
	Script []byte // self-contained
}

// HookFiles returns the hooks of the package of that name, with the options at
// their defaults. dir is the package's folder, or "" if r.Hooks has them all.
func (r *Recipe) HookFiles(dir, name string) ([]HookFile, error) {
	s, err := r.settle(func(string) (string, bool) { return "", false })
	if err != nil {
		return nil, err
	}
	return s.hookFiles(dir, name)
}

func (s settings) hookFiles(dir, pkg string) ([]HookFile, error) {
	h := s.Hooks
	var files []HookFile
	for _, hook := range []struct{ event, text string }{
		{"pre-install", h.PreInstall}, {"post-install", h.PostInstall}, {"pre-update", h.PreUpdate}, {"post-update", h.PostUpdate},
		{"pre-remove", h.PreRemove}, {"post-remove", h.PostRemove}, {"purge", h.Purge},
	} {
		b := bundle{dir: dir, shared: s.Shared, files: map[string]string{}}
		call := `_script /ipsmk/script`
		if hook.text != "" {
			b.put("script", shell.Tidy(hook.text))
		} else if native := s.nativeHook(&b, hook.event); native != "" {
			call = "_hook " + native
		} else if b.err == nil {
			continue
		}
		for _, name := range s.hookContext() {
			b.add(name)
		}
		if b.err != nil {
			return nil, b.err
		}
		name := path.Join("usr/share/ipsmk/hooks", pkg, hook.event)
		a := ips.NewAction(ips.File, "path", name, "owner", "root", "group", "bin", "mode", "0444", "ipsmk.hook", hook.event)
		files = append(files, HookFile{a, s.hookScript(pkg, b.files, call)})
	}
	return files, nil
}

// nativeHook returns the name of the system's script or function for an event,
// if the package has it.
func (s settings) nativeHook(b *bundle, event string) string {
	name := strings.ReplaceAll(event, "-", "_")
	switch s.System {
	case Canopsis:
		b.add("files/control")
		if regexp.MustCompile(`(?m)^\s*(function\s+` + name + `\b|` + name + `\s*\()`).MatchString(b.files["files/control"]) {
			return name
		}
	case Lunar, SourceMage:
		if event != "post-install" && !strings.HasSuffix(event, "-remove") {
			break
		}
		name = strings.ToUpper(name)
		if event == "post-install" && s.System == SourceMage && cmp.Or(s.Env["BUILD_API"], "1") != "1" {
			name = "FINAL"
		}
		b.add("files/" + name)
		if len(b.files) > 0 {
			return name
		}
	}
	return ""
}

// hookContext lists the files that the system reads before any script.
func (s settings) hookContext() []string {
	return map[System][]string{
		Lunar:      {"files/DETAILS"},
		SourceMage: {"files/DETAILS", "shared/FUNCTIONS", path.Join("shared", s.Env["SECTION"], "FUNCTIONS")},
		Canopsis:   {"files/control", "shared/canohome/lib/common.sh"},
	}[s.System]
}

func (s settings) hookScript(pkg string, files map[string]string, call string) []byte {
	var out script
	out.WriteString("#!/bin/bash\n# A hook for `ipsmk install`, which runs it in isolation.\n")
	out.WriteString("[[ -d /ipsmk ]] || { echo \"$0: only ipsmk install runs this\" >&2; exit 1; }\n")
	out.WriteString("JOBS=1\n")
	for _, name := range slices.Sorted(maps.Keys(files)) {
		content := strings.NewReplacer(`\`, `\\`, "\x00", `\0000`).Replace(files[name])
		fmt.Fprintf(&out, "mkdir -p %s && printf %%b %s >%s || exit\n", shell.Quote(path.Dir("/ipsmk/"+name)), shell.Quote(content), shell.Quote("/ipsmk/"+name))
	}
	s.variables(&out, pkg)
	out.WriteString(s.library() + "\n_read_installed && _load && cd / || exit\n" + call + "\n")
	return []byte(out.String())
}

// bundle gathers a hook's scripts, and the files that they name.
type bundle struct {
	dir, shared string
	files       map[string]string // by "files/NAME" or "shared/NAME"
	err         error
}

var fileReference = lazy.Regexp(`\$\{?(FILES|SCRIPT_DIRECTORY|SPELL_DIRECTORY|SHARED|GRIMOIRE)\}?"?/([\w./+-]+)`)

func (b *bundle) put(name, text string) {
	b.files[name] = text
	for _, m := range fileReference().FindAllStringSubmatch(text, -1) {
		folder := "files"
		if m[1] == "SHARED" || m[1] == "GRIMOIRE" {
			folder = "shared"
		}
		if filepath.IsLocal(m[2]) {
			b.add(path.Join(folder, m[2]))
		}
	}
}

// add takes a file with its forms for each platform, if there are any.
func (b *bundle) add(name string) {
	folder, rest, _ := strings.Cut(name, "/")
	if folder == "shared" {
		folder = b.shared
	}
	if _, done := b.files[name]; done || b.dir == "" || folder == "" {
		return
	}
	files, err := os.OpenRoot(filepath.Join(b.dir, folder))
	if err != nil {
		return
	}
	defer files.Close()
	for _, suffix := range []string{"", ".x86_64", ".i686", ".aarch64"} {
		if info, err := fs.Stat(files.FS(), rest+suffix); err != nil || !info.Mode().IsRegular() {
			continue
		}
		data, err := files.ReadFile(rest + suffix)
		text := string(data)
		if err == nil && nativeScript().MatchString(rest) {
			text, err = readableScript(filepath.Join(files.Name(), rest+suffix), data)
		}
		b.err = errors.Join(b.err, err)
		if err == nil {
			b.put(name+suffix, text)
		}
	}
}
