package install

import (
	"context"
	"errors"
	"os"
	"slices"
	"strings"
	"sync"
	"syscall"
	"testing"

	"github.com/google/go-cmp/cmp"
)

// upheaval returns a root in which an update has to make every kind of change.
func upheaval(t *testing.T) *fixture {
	f := newFixture(t)
	f.publish("p@1", "file one path=a", "hardlink path=h target=a", "file c1 path=old preserve=renameold", "file n1 path=new preserve=renamenew",
		"file x path=to-link/x", "link path=to-dir target=real", "file keep path=real/x", "file f path=to-folder", "file m path=from preserve=true")
	f.do(Install, "p")
	for _, name := range []string{"old", "new", "from", "foreign", "to-link/foreign"} {
		f.write(name, "my-"+name)
	}
	f.publish("p@2", "file two path=a", "hardlink path=h target=a", "file c2 path=old preserve=renameold", "file n2 path=new preserve=renamenew",
		"link path=to-link target=real", "file y path=to-dir/x", "file keep path=real/x", "dir path=to-folder mode=0555", "file g path=to-folder/g",
		"file m path=to preserve=true original_name=p:from", "file F path=foreign", "file s path=hook ipsmk.hook=post-update")
	return f
}

var afterUpheaval = []string{
	"a=two", "h=two", "old=c2", "old.old=my-old", "new=my-new", "new.new=n2", "to-link -> real", "to-dir/x=y", "real/x=keep",
	"to-folder/g=g", "to=my-from", "foreign=F", "hook=s", "lost/1/foreign=my-foreign", "lost/1/to-link/foreign=my-to-link/foreign",
}

func TestAnyInterruptionIsCompletedByTheNextRun(t *testing.T) {
	for stop, finished := 0, false; !finished; stop++ {
		f := upheaval(t)
		steps, hooks := 0, 0
		f.opts.RunHook = func(context.Context, Hook) error { hooks++; return nil }
		// From one step on nothing reaches the disk, as after a kill.
		f.opts.step = func(string, ...string) error {
			steps++
			if steps > stop {
				return syscall.EIO
			}
			return nil
		}
		_, err := Update(t.Context(), f.opts)
		finished = steps <= stop
		if _, listErr := List(f.opts.Root); finished && err != nil || errors.Is(listErr, ErrUnfinished) && !errors.Is(err, ErrUnfinished) {
			t.Fatalf("stopped at step %d: %v, and List says %v", stop, err, listErr)
		}
		f.opts.step = nil
		f.do(Update)
		f.lists("p@2")
		f.holds(slices.Clone(afterUpheaval)...)
		if hooks == 0 || !os.SameFile(f.stat("a"), f.stat("h")) || f.stat("to-folder").Mode().Perm() != 0o555 {
			t.Errorf("%d hooks ran, or the hard link or a mode is wrong", hooks)
		}
		if t.Failed() {
			t.Fatalf("after a stop at step %d: %v", stop, err)
		}
	}
}

func TestStateFolderOnAnotherFileSystem(t *testing.T) {
	f := upheaval(t)
	f.opts.step = func(op string, paths ...string) error {
		if op == "rename" && len(paths) == 2 && strings.HasPrefix(paths[0], "var/") != strings.HasPrefix(paths[1], "var/") {
			return syscall.EXDEV
		}
		return nil
	}
	f.do(Update)
	f.holds(append(slices.Clone(afterUpheaval[:len(afterUpheaval)-2]), "foreign.saved1=my-foreign", "to-link.saved1/foreign=my-to-link/foreign")...)
}

func TestRunsSideBySide(t *testing.T) {
	f := newFixture(t)
	names := strings.Fields("a b c d")
	for _, name := range names {
		f.publish(name+"@1", "file x path=bin/"+name)
	}
	var group sync.WaitGroup
	for _, name := range names {
		group.Go(func() {
			if _, err := Install(t.Context(), f.opts, name); err != nil {
				t.Error(err)
			}
		})
	}
	group.Wait()
	f.lists("a@1 b@1 c@1 d@1")
}

func TestStoredSample(t *testing.T) {
	f := newFixture(t)
	f.must(os.CopyFS(f.path(stateFolder), os.DirFS("testdata/format1")))
	f.write("opt/hello", "hello\n")
	f.lists("hello@1.0")
	f.do(Uninstall, "hello")
	f.holds()
	data, err := os.ReadFile(f.path(stateFolder + "/" + recordFile))
	f.must(err)
	rec, err := parseRecord(data)
	f.must(err)
	if diff := cmp.Diff(&record{
		Format: 1, Variants: map[string]string{"arch": "i386", "opensolaris.zone": "global"},
		Facets: map[string]bool{"doc.*": false}, Provided: []string{"glibc"}, Packages: []recorded{},
	}, rec); diff != "" {
		t.Error(diff)
	}

	for want, text := range map[string]string{"use a later ipsmk": `{"format": 2, "packages": 7}`, "damaged": `{"format": 1, "pack`} {
		f.write(stateFolder+"/"+recordFile, text)
		f.refuse(want, Update)
	}
}

func FuzzRecord(f *testing.F) {
	sample, err := os.ReadFile("testdata/format1/" + recordFile)
	if err != nil {
		f.Fatal(err)
	}
	f.Add(sample)
	f.Add([]byte("root:x:0:0::/:\n+::\n"))
	f.Fuzz(func(t *testing.T, data []byte) {
		if rec, err := parseRecord(data); err == nil && rec.Format != recordFormat {
			t.Errorf("format %d was read", rec.Format)
		}
		ids := map[string]int{}
		parseAccounts(string(data), ids)
		for name, id := range ids {
			if id < 0 {
				t.Errorf("%s has the number %d", name, id)
			}
		}
	})
}
