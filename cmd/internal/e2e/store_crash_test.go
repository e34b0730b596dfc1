package e2e

import (
	"cmp"
	"crypto/sha256"
	"fmt"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"
)

func copyFolder(t testing.TB, to, from string) {
	t.Helper()
	if err := os.CopyFS(to, os.DirFS(from)); err != nil {
		t.Fatal(err)
	}
}

// watchedSend sends a product. If delay is not negative, it kills the process
// that long after its start or, with inCommit, after it has taken the lock. It
// returns how long the process ran from that moment, and whether it was killed.
func watchedSend(t testing.TB, p product, repo string, inCommit bool, delay time.Duration) (time.Duration, bool) {
	cmd := exec.Command("ipsmk", "send", "-s", repo, p.dir)
	cmd.Env = append(os.Environ(), "SOURCE_DATE_EPOCH=4000000000") // equal progress leaves equal files
	exited := background(t, cmd, syscall.SIGKILL)
	for inCommit {
		info, err := os.Stat(filepath.Join(repo, "publisher/acme/tmp/lock"))
		select {
		case <-exited:
			return 0, false
		case <-time.After(200 * time.Microsecond):
			inCommit = err != nil || info.Size() == 0
		}
	}
	start := time.Now()
	if delay >= 0 {
		defer time.AfterFunc(delay, func() { _ = cmd.Process.Kill() }).Stop()
	}
	<-exited
	if cmd.ProcessState.ExitCode() > 0 {
		t.Fatalf("send: %v", cmd.ProcessState)
	}
	return time.Since(start), !cmd.ProcessState.Exited()
}

// TestKilledSends kills IPSMK_KILLS sends, every second one within its commit.
// With that variable set, the real pkg installs from each repository that a kill
// leaves, unless it has done so from the same files before.
func TestKilledSends(t *testing.T) {
	t.Parallel()
	kills, err := strconv.Atoi(cmp.Or(os.Getenv("IPSMK_KILLS"), "6"))
	if err != nil {
		t.Fatal(err)
	}
	dir := t.TempDir()
	base, repo := filepath.Join(dir, "base"), filepath.Join(dir, "repo")
	old, next := newProduct(t, "p", "1.0", 2, 20), newProduct(t, "p", "2.0", 4, 20)
	old.send(t, base)
	var blank image
	if os.Getenv("IPSMK_KILLS") != "" {
		copyFolder(t, repo, base)
		blank = newImage(t, "--no-refresh", "-p", "acme=file://"+repo)
	}
	random := rand.New(rand.NewPCG(1, 2))
	spans := map[bool]time.Duration{} // of the last send that ran to its end
	states, installed := map[string]int{}, map[string]bool{}
	for killed := 0; killed < kills; {
		if err := os.RemoveAll(repo); err != nil {
			t.Fatal(err)
		}
		copyFolder(t, repo, base)
		inCommit, delay := killed%2 == 1, time.Duration(-1)
		if span := spans[inCommit]; span > 0 {
			delay = time.Duration(random.Float64() * float64(span))
		}
		span, hit := watchedSend(t, next, repo, inCommit, delay)
		if !hit {
			spans[inCommit] = span
			continue
		}
		killed++
		listed := strings.Count(run(t, "", "ipsmk", "repo", "list", "-H", "-s", repo), "\n")
		manifests, _ := filepath.Glob(repo + "/publisher/acme/pkg/*/*")
		states[fmt.Sprintf("%d manifests, %d listed", len(manifests), listed)]++
		if listed != len(old.names) && listed != len(old.names)+len(next.names) {
			t.Fatalf("kill %d leaves %d packages", killed, listed)
		}
		run(t, "", "ipsmk", "repo", "verify", repo)
		if seen := visibleFiles(repo); blank.root != "" && !installed[seen] {
			installOld(t, blank, old)
			installed[seen] = true
		}

		next.send(t, repo)
		checkRepository(t, repo)
		manifests, _ = filepath.Glob(repo + "/publisher/acme/pkg/*/*")
		left, _ := filepath.Glob(repo + "/publisher/acme/*/.ipsmk*")
		if len(manifests) != len(old.names)+len(next.names) || len(left) > 0 {
			t.Fatalf("after kill %d and the next run there are %v and %v", killed, manifests, left)
		}
		if killed%10 == 0 {
			clear(spans) // the machine's load changes
		}
		if killed%20 == 0 || killed == kills {
			t.Logf("%d kills left %v; pkg installed from %d different repositories", killed, states, len(installed))
		}
	}
}

// visibleFiles describes all that a client can read of a repository.
func visibleFiles(repo string) string {
	var text strings.Builder
	for _, pattern := range []string{"catalog/*", "pkg/*/*", "file/*/*"} {
		paths, _ := filepath.Glob(repo + "/publisher/acme/" + pattern)
		for _, path := range paths {
			data, err := os.ReadFile(path)
			fmt.Fprintf(&text, "%s %x %v\n", path, sha256.Sum256(data), err)
		}
	}
	return text.String()
}

func installOld(t testing.TB, blank image, old product) {
	t.Helper()
	img := image{t, blank.root + ".copy"}
	defer os.RemoveAll(img.root)
	run(t, "", "cp", "-pR", blank.root, img.root)
	img.pkg("install", "-q", "--no-index", "p0@1.0", "p1@1.0")
	old.checkInstalled(t, img)
}

