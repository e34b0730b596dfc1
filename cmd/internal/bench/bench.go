// Package bench times ipsmk as whole processes, beside pkg5's tools where they
// are on PATH, and prints the tables of docs/performance.md.
//
//	go run cmd/internal/bench/main.go [--pkgdefs DIR] [--runs N] [--no-peer] [all | WORKLOAD...]
package bench

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"os/signal"
	"path/filepath"
	"runtime"
	"slices"
	"strings"

	"github.com/spf13/pflag"
)

// bench is one run of the benchmark. Like a bufio.Writer it keeps its first
// error and then does nothing, so that a workload reads as its steps.
type bench struct {
	ctx       context.Context
	err       error
	dir       string // scratch
	ipsmk     string
	goroot    string
	pkgdefs   string
	runs      int
	peer      bool
	made      map[string]bool   // the inputs that exist by now
	peerRepos map[string]string // by tree: where pkgsend has published it
}

type workload struct {
	name      string
	run       func(*bench)
	byDefault bool
}

var workloads = []workload{
	{"zlib", (*bench).compressionAlone, true},
	{"A", (*bench).manyFiles, true}, {"B", (*bench).largeFiles, true}, {"C", (*bench).manyPackages, true},
	{"D", (*bench).unchanged, true}, {"E", (*bench).convertAndBuild, true}, {"F", (*bench).textTools, true},
	{"G", (*bench).overHTTP, true}, {"scale", (*bench).scale, false}, {"huge", (*bench).hugeFile, true},
	{"pack", (*bench).pack, true}, {"pages", (*bench).pages, false}, {"depend", (*bench).dependAndLint, false},
	{"sequence", (*bench).sequence, false},
}

// Main runs the program.
func Main() {
	var err error
	if len(os.Args) == 4 && os.Args[1] == bareVerb {
		err = bareLoop(os.Args[2], os.Args[3])
	} else {
		err = run()
	}
	if err != nil {
		fmt.Fprintln(os.Stderr, "bench:", err)
		os.Exit(1)
	}
}

func run() error {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt)
	defer stop()
	b := &bench{ctx: ctx, made: map[string]bool{}, peerRepos: map[string]string{}}
	pflag.StringVar(&b.pkgdefs, "pkgdefs", corpusBeside(), "a `TREE` of SVR4 definitions, for C and E")
	pflag.IntVar(&b.runs, "runs", 5, "take the median of `N` runs of ipsmk; pkg5's long runs are made once")
	parent := pflag.String("dir", os.TempDir(), "the `FOLDER` on whose disk to work")
	noPeer := pflag.Bool("no-peer", false, "do not run pkg5's tools")
	pflag.Parse()
	for _, name := range pflag.Args() {
		if name != "all" && !slices.ContainsFunc(workloads, func(w workload) bool { return w.name == name }) {
			return fmt.Errorf("no workload %q; choose all, or from zlib, A to G, scale, huge, pack, pages, depend and sequence", name)
		}
	}
	if b.runs < 1 {
		return errors.New("--runs must be at least 1")
	}
	b.peer = !*noPeer && havePeer()

	dir, err := os.MkdirTemp(*parent, "ipsmk-bench-")
	if err != nil {
		return err
	}
	defer os.RemoveAll(dir)
	b.dir, b.err = filepath.Abs(dir)
	b.ipsmk = b.path("ipsmk")
	b.output("env", "CGO_ENABLED=0", "go", "build", "-o", b.ipsmk, "github.com/ipsmk/ipsmk/cmd/ipsmk")
	b.goroot = strings.TrimSpace(b.output("go", "env", "GOROOT"))

	fmt.Printf("%s, %s/%s, %d cores\n\n", runtime.Version(), runtime.GOOS, runtime.GOARCH, runtime.NumCPU())
	fmt.Println("| Work | ipsmk | Memory | pkg5 | Ratio | Notes |\n|---|--:|--:|--:|--:|---|")
	for _, w := range workloads {
		if b.err == nil && (slices.Contains(pflag.Args(), w.name) || slices.Contains(pflag.Args(), "all") || pflag.NArg() == 0 && w.byDefault) {
			w.run(b)
		}
	}
	return b.err
}

// corpusBeside returns the corpus that the tests also look for beside the checkout, or "".
func corpusBeside() string {
	dir := filepath.Join("..", "shared", "corpus", "on-2010", "pkgdefs")
	if _, err := os.Stat(dir); err != nil {
		return ""
	}
	return dir
}

func havePeer() bool {
	for _, tool := range []string{"pkgsend", "pkgrepo", "pkg.depotd", "pkgmogrify", "pkgfmt"} {
		if _, err := exec.LookPath(tool); err != nil {
			fmt.Fprintf(os.Stderr, "bench: %s is not on PATH, so ipsmk runs alone\n", tool)
			return false
		}
	}
	return true
}

func (b *bench) check(err error) {
	if b.err == nil {
		b.err = err
	}
}

func (b *bench) path(elem ...string) string {
	return filepath.Join(append([]string{b.dir}, elem...)...)
}

// row prints a result. against is empty where there was nothing to compare with.
func (b *bench) row(work string, ours, against cost, notes string) {
	if b.err != nil {
		return
	}
	other, ratio := "", ""
	if against.wall > 0 {
		other, ratio = seconds(against.wall), fmt.Sprintf("%.1f", against.times(ours))
	}
	fmt.Printf("| %s | %s | %d MB | %s | %s | %s |\n", work, seconds(ours.wall), ours.memory/1e6, other, ratio, notes)
}

// growth prints the rows of some work at a tenth of a size and at that size, for which work has a %d.
func (b *bench) growth(work string, size int, small, large, theirs cost) {
	b.row(fmt.Sprintf(work, size/10), small, cost{}, "")
	b.row(fmt.Sprintf(work, size), large, theirs, fmt.Sprintf("%.1f times the time", large.times(small)))
}
