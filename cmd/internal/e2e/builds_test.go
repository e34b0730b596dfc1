package e2e

import (
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/rogpeppe/go-internal/testscript"
)

var publishingTools = []string{"pkgsend", "pkgrepo", "pkgrecv", "pkgdepend", "pkglint", "pkgmerge", "pkgsign", "pkgmogrify", "pkgfmt"}

// The scripts in builds have the packaging commands of real builds, in their
// order, and the manifests that pkg5's tools give for them.
func TestBuildsThroughLinks(t *testing.T) {
	runScripts(t, "builds", buildCommands(scriptLinks(publishingTools...), func(ts *testscript.TestScript, _ bool, _ []string) {
		// All that pkgdepend reads of an image.
		for name, text := range map[string]string{
			"pkg5.image":                     "",
			"state/installed/catalog.base.C": `{"os":{"shell/base":[{"version":"2.1,5.11-0.3:20240101T000000Z"}]},"_SIGNATURE":{"sha-1":"0"}}`,
			"publisher/os/pkg/shell%2Fbase/2.1%2C5.11-0.3%3A20240101T000000Z": baseSystem,
		} {
			path := ts.MkAbs("image/var/pkg/" + name)
			ts.Check(os.MkdirAll(filepath.Dir(path), 0o755))
			ts.Check(os.WriteFile(path, []byte(text), 0o644))
		}
	}))
}

func TestBuildsWithPkg5(t *testing.T) {
	need(t, append(publishingTools, "pkg")...)
	runScripts(t, "builds", buildCommands(func(*testscript.TestScript, bool, []string) {}, func(ts *testscript.TestScript, _ bool, _ []string) {
		ts.Check(ts.Exec("pkg", "image-create", "-F", "--variant", "variant.arch=i386", "-p", ts.MkAbs("system"), "image"))
		ts.Check(ts.Exec("pkg", "-R", "image", "install", "shell/base"))
	}))
}

const baseSystem = `set name=pkg.fmri value=pkg://os/shell/base@2.1,5.11-0.3
set name=variant.arch value=i386
file base.p5m path=usr/bin/basesh owner=root group=bin mode=0555
`

// buildCommands gives a script "tools", which picks whose tools run; "system",
// which makes the repository system and the image that has installed it; and
// "published REPO", which prints the manifests of a file repository.
func buildCommands(tools, image func(*testscript.TestScript, bool, []string)) scriptCommands {
	return scriptCommands{
		"tools": tools, "signing-keys": scriptSigningKeys, "published": scriptPublished,
		"system": func(ts *testscript.TestScript, _ bool, _ []string) {
			ts.Check(os.WriteFile(ts.MkAbs("base.p5m"), []byte(baseSystem), 0o644))
			ts.Check(ts.Exec("ipsmk", "repo", "create", "--publisher", "os", "system"))
			ts.Check(ts.Exec("ipsmk", "pkgsend", "-s", "system", "publish", "base.p5m"))
			image(ts, false, nil)
		},
	}
}

// scriptPublished sorts each manifest's lines, and hides timestamps and what depends on a signing key.
func scriptPublished(ts *testscript.TestScript, _ bool, args []string) {
	paths, _ := filepath.Glob(ts.MkAbs(args[0] + "/publisher/*/pkg/*/*"))
	version3, _ := filepath.Glob(ts.MkAbs(args[0] + "/pkg/*/*"))
	timestamp, value := regexp.MustCompile(`\d{8}T\d{6}Z`), regexp.MustCompile(`( |=)[^ =]*[0-9a-f]{40,}|(size|sizes)=\d+`)
	for _, path := range append(paths, version3...) {
		lines := slices.Collect(strings.Lines(timestamp.ReplaceAllString(ts.ReadFile(path), "TIME")))
		for i, line := range lines {
			if strings.HasPrefix(line, "signature ") {
				lines[i] = value.ReplaceAllString(line, "$1${2}_")
			}
		}
		slices.Sort(lines)
		fmt.Fprintln(ts.Stdout(), strings.Join(lines, ""))
	}
}
