package fromnfpm

import (
	"cmp"
	"context"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/ipsmk/ipsmk/compiler/internal/draft"
	"github.com/ipsmk/ipsmk/compiler/internal/hostfs"
	"github.com/ipsmk/ipsmk/compiler/internal/payloadscan"
	"github.com/ipsmk/ipsmk/grammar/source"
)

// project is what a folder shows of the software in it. Its paths are relative to the folder.
type project struct {
	name, description, license string
	tagged, isGo               bool
	nfpmFile                   string
	programs                   map[string]string // the file for each command's name
	foreign                    map[string]string // the system of each such file that is not for illumos
	configs, manuals, docs     []string
	manifests                  []string // for SMF
	units                      []unit
}

// surveyDepth is how many folders deep a project is searched.
const surveyDepth = 3

// survey looks through the current folder.
func survey(ctx context.Context) (*project, error) {
	here, err := os.Getwd()
	if err != nil {
		return nil, err
	}
	p := &project{programs: map[string]string{}, foreign: map[string]string{}, tagged: gitVersion(ctx) != "", isGo: hostfs.IsFile("go.mod")}
	module := strings.Trim(firstMatch("go.mod", `(?m)^module\s+(\S+?)(?:/v\d+)?\s*$`), `"`)
	name := cmp.Or(module, firstMatch("Cargo.toml", `(?m)^name\s*=\s*"(.+?)"`), firstMatch("package.json", `"name"\s*:\s*"(.+?)"`), here)
	p.name = draft.LegalName(path.Base(name))
	p.description = cmp.Or(firstMatch("Cargo.toml", `(?m)^description\s*=\s*"(.+?)"`), firstMatch("package.json", `"description"\s*:\s*"(.+?)"`),
		firstMatch("README.md", `(?m)^([A-Za-z][^\n\[<]{9,}?)(?:\. .*|\.?)$`))
	p.license = licenseName(FindLicense("."))
	for _, dir := range []string{".", "packaging", "build", "deploy"} {
		for _, file := range DefaultFiles[2:] {
			file = path.Join(dir, file)
			if p.nfpmFile == "" && hostfs.IsFile(file) {
				p.nfpmFile = file
			}
		}
	}
	passed := []string{"vendor", "node_modules", "testdata", "test", "tests", "third_party", "ipsdefs", "pkgdefs", "debug", "deps"}
	err = filepath.WalkDir(".", func(file string, d fs.DirEntry, err error) error {
		switch {
		case err != nil || file == ".": // what cannot be read is not proposed
		case d.IsDir() && (d.Name()[0] == '.' || slices.Contains(passed, d.Name()) || strings.Count(file, "/") == surveyDepth):
			return fs.SkipDir
		case d.Type().IsRegular() && d.Name()[0] != '.':
			p.classify(file, d)
		}
		return ctx.Err()
	})
	return p, err
}

// firstMatch returns the first group of a pattern in a text file, or "".
func firstMatch(file, pattern string) string {
	content, _ := source.ReadFile(file) // a file that is missing matches nothing
	if parts := regexp.MustCompile(pattern).FindStringSubmatch(content); parts != nil {
		return parts[1]
	}
	return ""
}

// licenseName tells the common licences by their titles, and returns "" for others.
func licenseName(file string) string {
	for _, l := range [][2]string{
		{"MIT", `MIT License|Permission is hereby granted, free of charge`}, {"Apache-2.0", `Apache License,?\s+Version 2`},
		{"MPL-2.0", `Mozilla Public License,?\s+Version 2`}, {"CDDL-1.0", `COMMON DEVELOPMENT AND DISTRIBUTION LICENSE[^\d]+1\.0`},
		{"AGPL-3.0", `GNU AFFERO GENERAL PUBLIC LICENSE\s+Version 3`}, {"GPL-3.0", `GNU GENERAL PUBLIC LICENSE\s+Version 3`},
		{"GPL-2.0", `GNU GENERAL PUBLIC LICENSE\s+Version 2`}, {"ISC", `ISC License`},
		{"BSD-3-Clause", `BSD 3-Clause`}, {"BSD-2-Clause", `BSD 2-Clause`},
	} {
		if firstMatch(file, `(?is)^.{0,300}?(`+l[1]+`)`) != "" {
			return l[0]
		}
	}
	return ""
}

func (p *project) classify(file string, d fs.DirEntry) {
	name, dir, ext := d.Name(), path.Dir(file), path.Ext(file)
	stem := strings.TrimSuffix(name, ext)
	inConfigDir := slices.Contains([]string{"etc", "conf", "config", "configs"}, path.Base(dir))
	isSettings := slices.Contains([]string{".yaml", ".yml", ".toml", ".json", ".ini", ".cfg"}, ext)
	switch {
	case ext == ".service":
		if u, ok := readUnit(file); ok {
			p.units = append(p.units, u)
		}
	case ext == ".xml" && firstMatch(file, `(<service_bundle)`) != "":
		p.manifests = append(p.manifests, file)
	case ext == ".conf" || isSettings && (inConfigDir || stem == p.name || stem == "config"):
		p.configs = append(p.configs, file)
	case len(ext) == 2 && '1' <= ext[1] && ext[1] <= '9' && firstMatch(file, `(?m)^(\.TH|\.Dd)\b`) != "":
		p.manuals = append(p.manuals, file)
	case dir == "." && slices.Contains([]string{"README", "CHANGELOG", "NEWS"}, stem):
		p.docs = append(p.docs, file)
	case ext == "":
		if info, err := d.Info(); err == nil && info.Mode()&0o100 != 0 {
			p.addProgram(file)
		}
	}
}

// addProgram takes compiled programs, and the scripts in bin. Of several builds, one for illumos wins.
func (p *project) addProgram(file string) {
	platform, name := payloadscan.FilePlatform(file), path.Base(file)
	if platform == (payloadscan.Platform{}) && path.Dir(file) != "bin" && file != p.name {
		return
	}
	if old, ok := p.programs[name]; !ok || p.foreign[old] != "" && platform.Foreign == "" {
		p.programs[name], p.foreign[file] = file, platform.Foreign
	}
}

// unit is what a service can take from a systemd unit.
type unit struct {
	file, name  string
	values      map[string]string
	environment []string // NAME=VALUE
}

func readUnit(file string) (unit, bool) {
	u := unit{file: file, name: strings.TrimSuffix(path.Base(file), ".service"), values: map[string]string{}}
	content, _ := source.ReadFile(file) // one that cannot be read has no command
	for line := range strings.Lines(strings.ReplaceAll(content, "\\\n", " ")) {
		name, value, _ := strings.Cut(line, "=")
		name, value = strings.TrimSpace(name), draft.OneLine(value)
		u.values[name] = value
		if name == "Environment" {
			u.environment = append(u.environment, splitWords(value)...)
		}
	}
	return u, u.values["ExecStart"] != "" && serviceSyntax().MatchString(u.name)
}
