package fromrecipe

import (
	"context"
	"path"
	"slices"

	"github.com/ipsmk/ipsmk/compiler/internal/distro"
	"github.com/ipsmk/ipsmk/compiler/internal/lazy"
)

// findModules returns the folder of every module of the moonbase, by name. Of two, the first counts, as in Lunar.
func (m moonbase) findModules() map[string]string {
	modules := map[string]string{}
	for _, dir := range slices.Backward(m.all()) {
		modules[m.name(dir)] = dir
	}
	return modules
}

// versionOf returns the version that a module has in the moonbase, or "", and leaves it for the build.
func (m *module) versionOf(ctx context.Context, name string) string {
	version, given := m.c.define(m.name, distro.VersionVariable(name))
	dir, found := m.base.modules()[name]
	if !given && found && !slices.Contains(m.askers, name) {
		other := m.base.newModule(ctx, m.c.newReading(name, nil), dir, append(slices.Clone(m.askers), name))
		other.run(detailsFile)
		if other.sh.Err() == nil && !other.sh.Doubtful("VERSION") {
			version = other.sh.Get("VERSION")
		}
	}
	if version != "" {
		m.env[distro.VersionVariable(name)] = version
	}
	return version
}

func (m *module) moduleVersion(ctx context.Context, name string) int {
	version := m.versionOf(ctx, name)
	if version == "" {
		return m.sh.Refuse("the moonbase gives no version of %.60s; convert the folder that holds both modules, or give -D %s=VERSION", name, distro.VersionVariable(name))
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
