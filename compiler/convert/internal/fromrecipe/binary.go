package fromrecipe

import (
	"context"
	"errors"
	"io/fs"
	"os"
	"path"
	"slices"
	"strings"

	"github.com/ipsmk/ipsmk/compiler/generate"
	"github.com/ipsmk/ipsmk/compiler/internal/draft"
	"github.com/ipsmk/ipsmk/compiler/internal/illumos"
	"github.com/ipsmk/ipsmk/compiler/internal/lazy"
	"github.com/ipsmk/ipsmk/compiler/internal/unpack"
	"github.com/ipsmk/ipsmk/compiler/recipe"
	"github.com/ipsmk/ipsmk/grammar/ips"
	"github.com/ipsmk/ipsmk/grammar/source"
)

// controlFolder is the folder of a binary archive that is not installed.
const controlFolder = "install"

// binary is a spell that is already built.
type binary struct{ name, version, host string }

// readClosure reads the binaries that the user picked and, in rounds, those that they depend on.
func (c *conversion) readClosure(ctx context.Context, all []binary, read func(binary) (*definition, error)) error {
	nameOf := func(b binary) string { return b.name }
	round, err := pick(c, all, nameOf)
	if err != nil {
		return err
	}
	for len(round) > 0 {
		done := len(c.definitions)
		if err := readAll(ctx, c, round, nameOf, read); err != nil {
			return err
		}
		taken, needed := map[binary]bool{}, map[string]bool{}
		for _, b := range round {
			taken[b] = true
		}
		for _, d := range c.definitions[done:] {
			for _, need := range d.needs {
				needed[need.names[0]] = !matchesAny(c.Provided, need.names[0]) && !slices.Contains(c.Present, draft.LegalName(need.names[0]))
			}
		}
		all = slices.DeleteFunc(all, func(b binary) bool { return taken[b] })
		round = slices.DeleteFunc(slices.Clone(all), func(b binary) bool { return !needed[b.name] })
	}
	for _, d := range c.definitions {
		if d.arch != "" && !slices.Contains(c.tree.Architectures, d.arch) {
			c.tree.Architectures = append(c.tree.Architectures, d.arch)
		}
	}
	return nil
}

var x86 = lazy.Regexp(`^(i[3-6]86|x86_64|amd64)$`)

// architecture returns the IPS architecture of a host such as i686-pc-linux-gnu.
func (b binary) architecture() string {
	cpu, _, _ := strings.Cut(b.host, "-")
	switch {
	case x86().MatchString(cpu):
		return "i386"
	case strings.HasPrefix(cpu, "sparc"):
		return "sparc"
	}
	return cpu
}

// unpackBinary makes a package of an archive, and returns the text of its
// install/depends and install/postinst. shown is the archive's name in messages.
func (c *conversion) unpackBinary(ctx context.Context, b binary, archive, shown string) (*definition, map[string]string, error) {
	d := &definition{pos: source.Pos{File: shown}, name: b.name, version: b.version, arch: b.architecture()}
	d.set("pkg.summary", "Source Mage spell "+b.name)
	d.set("sourcemage.host", b.host)
	fail := func(err error) (*definition, map[string]string, error) {
		return nil, nil, source.Errorf(d.pos, "%s", strings.TrimPrefix(strings.ReplaceAll(err.Error(), archive, ""), ": "))
	}
	dir, err := os.MkdirTemp(c.TempDir, "spell-")
	if err == nil {
		err = unpack.Extract(ctx, archive, dir)
	}
	if err != nil {
		return fail(err)
	}
	actions, warnings, err := generate.Actions(archive, generate.Options{Owners: true})
	if err != nil {
		return fail(err)
	}
	for _, warning := range warnings {
		d.mark(draft.KindSpecial, "Left out of the package: see whether it is needed.", warning.Msg)
	}
	f, err := openFolder(dir, "/")
	if err != nil {
		return nil, nil, err
	}
	defer f.Close()
	control := map[string]string{}
	for _, a := range actions {
		name := a.Key()
		switch _, systemOwns := illumos.Dir(name); {
		case name == controlFolder, systemOwns && a.Type == ips.Dir:
		case name == controlFolder+"/depends" || name == controlFolder+"/postinst":
			control[path.Base(name)], err = f.Text(name)
			if err != nil {
				return fail(err)
			}
		case a.Type == ips.File:
			if info, err := fs.Lstat(f.FS(), name); err != nil || !info.Mode().IsRegular() {
				return fail(errors.New(name + " is in the archive twice, or lies below a link"))
			}
			d.addPayload(a, draft.File{From: f.hostPath(name)})
		default:
			d.items = append(d.items, draft.Item{Action: a})
		}
	}
	return d, control, nil
}

// addPayload adds a file action with its content.
func (d *definition) addPayload(a *ips.Action, file draft.File) {
	a.Payload, file.Name = "", "proto/"+a.Key()
	a.Delete("pkg.size")
	if strings.HasPrefix(a.Key(), "etc/") {
		a.Set("preserve", "true")
	}
	d.items, d.files = append(d.items, draft.Item{Action: a}), append(d.files, file)
}

// addPostInstall adds a script as the hook that "ipsmk install" runs on request.
func (d *definition) addPostInstall(script string) error {
	if strings.TrimSpace(script) == "" {
		return nil
	}
	r := recipe.Recipe{System: recipe.SourceMage, Name: d.name, Version: d.version, Hooks: recipe.Hooks{PostInstall: script}}
	hooks, err := r.HookFiles("", draft.LegalName(d.name))
	for _, hook := range hooks {
		d.addPayload(hook.Action, draft.File{Data: hook.Script})
	}
	return err
}

// stateLine is a line of one of sorcery's state files, split at its colons.
type stateLine struct {
	pos    source.Pos
	fields []string
}

func stateLines(file, text string) (lines []stateLine) {
	for i, line := range strings.Split(text, "\n") {
		line = strings.TrimSpace(line)
		if line != "" {
			lines = append(lines, stateLine{source.Pos{File: file, Line: i + 1}, strings.Split(line, ":")})
		}
	}
	return lines
}

// addDependencies reads lines of SPELL:DEPENDENCY[(PROVIDER)]:on|off:KIND:FLAGS:FLAGS.
// What was on is required, even if optional, since the binaries were built with it.
func (d *definition) addDependencies(lines []stateLine, rename func(string) string) error {
	var errs source.ErrorList
	for _, line := range lines {
		name, _, _ := strings.Cut(arg(line.fields, 1), "(")
		switch state := arg(line.fields, 2); {
		case name == "" && state != "off", state != "on" && state != "off":
			errs.Addf(line.pos, "expected SPELL:DEPENDENCY:on or off:KIND:FLAGS:FLAGS")
		case state == "on" && arg(line.fields, 3) == "suggest":
			d.needs = append(d.needs, dependency{names: []string{rename(name)}, role: suggested})
		case state == "on":
			d.needs = append(d.needs, dependency{names: []string{rename(name)}})
		}
	}
	return errs.Err()
}
