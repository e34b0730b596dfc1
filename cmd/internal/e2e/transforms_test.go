package e2e

import (
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"testing"

	"github.com/rogpeppe/go-internal/testscript"
)

func TestTransforms(t *testing.T) {
	runScripts(t, "transforms", scriptCommands{"links": scriptLinks})
}

// scriptLinks puts links named pkgmogrify and pkgfmt first on a script's PATH.
func scriptLinks(ts *testscript.TestScript, _ bool, _ []string) {
	program, err := exec.LookPath("ipsmk")
	ts.Check(err)
	dir := ts.MkAbs(".links")
	ts.Check(os.Mkdir(dir, 0o755))
	for _, name := range []string{"pkgmogrify", "pkgfmt"} {
		ts.Check(os.Symlink(program, filepath.Join(dir, name)))
	}
	ts.Setenv("PATH", dir+string(os.PathListSeparator)+ts.Getenv("PATH"))
}

// The scripts in manifests record what pkg5's tools print. In them,
// "tool CODE VERB ARGS..." runs a verb of ours, or the tool that it stands for.
func TestManifestToolsAgainstRecording(t *testing.T) {
	runScripts(t, "manifests", scriptCommands{"tool": func(ts *testscript.TestScript, neg bool, args []string) {
		scriptExits(ts, neg, slices.Insert(args, 1, "ipsmk"))
	}})
}

func TestRecordingAgainstPkg5(t *testing.T) {
	need(t, "pkgmogrify", "pkgfmt", "pkgdiff")
	runScripts(t, "manifests", scriptCommands{"tool": func(ts *testscript.TestScript, neg bool, args []string) {
		args[1] = "pkg" + args[1]
		scriptExits(ts, neg, args)
	}})
}
