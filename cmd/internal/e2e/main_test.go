package e2e

import (
	"bytes"
	"errors"
	"flag"
	"log"
	"maps"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strconv"
	"strings"
	"testing"

	"github.com/rogpeppe/go-internal/testscript"

	"github.com/ipsmk/ipsmk/cmd/internal/cli"
)

// TestMain puts our commands on PATH, for scripts and for run.
func TestMain(m *testing.M) {
	program := func() { os.Exit(cli.Main(os.Args)) }
	// These names stay off PATH, where they mean pkg5's tools; tests make links of their own.
	if strings.HasPrefix(filepath.Base(os.Args[0]), "pkg") {
		program()
	}
	// Many tests wait for the disk or a server, so more run at once than there are cores, unless -parallel is given.
	if err := flag.Set("test.parallel", strconv.Itoa(2*runtime.GOMAXPROCS(0))); err != nil {
		log.Fatal(err)
	}
	testscript.Main(m, map[string]func(){"ipsmk": program, "nbuild": program, "send_ips": program})
}

// checkout returns a path below the root of the project.
func checkout(t testing.TB, elem ...string) string {
	t.Helper()
	path, err := filepath.Abs(filepath.Join(append([]string{"..", "..", ".."}, elem...)...))
	if err != nil {
		t.Fatal(err)
	}
	return path
}

// shared returns a path in the reference material beside the checkout, or skips the test.
func shared(t testing.TB, elem ...string) string {
	t.Helper()
	path := checkout(t, append([]string{"..", "shared"}, elem...)...)
	if _, err := os.Stat(path); err != nil {
		t.Skipf("needs the reference material %s", path)
	}
	return path
}

// need skips the test unless the programs are on PATH.
func need(t testing.TB, programs ...string) {
	t.Helper()
	for _, program := range programs {
		if _, err := exec.LookPath(program); err != nil {
			t.Skipf("needs %s on PATH", program)
		}
	}
}

// result is what a program did.
type result struct {
	stdout, stderr string
	code           int
}

// try runs a program in dir, whatever its exit code.
func try(t testing.TB, dir, program string, args ...string) result {
	t.Helper()
	var stdout, stderr bytes.Buffer
	cmd := exec.CommandContext(t.Context(), program, args...)
	cmd.Dir, cmd.Stdout, cmd.Stderr = dir, &stdout, &stderr
	err := cmd.Run()
	if _, exited := errors.AsType[*exec.ExitError](err); err != nil && !exited {
		t.Fatal(err)
	}
	return result{stdout.String(), stderr.String(), cmd.ProcessState.ExitCode()}
}

// run runs a program in dir that must succeed, and returns its standard output.
func run(t testing.TB, dir, program string, args ...string) string {
	t.Helper()
	r := try(t, dir, program, args...)
	if r.code != 0 {
		t.Fatalf("%s %s: exit %d\n%s%s", program, strings.Join(args, " "), r.code, r.stdout, r.stderr)
	}
	return r.stdout
}

// writeFiles writes files, by their slash-separated names, below dir.
func writeFiles(t testing.TB, dir string, files map[string]string) {
	t.Helper()
	for name, text := range files {
		path := filepath.Join(dir, filepath.FromSlash(name))
		if err := os.MkdirAll(filepath.Dir(path), 0o755); err != nil {
			t.Fatal(err)
		}
		if err := os.WriteFile(path, []byte(text), 0o644); err != nil {
			t.Fatal(err)
		}
	}
}

func readFile(t testing.TB, elem ...string) string {
	t.Helper()
	data, err := os.ReadFile(filepath.Join(elem...))
	if err != nil {
		t.Fatal(err)
	}
	return string(data)
}

type scriptCommands = map[string]func(ts *testscript.TestScript, neg bool, args []string)

// runScripts runs testdata/script/AREA/*.txtar. Scripts have $CHECKOUT, $SHARED
// with the condition [shared], and "exits CODE PROGRAM ARGS...".
func runScripts(t *testing.T, area string, extra scriptCommands) {
	t.Helper()
	t.Parallel() // or a core would be idle while each area's longest script ends
	root := checkout(t)
	sharedDir := filepath.Join(root, "..", "shared")
	commands := scriptCommands{"exits": scriptExits}
	maps.Copy(commands, extra)
	testscript.Run(t, testscript.Params{
		Dir:           filepath.Join(root, "testdata", "script", area),
		Cmds:          commands,
		UpdateScripts: os.Getenv("UPDATE_SCRIPTS") != "",
		Setup: func(e *testscript.Env) error {
			e.Values[skipper{}] = e.T()
			e.Setenv("CHECKOUT", root)
			e.Setenv("SHARED", sharedDir)
			return nil
		},
		Condition: func(cond string) (bool, error) {
			if cond != "shared" {
				return false, errors.New("unknown condition " + cond)
			}
			_, err := os.Stat(sharedDir)
			return err == nil, nil
		},
	})
}

func scriptExits(ts *testscript.TestScript, neg bool, args []string) {
	if neg || len(args) < 2 {
		ts.Fatalf("usage: exits CODE PROGRAM ARGS...")
	}
	code := 0
	err := ts.Exec(args[1], args[2:]...)
	if exit, ok := errors.AsType[*exec.ExitError](err); ok {
		code = exit.ExitCode()
	} else {
		ts.Check(err)
	}
	if strconv.Itoa(code) != args[0] {
		ts.Fatalf("exit code %d, want %s", code, args[0])
	}
}

func TestCommandLine(t *testing.T) { runScripts(t, "cli", nil) }

// scriptLinks returns a command that puts links to ipsmk, by those names, first on a script's PATH.
func scriptLinks(names ...string) func(*testscript.TestScript, bool, []string) {
	return func(ts *testscript.TestScript, _ bool, _ []string) {
		program, err := exec.LookPath("ipsmk")
		ts.Check(err)
		dir := ts.MkAbs(".links")
		ts.Check(os.Mkdir(dir, 0o755))
		for _, name := range names {
			ts.Check(os.Symlink(program, filepath.Join(dir, name)))
		}
		ts.Setenv("PATH", dir+string(os.PathListSeparator)+ts.Getenv("PATH"))
	}
}
