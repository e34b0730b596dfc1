package e2e

import (
	"context"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"
)

// TestGuides runs the commands of the README and of each guide, in one shell and
// in a folder that has the example's pkgdefs, ipsdefs and testdata/proto.
// docs/architecture.md gives the form of a guide.
func TestGuides(t *testing.T) {
	t.Parallel()
	need(t, "bash")
	guides, _ := filepath.Glob(checkout(t, "docs", "guides", "*.md"))
	for _, path := range append(guides, checkout(t, "README.md")) {
		t.Run(strings.TrimSuffix(filepath.Base(path), ".md"), func(t *testing.T) {
			t.Parallel()
			text := readFile(t, path)
			if strings.Contains(text, "<!-- runs recipes -->") {
				needIsolation(t)
			}
			dir := t.TempDir()
			for _, example := range []string{"pkgdefs", "ipsdefs", "testdata/proto"} {
				if err := os.CopyFS(filepath.Join(dir, example), os.DirFS(checkout(t, example))); err != nil {
					t.Fatal(err)
				}
			}
			port := freePort(t)
			steps := guideSteps(t, regexp.MustCompile(`\b10000\b`).ReplaceAllString(text, port))
			if len(steps) == 0 {
				t.Skip("it has no console block that can run here")
			}
			runGuide(t, dir, port, steps)
		})
	}
}

// guideStep is one command of a guide, or one file that the reader writes.
type guideStep struct {
	line          int
	command, want string
	file          string // if set, want is its text
}

var (
	guideBlock = regexp.MustCompile("(?ms)^(?:<!-- needs: ([^\n]*) -->\n+)?```([^\n]*)\n(.*?)^```$")
	guideExit  = regexp.MustCompile(`# exits (\d+)$`)
	guideTimes = regexp.MustCompile(`\d{8}T\d{6}Z|\d{4}-\d\d-\d\d[ T]\d\d:\d\d:\d\d(\.\d+)?Z?`)
)

func guideSteps(t *testing.T, text string) (steps []guideStep) {
	t.Helper()
	absent := func(program string) bool { _, err := exec.LookPath(program); return err != nil }
	for _, at := range guideBlock.FindAllStringSubmatchIndex(text, -1) {
		info, body, line := text[at[4]:at[5]], text[at[6]:at[7]], 1+strings.Count(text[:at[6]], "\n")
		if at[2] >= 0 && slices.ContainsFunc(strings.Fields(text[at[2]:at[3]]), absent) {
			t.Logf("the block at line %d is skipped: it needs %s on PATH", line, text[at[2]:at[3]])
			continue
		}
		if _, file, ok := strings.Cut(info, "file="); ok {
			steps = append(steps, guideStep{line: line, file: file, want: body})
		}
		if info != "console" {
			continue
		}
		if !strings.HasPrefix(body, "$ ") {
			t.Fatalf("line %d: a console block opens with \"$ \" and a command", line)
		}
		for row := range strings.Lines(body) {
			if command, ok := strings.CutPrefix(row, "$ "); ok {
				steps = append(steps, guideStep{line: line, command: command})
			} else if last := &steps[len(steps)-1]; strings.HasSuffix(last.command, "\\\n") {
				last.command += row
			} else {
				last.want += row
			}
			line++
		}
	}
	return steps
}

func runGuide(t *testing.T, dir, port string, steps []guideStep) {
	t.Helper()
	work := t.TempDir()
	script := "trap 'kill $(jobs -p) 2>/dev/null; wait' EXIT\n"
	for i, s := range steps {
		out := filepath.Join(work, strconv.Itoa(i))
		if s.file != "" {
			writeFiles(t, work, map[string]string{strconv.Itoa(i): s.want})
			script += fmt.Sprintf("mkdir -p %q && cat %q >%q\n", filepath.Dir(s.file), out, s.file)
			continue
		}
		script += fmt.Sprintf("{ %s} >%q 2>&1 </dev/null; echo $? >%[2]q.code\n", s.command, out)
		if strings.HasSuffix(s.command, "&\n") {
			script += "for _ in $(seq 300); do (: </dev/tcp/127.0.0.1/" + port + ") 2>/dev/null && break; sleep .1; done\n"
		}
	}
	ctx, cancel := context.WithTimeout(t.Context(), 5*time.Minute)
	defer cancel()
	shell := exec.CommandContext(ctx, "bash", "-c", script)
	shell.Dir, shell.SysProcAttr = dir, &syscall.SysProcAttr{Setpgid: true}
	shell.Cancel = func() error { return syscall.Kill(-shell.Process.Pid, syscall.SIGKILL) }
	if out, err := shell.CombinedOutput(); err != nil {
		t.Fatalf("%v\n%s", err, out)
	}
	for i, s := range steps {
		if s.file != "" {
			continue
		}
		wantCode := "0"
		if m := guideExit.FindStringSubmatch(strings.TrimSpace(s.command)); m != nil {
			wantCode = m[1]
		}
		got := strings.ReplaceAll(readFile(t, work, strconv.Itoa(i)), dir, "/home/you")
		code := strings.TrimSpace(readFile(t, work, strconv.Itoa(i)+".code"))
		if code != wantCode || !strings.HasSuffix(s.command, "&\n") && !outputMatches(got, s.want) {
			t.Errorf("line %d: $ %sexit code %s, want %s; it printed:\n%s\nand the guide says:\n%s", s.line, s.command, code, wantCode, got, s.want)
		}
	}
}

// outputMatches compares apart from timestamps, the width of blanks and the
// lines of progress. In want, "..." stands for any text, or alone for any lines.
func outputMatches(got, want string) bool {
	progress := regexp.MustCompile(`(?m)^[a-z ]+: \d+%.*\n`)
	plain := func(text string) string {
		return strings.Join(strings.Fields(guideTimes.ReplaceAllString(progress.ReplaceAllString(text, ""), "TIME")), " ")
	}
	pieces := strings.Split(plain(want), "...")
	for i, piece := range pieces {
		pieces[i] = regexp.QuoteMeta(strings.TrimSpace(piece))
	}
	return regexp.MustCompile("^" + strings.Join(pieces, ".*") + "$").MatchString(plain(got))
}
