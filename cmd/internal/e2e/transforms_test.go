package e2e

import (
	"slices"
	"testing"

	"github.com/rogpeppe/go-internal/testscript"
)

func TestTransforms(t *testing.T) {
	runScripts(t, "transforms", scriptCommands{"links": scriptLinks("pkgmogrify", "pkgfmt")})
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
