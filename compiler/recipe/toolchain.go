package recipe

import (
	"maps"
	"path/filepath"
	"runtime"
	"slices"
	"strconv"
	"strings"

	"github.com/ipsmk/ipsmk/compiler/internal/hostfs"
	"github.com/ipsmk/ipsmk/compiler/internal/layout"
	"github.com/ipsmk/ipsmk/compiler/recipe/internal/sandbox"
	"github.com/ipsmk/ipsmk/grammar/source"
)

// Where a build sees the folders of the tree's toolchain.
const (
	sysrootFolder = sandbox.Work + "/sysroot"
	toolsPrefix   = sandbox.Work + "/tools"
)

// lendToolchain returns the toolchain's real folders, by where a build sees them.
func (b *Builder) lendToolchain() (map[string]string, error) {
	toolchain, folders := b.Tree.Config.Toolchain, map[string]string{}
	if toolchain.Sysroot != "" {
		folders[sysrootFolder] = toolchain.Sysroot
	}
	for i, dir := range toolchain.Tools {
		folders[toolsPrefix+strconv.Itoa(i)] = dir
	}
	var faults source.ErrorList
	for name, dir := range folders {
		if !filepath.IsAbs(dir) {
			folders[name] = filepath.Join(b.Tree.Dir, dir)
		}
		if !hostfs.IsDir(folders[name]) {
			faults.Addf(source.Pos{File: filepath.Join(b.Tree.Dir, layout.Config)}, "toolchain: there is no folder %s; install it, or correct the path", folders[name])
		}
	}
	return folders, faults.Err()
}

// writeToolchain sets the variables from which shell/toolchain.sh sets up a cross build.
func (j *job) writeToolchain(out *script) {
	toolchain := j.Tree.Config.Toolchain
	var tools []string
	for i := range toolchain.Tools {
		tools = append(tools, "/"+toolsPrefix+strconv.Itoa(i))
	}
	out.list("_TOOLS", tools)
	out.set("_HOST", toolchain.Host)
	if toolchain.Sysroot != "" {
		out.export("SYSROOT", "/"+sysrootFolder)
	}
	for _, name := range slices.Sorted(maps.Keys(toolchain.Env)) {
		out.export(name, strings.NewReplacer("$SYSROOT", "/"+sysrootFolder, "${SYSROOT}", "/"+sysrootFolder).Replace(toolchain.Env[name]))
	}
	text, _ := shellFiles.ReadFile("shell/toolchain.sh") // it is embedded
	out.Write(text)
}

// needsFolder is where the packages that a build needs are installed: in the
// sysroot if there is one, since this machine cannot run their programs.
func (j *job) needsFolder() string {
	if j.Tree.Config.Toolchain.Sysroot != "" {
		return sysrootFolder + "/"
	}
	return ""
}

// platform returns the machine that the programs are for, as uname -m names it.
func (s settings) platform() string {
	if platform := s.Env["PLATFORM"]; platform != "" {
		return platform
	}
	if cpu, _, cross := strings.Cut(s.host, "-"); cross {
		return cpu
	}
	if name := map[string]string{"amd64": "x86_64", "386": "i686", "arm64": "aarch64"}[runtime.GOARCH]; name != "" {
		return name
	}
	return runtime.GOARCH
}
