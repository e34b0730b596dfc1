package e2e

import (
	"path/filepath"
	"testing"

	"github.com/rogpeppe/go-internal/testscript"
)

func repoToolCommands() scriptCommands {
	return scriptCommands{
		"link-tools": scriptLinks("pkgrepo", "pkgrecv"), "serve": scriptServe, "certificates": scriptCertificates, "only": scriptOnly,
	}
}

func TestPkgrepo(t *testing.T) { runScripts(t, "pkgrepo", repoToolCommands()) }

func TestPkgrecv(t *testing.T) { runScripts(t, "pkgrecv", repoToolCommands()) }

// These scripts hold what programs read of the two tools. The next test shows that it is what pkg5 prints.
func TestRepoToolsPrintWhatPkg5Printed(t *testing.T) {
	runScripts(t, "pkgrepo-peer", repoToolCommands())
}

func TestPkg5PrintsWhatTheScriptsExpect(t *testing.T) {
	need(t, "pkgrepo", "pkgrecv")
	runScripts(t, "pkgrepo-peer", scriptCommands{"link-tools": func(*testscript.TestScript, bool, []string) {}, "only": scriptOnly})
}

// scriptOnly is "only VARIABLE GLOB", which sets the variable to the one path that matches.
func scriptOnly(ts *testscript.TestScript, _ bool, args []string) {
	paths, err := filepath.Glob(ts.MkAbs(args[1]))
	if len(paths) != 1 {
		ts.Fatalf("%s matches %v (%v), want one path", args[1], paths, err)
	}
	ts.Setenv(args[0], paths[0])
}