// A limit on the size of files makes writes fail as a full disk does.
func TestSendWithNoRoom(t *testing.T) {
	t.Parallel()
	need(t, "sh")
	p := newProduct(t, "p", "1.0", 2, 30)
	for _, to := range []string{"repo", "p.p5p"} {
		r := try(t, p.dir, "sh", "-c", "ulimit -f 8 && exec ipsmk send -s "+to)
		if r.code != 1 || strings.Contains(r.stdout, "published") || !strings.Contains(r.stderr, "too large") {
			t.Errorf("with no room: %+v", r)
		}
		p.send(t, to)
		run(t, p.dir, "ipsmk", "repo", "verify", to)
	}
}

func TestInterruptedSend(t *testing.T) {
	t.Parallel()
	p := newProduct(t, "p", "1.0", 1, 2)
	if err := os.Truncate(filepath.Join(p.dir, "p0/proto/opt/p0/f1"), 1<<40); err != nil {
		t.Skipf("needs a sparse file: %v", err)
	}
	var out strings.Builder
	cmd := exec.Command("ipsmk", "send", "-s", "repo")
	cmd.Dir, cmd.Stdout, cmd.Stderr = p.dir, &out, &out
	exited := background(t, cmd, syscall.SIGKILL)
	scratch := filepath.Join(p.dir, "repo/publisher/acme/tmp/.ipsmk*")
	for staged := []string(nil); len(staged) == 0; staged, _ = filepath.Glob(scratch + "/*/*") {
		select {
		case <-exited:
			t.Fatalf("send has ended: %s", &out)
		case <-time.After(time.Millisecond):
		}
	}
	if err := cmd.Process.Signal(os.Interrupt); err != nil {
		t.Fatal(err)
	}
	<-exited
	if left, _ := filepath.Glob(scratch); cmd.ProcessState.ExitCode() != 1 || !strings.Contains(out.String(), "interrupted") || len(left) > 0 {
		t.Errorf("%v, leaving %v:\n%s", cmd.ProcessState, left, &out)
	}
	checkRepository(t, filepath.Join(p.dir, "repo"))
}

// together runs lists of commands side by side, each list in order.
func together(t testing.TB, lists ...[][]string) {
	t.Helper()
	var all sync.WaitGroup
	for _, list := range lists {
		all.Go(func() {
			for _, words := range list {
				if out, err := exec.CommandContext(t.Context(), words[0], words[1:]...).CombinedOutput(); err != nil {
					t.Errorf("%v: %v\n%s", words, err, out)
				}
			}
		})
	}
	all.Wait()
}

func (p product) checkListed(t testing.TB, repo string) {
	t.Helper()
	if out := run(t, "", "ipsmk", "repo", "list", "-H", "-s", repo); strings.Count(out, "\n") != len(p.names) {
		t.Errorf("of %v, %s has\n%s", p.names, repo, out)
	}
}

func TestEightPublishersAtOnce(t *testing.T) {
	t.Parallel()
	p := newProduct(t, "p", "1.0", 8, 5)
	for _, to := range []string{filepath.Join(p.dir, "repo"), filepath.Join(p.dir, "p.p5p")} {
		var lists [][][]string
		for _, name := range p.names {
			lists = append(lists, [][]string{{"ipsmk", "send", "-s", to, "-p", name, p.dir}})
		}
		together(t, lists...)
		p.checkListed(t, to)
		run(t, "", "ipsmk", "repo", "verify", to)
	}
}

// Two pkgsends that both write the catalog lose each other's packages, so one
// at a time does here, while two more publish with --no-catalog as builds do.
func TestEightPublishersWithPkgsend(t *testing.T) {
	t.Parallel()
	need(t, "pkgsend")
	p, later := newProduct(t, "p", "1.0", 8, 5), newProduct(t, "q", "1.0", 2, 5)
	repo := filepath.Join(t.TempDir(), "repo")
	// On Linux, pkgsend dies if another stores one of its new payloads first, so the shared ones are there already.
	p.send(t, repo, "-p", "p7")
	pkgsend := func(p product, name string, flags ...string) []string {
		// It can also start at the moment when another pkgsend has moved the catalog aside.
		return append([]string{"sh", "-c", `pkgsend "$@" || pkgsend "$@"`, "sh"}, p.pkgsendArgs(t, repo, name, flags...)...)
	}
	lists := [][][]string{
		{pkgsend(p, "p5"), pkgsend(p, "p6")},
		{pkgsend(later, "q0", "--no-catalog")},
		{pkgsend(later, "q1", "--no-catalog")},
	}
	for _, name := range p.names[:5] {
		// Ours would be done before pkgsend has started, so they wait for its first transaction.
		script := `for i in $(seq 600); do [ -d "$1/publisher/acme/trans" ] && break; sleep 0.05; done; exec ipsmk send -s "$@"`
		lists = append(lists, [][]string{{"sh", "-c", script, "sh", repo, "-p", name, p.dir}})
	}
	together(t, lists...)
	p.checkListed(t, repo)
	run(t, "", "ipsmk", "repo", "refresh", repo)
	checkRepository(t, repo)
	img := newImage(t, "-p", "acme=file://"+repo)
	img.pkg("install", "-q", "*")
	p.checkInstalled(t, img)
	later.checkInstalled(t, img)
}
