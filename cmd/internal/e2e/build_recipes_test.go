package e2e

import (
	"archive/tar"
	"bytes"
	"compress/gzip"
	"crypto/sha256"
	"errors"
	"fmt"
	"net/http"
	"net/http/httptest"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"testing/fstest"

	"github.com/rogpeppe/go-internal/testscript"
)

func needIsolation(t *testing.T) {
	t.Helper()
	const probe = "mkdir l u w && mount -t overlay -o userxattr,lowerdir=l,upperdir=u,workdir=w none l && umount l && rm -r w"
	cmd := exec.CommandContext(t.Context(), "unshare", "-Urmpf", "--mount-proc", "sh", "-c", probe)
	cmd.Dir = t.TempDir()
	if out, err := cmd.CombinedOutput(); err != nil {
		t.Skipf("needs Linux's user namespaces, and a TMPDIR that is not on an overlay: %v %s", err, out)
	}
}

func TestBuildRecipes(t *testing.T) {
	needIsolation(t)
	runScripts(t, "build-recipes", scriptCommands{
		"serve": serveTarballs, "expand": expandPlaceholders, "packages": completePackages, "uncomment": printActions,
		"needs": needTools,
	})
}

// needTools is "needs COMMAND". It skips the script unless the command works
// with the tools that a build is lent, which are not those of the user's home.
func needTools(ts *testscript.TestScript, _ bool, args []string) {
	cmd := exec.Command("/bin/sh", "-c", args[0])
	cmd.Env = []string{"PATH=/usr/local/bin:/usr/bin:/bin"}
	if cmd.Run() != nil {
		ts.Value(skipper{}).(testscript.T).Skip("needs this to work: ", args[0])
	}
}

// skipper is the key of a script's own test.
type skipper struct{}

// serveTarballs is "serve FOLDER...". It serves www/ at $URL with a
// FOLDER.tar.gz of each, and sets $SHA256 to the first one's.
func serveTarballs(ts *testscript.TestScript, _ bool, folders []string) {
	ts.Check(os.MkdirAll(ts.MkAbs("www"), 0o755))
	for i, folder := range folders {
		entries, err := os.ReadDir(ts.MkAbs(folder))
		ts.Check(err)
		files := fstest.MapFS{}
		for _, entry := range entries {
			name := folder + "/" + entry.Name()
			files[name] = &fstest.MapFile{Data: []byte(ts.ReadFile(name)), Mode: 0o755}
		}
		var archive bytes.Buffer
		zw := gzip.NewWriter(&archive)
		tw := tar.NewWriter(zw)
		ts.Check(errors.Join(tw.AddFS(files), tw.Close(), zw.Close()))
		ts.Check(os.WriteFile(ts.MkAbs("www/"+folder+".tar.gz"), archive.Bytes(), 0o644))
		if i == 0 {
			ts.Setenv("SHA256", fmt.Sprintf("%x", sha256.Sum256(archive.Bytes())))
		}
	}
	server := httptest.NewServer(http.FileServer(http.Dir(ts.MkAbs("www"))))
	ts.Defer(server.Close)
	ts.Setenv("URL", server.URL)
}

// expandPlaceholders is "expand FILE...": it fills @URL@, @SHA256@ and @WORK@.
func expandPlaceholders(ts *testscript.TestScript, _ bool, files []string) {
	fill := strings.NewReplacer("@URL@", ts.Getenv("URL"), "@SHA256@", ts.Getenv("SHA256"), "@WORK@", ts.Getenv("WORK"))
	for _, file := range files {
		ts.Check(os.WriteFile(ts.MkAbs(file), []byte(fill.Replace(ts.ReadFile(file))), 0o644))
	}
}

// completePackages is "packages": it gives each listed package the files that every one needs.
func completePackages(ts *testscript.TestScript, _ bool, _ []string) {
	for name := range strings.FieldsSeq(ts.ReadFile("ipsdefs/ips.packagelist.ksh")) {
		for file, text := range map[string]string{"version.ips": "1.0\n", "manifest_meta": "set name=pkg.summary value=" + name + "\n"} {
			path := ts.MkAbs(filepath.Join("ipsdefs", name, file))
			if _, err := os.Stat(path); err != nil {
				ts.Check(os.WriteFile(path, []byte(text), 0o644))
			}
		}
	}
}

// printActions is "uncomment FILE".
func printActions(ts *testscript.TestScript, _ bool, args []string) {
	fmt.Fprint(ts.Stdout(), regexp.MustCompile(`(?m)^#.*\n`).ReplaceAllString(ts.ReadFile(args[0]), ""))
}
