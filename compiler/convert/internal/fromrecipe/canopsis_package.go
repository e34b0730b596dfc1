package fromrecipe

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"path"
	"slices"
	"strconv"
	"strings"

	"github.com/ipsmk/ipsmk/compiler/convert/internal/fromrecipe/internal/basheval"
	"github.com/ipsmk/ipsmk/compiler/internal/draft"
	"github.com/ipsmk/ipsmk/compiler/internal/illumos"
	"github.com/ipsmk/ipsmk/compiler/recipe"
	"github.com/ipsmk/ipsmk/grammar/ips"
	"github.com/ipsmk/ipsmk/grammar/source"
)

// readPackages reads the files of build.d, and then each control file that none of them names.
func (t *canopsis) readPackages(ctx context.Context, files []string) (all []canopsisPackage) {
	for _, file := range files {
		if strings.HasSuffix(file, installSuffix) {
			p := canopsisPackage{file: file}
			p.definition, p.err = t.readPackage(ctx, &p)
			all = append(all, p)
		}
	}
	folders, _ := t.list("packages") // a tree need not have any
	for _, dir := range folders {
		p := canopsisPackage{name: path.Base(dir)}
		if t.exists(path.Join(dir, "control")) && !slices.ContainsFunc(all, func(other canopsisPackage) bool { return other.name == p.name }) {
			p.definition, p.err = t.readPackage(ctx, &p)
			if p.err == nil {
				p.definition.mark(draft.KindScript, "No file of build.d builds this package, so it gets only what its hooks make: write files/install, or drop it.")
			}
			all = append(all, p)
		}
	}
	return all
}

// readPackage reads a file of build.d, which gives p its name, and then its control file.
func (t *canopsis) readPackage(ctx context.Context, p *canopsisPackage) (*definition, error) {
	sh := t.start(ctx)
	sh.TakeRefusals()
	for name, value := range map[string]string{
		"VERSION": "0.1", "RELEASE": "0", "LOG_PATH": t.Path("log"), "VARLIB_PATH": t.env["PREFIX"] + "/var/lib/pkgmgr/packages",
	} {
		sh.Set(name, value)
	}
	scripts := map[string]string{}
	var refusals []basheval.Refusal
	if p.file != "" {
		sh.Source(p.file)
		scripts["install"], refusals = p.file, sh.TakeRefusals()
		if err := checkKnown(sh, p.file, refusals, "NAME"); err != nil {
			return nil, err
		}
		p.name = sh.Get("NAME")
	}
	control, blacklist := path.Join("packages", p.name, "control"), path.Join("packages", p.name, "blacklist")
	if t.exists(control) {
		sh.Source(control)
		scripts["control"], refusals = control, append(refusals, sh.TakeRefusals()...)
	}
	if err := checkKnown(sh, control, refusals, "VERSION", "RELEASE"); err != nil {
		return nil, err
	}
	d := t.define(sh, p.name)
	d.pos = t.pos(source.Pos{File: cmp.Or(p.file, control)})
	d.markRefusals(refusals)
	for _, to := range slices.Sorted(maps.Keys(scripts)) {
		copied, err := t.file(scripts[to], "files/"+to, true)
		if err != nil {
			return nil, err
		}
		d.files = append(d.files, copied)
	}
	entries, _ := t.list(path.Dir(control)) // a package need not have the folder
	for _, name := range entries {
		if name != control && name != blacklist {
			d.mark(draft.KindUnused, name+" is not converted: if the package needs it, copy it to files/ and install it in files/install.")
		}
	}
	if !t.exists(blacklist) {
		return d, nil
	}
	patterns, err := t.Text(blacklist)
	for line := range strings.Lines(patterns) {
		line = strings.TrimSpace(line)
		if line != "" {
			d.recipe.Capture.Exclude = append(d.recipe.Capture.Exclude, path.Join(t.env["PREFIX"][1:], line))
		}
	}
	return d, err
}

func (t *canopsis) define(sh *basheval.Shell, name string) *definition {
	prefix := t.env["PREFIX"][1:]
	d := &definition{name: name, version: sh.Get("VERSION")}
	d.recipe = &recipe.Recipe{
		System: recipe.Canopsis, Name: name, Version: d.version, Host: t.host, Env: t.env, Shared: sharedPrefix + sharedCanopsis,
		Capture: recipe.Capture{Only: []string{prefix}, Preserve: []string{prefix + "/etc"}, Owner: t.env["HUSER"], Group: t.env["HGROUP"]},
	}
	if release, err := strconv.ParseUint(sh.Get("RELEASE"), 10, 64); err == nil {
		d.branch = strconv.FormatUint(release, 10)
	} else {
		d.mark(draft.KindVersion, fmt.Sprintf("RELEASE %q is not a number, so version.ips lacks it: add one there, after a hyphen.", sh.Get("RELEASE")))
	}
	d.set("pkg.summary", cmp.Or(joinWords(known(sh, "DESCRIPTION")...), "Canopsis package "+name))
	if sh.Get("NO_ARCH") != "true" {
		d.arch = builtArch
	}
	for _, flag := range []string{"NO_DIST", "NO_DISTVERS"} {
		d.set("canopsis."+strings.ReplaceAll(strings.ToLower(flag), "_", "-"), known(sh, flag)...)
	}
	for _, required := range words(known(sh, "REQUIRES")) {
		d.needs = append(d.needs, dependency{names: []string{required}})
	}
	return d
}

// deliverAccount has one package deliver the user and group that own every
// package's files, and the others require it. pkg runs no hook that could add
// them, and takes them from one package only. That one is the tree's first.
func (t *canopsis) deliverAccount(first string) {
	user, group, definitions := t.env["HUSER"], t.env["HGROUP"], t.c.definitions
	var account []draft.Item
	if _, exists := illumos.Group(group); !exists {
		account = append(account, draft.Item{Action: ips.NewAction(ips.Group, "groupname", group)})
	}
	if _, exists := illumos.User(user); !exists {
		account = append(account, draft.Item{Action: t.user()})
	}
	if len(account) == 0 || len(definitions) == 0 {
		return
	}
	if definitions[0].name != first && matchesAny(t.c.Provided, first) && !slices.Contains(t.c.Present, draft.LegalName(first)) {
		first = definitions[0].name
	}
	// With the account in its build, a package's own useradd adds no second one.
	role := toBuildAndRun
	if definitions[0].name == first && len(definitions[0].needs) > 0 {
		role = toRun // or else there might be a cycle
	}
	for _, d := range definitions {
		if d.name == first {
			d.items = account
		} else {
			d.needs = append(d.needs, dependency{names: []string{first}, role: role})
		}
	}
}
