package fromrecipe

import (
	"context"
	"os"
	"path"
	"slices"

	"github.com/ipsmk/ipsmk/compiler/internal/distro"
	"github.com/ipsmk/ipsmk/compiler/internal/lazy"
)

// findModules returns the folder of every module of the moonbase, by name. Of two, the first counts, as in Lunar.
func (m moonbase) findModules() map[string]string {
	dirs, _ := findDefinitions(os.DirFS(m.dir), ".", allDefinitions) // what is unreadable has no version
	modules := make(map[string]string, len(dirs))
	for _, dir := range slices.Backward(dirs) {
		modules[m.name(dir)] = dir
	}
	return modules
}

var notInVariable = lazy.Regexp(`[^A-Za-z0-9]`)

func versionVariable(module string) string {
	return distro.ModuleVersion + notInVariable().ReplaceAllString(module, "_")
}

// versionOf returns the version that a module has in the moonbase, or "", and leaves it for the build.
func (m *module) versionOf(ctx context.Context, name string) string {
	version, given := m.c.define(m.name, versionVariable(name))
	dir, found := m.base.modules()[name]
	if !given && found && !slices.Contains(m.askers, name) {
		other := m.base.newModule(ctx, m.c.newReading(name, nil), dir, append(slices.Clone(m.askers), name))
		other.run(detailsFile)
		if other.sh.Err() == nil && !other.sh.Doubtful("VERSION") {
			version = other.sh.Get("VERSION")
		}
	}
	if version != "" {
		m.env[versionVariable(name)] = version
	}
	return version
}

func (m *module) moduleVersion(ctx context.Context, name string) int {
	version := m.versionOf(ctx, name)
	if version == "" {
		return m.sh.Refuse("the moonbase gives no version of %.60s; convert the folder that holds both modules, or give -D %s=VERSION", name, versionVariable(name))
	}
	m.sh.Print(version + "\n")
	return 0
}

var asksVersion = lazy.Regexp(`\b(?:module_version|lvu\s+version)\s+["']?([\w+][\w.+-]*)`)

// keepVersions leaves the build the versions that its own scripts ask for.
func (m *module) keepVersions(ctx context.Context) {
	entries, _ := m.base.list(m.dir) // the copy of the folder names what is wrong with it
	for _, name := range entries {
		if stageScript().MatchString(path.Base(name)) {
			text, _ := m.base.Text(name)
			for _, call := range asksVersion().FindAllStringSubmatch(text, -1) {
				m.versionOf(ctx, call[1])
			}
		}
	}
}
