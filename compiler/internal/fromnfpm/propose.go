package fromnfpm

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"path"
	"slices"
	"strconv"
	"strings"

	"github.com/gobwas/glob"
	"gopkg.in/yaml.v3"

	"github.com/ipsmk/ipsmk/grammar/source"
)

// proposal is a package.yaml as it is written.
type proposal struct {
	strings.Builder
	*project
	notes source.ErrorList
}

// Propose returns a commented package.yaml for the software in the current
// folder, the software's name, and what stands between it and a package.
func Propose(ctx context.Context) (text, name string, notes source.ErrorList, err error) {
	found, err := survey(ctx)
	if err != nil {
		return "", "", nil, err
	}
	p := &proposal{project: found}
	p.line("# \"ipsmk pack -s %s.p5p\" makes the package. \"ipsmk pack --schema\" lists the keys.", p.name)
	if p.nfpmFile != "" {
		p.extend(ctx)
	} else {
		p.metadata()
		p.contents()
		p.line("\nips:\n  publisher: local # usually your domain, such as example.com")
	}
	p.services()
	p.line("  # depends: [library/zlib] # with --reference, pack finds libraries itself")
	return p.String(), p.name, p.notes, nil
}

// line writes a line whose operands are YAML values.
func (p *proposal) line(format string, values ...string) {
	args := make([]any, len(values))
	for i, value := range values {
		var back map[string][]string
		args[i] = value
		if yaml.Unmarshal([]byte("v:\n- "+value), &back) != nil || !slices.Equal(back["v"], []string{value}) {
			args[i] = strconv.Quote(value)
		}
	}
	fmt.Fprintf(p, format+"\n", args...)
}

// extend starts from the project's nfpm file, and sets aside what is for Linux.
func (p *proposal) extend(ctx context.Context) {
	p.line("extends: %s", p.nfpmFile)
	r := &reader{}
	p.notes.Add(cmp.Or(ctx.Err(), r.load(p.nfpmFile, source.Pos{}, nil)))
	if r.Scripts != (scripts{}) {
		p.line("\n# IPS runs no scripts. Once ips below does their work, set them aside:\n# scripts: {}")
	}
	p.line("\nips:\n  publisher: local # usually your domain, such as example.com")
	var linux []string
	for _, t := range slices.Concat(r.Depends, r.Recommends, r.Suggests, r.Conflicts) {
		linux = append(linux, parseRelations(t.Value)[0].name)
	}
	if len(linux) > 0 {
		p.line("  # The IPS package for each Linux one. An empty name drops the dependency.\n  # names:")
		for _, name := range slices.Compact(slices.Sorted(slices.Values(linux))) {
			p.line("  #   %s:", name)
		}
	}
	// Only the units that the package delivers become services, in their place.
	var omitted []string
	p.units = slices.DeleteFunc(p.units, func(u unit) bool {
		at := slices.IndexFunc(r.Contents, func(c content) bool { return path.Clean(c.Src.Value) == u.file })
		if at >= 0 && r.Contents[at].Packager.Value == "" && !r.Contents[at].Expand {
			dst := r.Contents[at].Dst.Value
			if strings.HasSuffix(dst, "/") {
				dst += path.Base(u.file)
			}
			omitted = append(omitted, dst)
		}
		return at < 0
	})
	for i, file := range omitted {
		if i == 0 {
			p.line("  omit:")
		}
		p.line("    - %s", glob.QuoteMeta(file))
	}
}

func (p *proposal) metadata() {
	p.line("name: %s", p.name)
	if p.tagged {
		p.line("# version: 1.0.0 # the default is the git tag")
	} else {
		p.line("version: 0.1.0 # without this line, the git tag")
	}
	for _, field := range [][3]string{{"description", strings.ReplaceAll(p.description, "$", ""), "One line that says what it is"}, {"license", p.license, "MIT"}} {
		if field[1] != "" {
			p.line(field[0]+": %s", field[1])
		} else {
			p.line("# "+field[0]+": %s", field[2])
		}
	}
	p.line("# homepage: https://example.com")
}

// wantedPath returns where a unit's command expects a file of this name, or else the usual place.
func (p *proposal) wantedPath(file, usualDir string) string {
	for _, u := range p.units {
		for _, word := range slices.Concat(splitWords(u.values["ExecStart"]), u.environment) {
			if at := strings.Index(word, "/"); at >= 0 && path.Base(word) == path.Base(file) {
				return word[at:]
			}
		}
	}
	return path.Join(usualDir, path.Base(file))
}

func (p *proposal) contents() {
	p.line("\ncontents:")
	taken := map[string]bool{}
	entry := func(file, dst, more string) {
		if !taken[dst] {
			taken[dst] = true
			p.line("  - src: %s\n    dst: %s"+more, glob.QuoteMeta(file), dst)
		}
	}
	build := "build it for illumos"
	if p.isGo {
		build += ", as with: GOOS=illumos GOARCH=amd64 go build"
	}
	if len(p.programs) == 0 {
		p.programs[p.name] = p.name
		p.notes.Addf(source.Pos{}, "there is no program here yet, so the file names ./%s; %s", p.name, build)
	}
	for _, name := range slices.Sorted(maps.Keys(p.programs)) {
		file := p.programs[name]
		entry(file, p.wantedPath(file, "/usr/bin"), "")
		if system := p.foreign[file]; system != "" {
			p.notes.Addf(source.Pos{}, "%s is a %s program; %s", file, system, build)
		}
	}
	for _, file := range p.configs {
		entry(file, p.wantedPath(file, "/etc/"+p.name), "\n    type: config # an update keeps local edits")
	}
	for _, file := range p.manuals {
		entry(file, "/usr/share/man/man"+path.Ext(file)[1:]+"/"+path.Base(file), "")
	}
	for _, file := range p.docs {
		entry(file, path.Join("/usr/share/doc", p.name, file), "")
	}
	for _, file := range p.manifests {
		entry(file, "/lib/svc/manifest/application/"+path.Base(file), "")
	}
	if len(p.manifests) > 0 {
		p.units = nil
	}
	for _, u := range p.units {
		if dir := u.values["StateDirectory"]; len(strings.Fields(dir)) == 1 && !taken["/var/lib/"+dir] {
			taken["/var/lib/"+dir] = true
			p.line("  - dst: %s\n    type: dir\n    file_info:\n      owner: %s", "/var/lib/"+dir, cmp.Or(u.values["User"], "root"))
		}
	}
}
