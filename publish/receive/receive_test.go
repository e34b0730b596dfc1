package receive

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/ipsmk/ipsmk/grammar/ips"
	"github.com/ipsmk/ipsmk/publish"
	"github.com/ipsmk/ipsmk/publish/archive"
	"github.com/ipsmk/ipsmk/publish/internal/desttest"
	"github.com/ipsmk/ipsmk/publish/internal/disk"
	"github.com/ipsmk/ipsmk/publish/internal/manifest"
	"github.com/ipsmk/ipsmk/publish/repo"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func newRepository(t *testing.T) (*repo.Repository, string) {
	dir := t.TempDir()
	if err := repo.Create(t.Context(), dir, nil, repo.Options{}); err != nil {
		t.Fatal(err)
	}
	r := must(repo.Open(dir, repo.Options{}))
	t.Cleanup(func() { r.Close() })
	return r, dir
}

// line is a source that gives a number of payloads, and then breaks off.
type line struct {
	*repo.Repository
	left, given atomic.Int64
	broken      func()
}

func (l *line) Stored(ctx context.Context, publisher, hash string) (io.ReadCloser, error) {
	if l.left.Add(-1) < 0 {
		l.broken()
		return nil, errors.New("the line is down")
	}
	l.given.Add(1)
	return l.Repository.Stored(ctx, publisher, hash)
}

const packages, filesEach = 3, 2

func newLine(t *testing.T) (*line, []ips.FMRI) {
	r, _ := newRepository(t)
	var all []publish.Package
	for i := range packages {
		all = append(all, desttest.Package(t, fmt.Sprint("p", i, "@1"), desttest.Files{"x": fmt.Sprint("x", i), "y": fmt.Sprint("y", i)}))
	}
	return &line{Repository: r, broken: func() {}}, desttest.Publish(t, r, all...)
}

func TestAnInterruptedRunFetchesNoPayloadTwice(t *testing.T) {
	t.Parallel()
	for _, kind := range []string{"repository", "archive", "raw"} {
		t.Run(kind, func(t *testing.T) {
			t.Parallel()
			from, fmris := newLine(t)
			to, _ := newRepository(t)
			path, opts := filepath.Join(t.TempDir(), "out"), Options{Cache: filepath.Join(t.TempDir(), "cache"), EmptyCache: true}
			run := func(ctx context.Context) ([]publish.Result, error) {
				plan := must(NewPlan(ctx, from, fmris, must(to.Packages(ctx)), opts))
				plan.batchBytes = 1
				switch kind {
				case "repository":
					return plan.Publish(ctx, to, nil)
				case "raw":
					return plan.Unpack(ctx, path, false, nil)
				}
				a := must(archive.Open(path, archive.Options{Create: true}))
				defer a.Close()
				return plan.PublishWhole(ctx, a, nil)
			}
			ctx, interrupt := context.WithCancel(t.Context())
			from.broken = interrupt
			from.left.Store(filesEach + 1)
			if _, err := run(ctx); !errors.Is(err, context.Canceled) || kind == "archive" && disk.Exists(path) {
				t.Fatalf("the first run ends with %v, and must leave no archive", err)
			}
			if kind == "repository" {
				desttest.Whole(t, to, fmris[0])
			}
			from.left.Store(100)
			for _, r := range must(run(t.Context())) {
				if r.Err != nil {
					t.Error(r.Err)
				}
			}
			if given := from.given.Load(); given != packages*filesEach || disk.Exists(opts.Cache) {
				t.Errorf("%d payloads were fetched, want %d; the cache is left: %v", given, packages*filesEach, disk.Exists(opts.Cache))
			}
		})
	}
}

func TestADamagedCacheIsFetchedAgain(t *testing.T) {
	t.Parallel()
	from, fmris := newLine(t)
	from.left.Store(100)
	opts := Options{Cache: t.TempDir()}
	for range 2 {
		to, _ := newRepository(t)
		plan := must(NewPlan(t.Context(), from, fmris, nil, opts))
		plan.Packages[0].text = nil // as where the manifests do not all fit in memory
		must(plan.Publish(t.Context(), to, nil))
		desttest.Whole(t, to, fmris...)
		if err := os.Truncate(must(filepath.Glob(opts.Cache + "/*/*/*"))[0], 12); err != nil {
			t.Fatal(err)
		}
	}
	if given := from.given.Load(); given != packages*filesEach+1 {
		t.Errorf("%d payloads were fetched, want each once and the damaged one twice", given)
	}
}

func TestAFailedCloneShowsNothingNew(t *testing.T) {
	t.Parallel()
	from, fmris := newLine(t)
	to, dir := newRepository(t)
	own := desttest.Publish(t, to, desttest.Package(t, "own@1", desttest.Files{"z": "z"}))
	from.left.Store(packages*filesEach - 1)
	if _, err := must(NewClone(t.Context(), from, desttest.Publisher, dir, repo.Options{})).Run(t.Context(), nil); err == nil {
		t.Error("the clone succeeds without a payload")
	}
	if listed := desttest.Whole(t, to, own...); len(listed) != 1 {
		t.Errorf("the packages are %v, want %v", listed, own)
	}
	from.left.Store(filesEach) // those of the package that failed
	must(must(NewClone(t.Context(), from, desttest.Publisher, dir, repo.Options{})).Run(t.Context(), nil))
	if listed := desttest.Whole(t, to, fmris...); len(listed) != packages {
		t.Errorf("the packages are %v, want %v", listed, fmris)
	}
}

func TestUnpackSurvivesCrashes(t *testing.T) {
	t.Parallel()
	from, fmris := newLine(t)
	plan := must(NewPlan(t.Context(), from.Repository, fmris[:2], nil, Options{}))
	// whole checks that each folder with a manifest has its payloads, and counts them.
	whole := func(t *testing.T, dir string) int {
		paths := must(filepath.Glob(dir + "/p*/*/manifest"))
		for _, path := range paths {
			for _, a := range must(manifest.Parse(fmris[0], must(os.ReadFile(path)))) {
				content, _ := os.ReadFile(filepath.Join(filepath.Dir(path), a.Payload))
				if a.Type == ips.File && (len(content) != 2 || !strings.HasPrefix(string(content), a.Key())) {
					t.Errorf("%s is there, and its %s holds %q", path, a.Key(), content)
				}
			}
		}
		return len(paths)
	}
	desttest.EachStep(t, true, func(t *testing.T, fault *desttest.Fault) {
		dir := t.TempDir()
		_, _ = plan.unpack(t.Context(), &disk.Disk{Volatile: true, Step: func(string, ...string) error { return fault.Step() }}, dir, false, nil)
		whole(t, dir)
		must(plan.unpack(t.Context(), &disk.Disk{Volatile: true}, dir, false, nil))
		if names := must(disk.Names(dir)); whole(t, dir) != 2 || len(names) != 2 {
			t.Errorf("after the next run the folder has %v", names)
		}
	})
}
