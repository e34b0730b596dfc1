package e2e

import (
	"archive/tar"
	"bytes"
	"errors"
	"os"
	"testing"

	"github.com/rogpeppe/go-internal/testscript"
)

func TestConvertRecipes(t *testing.T) {
	runScripts(t, "recipes", scriptCommands{"serve": serveTarballs, "expand": expandPlaceholders, "archive": archiveFolder})
}

// archiveFolder is "archive FOLDER FILE". The file is a plain tar, whatever its
// name: Go writes no bzip2, and archives are told by their content.
func archiveFolder(ts *testscript.TestScript, _ bool, args []string) {
	var archive bytes.Buffer
	w := tar.NewWriter(&archive)
	ts.Check(errors.Join(w.AddFS(os.DirFS(ts.MkAbs(args[0]))), w.Close()))
	ts.Check(os.WriteFile(ts.MkAbs(args[1]), archive.Bytes(), 0o644))
}
