package draft

import (
	"context"
	"io/fs"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"sync"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/ipsmk/ipsmk/compiler/internal/hostfs/hostfstest"
	"github.com/ipsmk/ipsmk/compiler/internal/layout"
	"github.com/ipsmk/ipsmk/grammar/ips"
	"github.com/ipsmk/ipsmk/grammar/pkglist"
)

func sample(name string, fragments ...string) *Package {
	p := New(name)
	p.SetVersion("1.0")
	for _, fragment := range fragments {
		p.Fragment(fragment).Add(ips.NewAction(ips.Link, "path", fragment, "target", name))
	}
	return p
}

func write(ctx context.Context, dir string, force bool, t *Tree) error {
	w, err := NewWriter(dir, force)
	if err != nil {
		return err
	}
	defer w.Close()
	return w.Write(ctx, t)
}

func mustWrite(t *testing.T, dir string, force bool, packages ...*Package) *Tree {
	t.Helper()
	tree := &Tree{Packages: packages}
	if err := write(t.Context(), dir, force, tree); err != nil {
		t.Fatal(err)
	}
	return tree
}

func put(t *testing.T, dir, name, text string) {
	t.Helper()
	hostfstest.Write(t, dir, map[string]string{name: text})
}

// snapshot returns everything below dir; a folder or a link is its type.
func snapshot(t *testing.T, dir string) map[string]string {
	t.Helper()
	files := map[string]string{}
	err := fs.WalkDir(os.DirFS(dir), ".", func(name string, entry fs.DirEntry, err error) error {
		if err != nil || !entry.Type().IsRegular() {
			files[name] = entry.Type().String()
			return err
		}
		data, err := os.ReadFile(filepath.Join(dir, name))
		files[name] = string(data)
		return err
	})
	if err != nil {
		t.Fatal(err)
	}
	return files
}

func TestFailureChangesNothing(t *testing.T) {
	with := func(files ...File) *Tree {
		p := sample("b", Common)
		p.Files = files
		return &Tree{Packages: []*Package{sample("fresh", Common), sample("a", "manifest_sparc"), p}}
	}
	cancelled, cancel := context.WithCancel(t.Context())
	cancel()
	for name, c := range map[string]struct {
		ctx   context.Context
		force bool
		tree  *Tree
		want  string
	}{
		"no force":       {t.Context(), false, with(), "already has a, b"},
		"interrupted":    {cancelled, true, with(), "canceled"},
		"missing source": {t.Context(), true, with(File{Name: "x", From: "no-such-file"}), "cannot be written"},
		"climbing name":  {t.Context(), true, with(File{Name: "../../x"}), "outside"},
		"through a link": {t.Context(), true, with(File{Name: "l", Link: "../../.."}, File{Name: "L/x"}), "below the link"},
		"midway":         {t.Context(), true, with(), ".replaced is not a folder"},
	} {
		t.Run(name, func(t *testing.T) {
			top := t.TempDir()
			dir := filepath.Join(top, "ipsdefs")
			mustWrite(t, dir, false, sample("a", Common), sample("b", Common))
			put(t, dir, "b/manifest_com", "edited")
			put(t, dir, keptFolder, "in the way")
			before := snapshot(t, top)
			if err := write(c.ctx, dir, c.force, c.tree); err == nil || !strings.Contains(err.Error(), c.want) {
				t.Errorf("got %v, want %q", err, c.want)
			}
			if diff := cmp.Diff(before, snapshot(t, top)); diff != "" {
				t.Error(diff)
			}
		})
	}
}

func TestForceKeepsWhatPeopleWrote(t *testing.T) {
	dir, outside := t.TempDir(), t.TempDir()
	old := sample("a", Common, "manifest_i386", "manifest_sparc")
	old.Files = []File{{Name: "svr4/gone"}, {Name: "proto/x", Data: []byte("old")}, {Name: "empty", Dir: true}, {Name: "l", Link: "x"}}
	mustWrite(t, dir, false, old, sample("other", Common))
	put(t, dir, "a/manifest_com", "edited")
	put(t, dir, "a/manifest_sparc", "edited too")
	put(t, dir, "a/depend_i386", "mine")
	put(t, dir, "a/manifest.ips", "built")
	put(t, outside, "x", "old")
	if err := os.RemoveAll(filepath.Join(dir, "a/proto")); err != nil || os.Symlink(outside, filepath.Join(dir, "a/proto")) != nil {
		t.Fatal(err)
	}

	fresh := sample("a", Common)
	fresh.Files = []File{{Name: "proto/x", Data: []byte("new")}}
	tree := mustWrite(t, dir, true, fresh)
	got := snapshot(t, dir)
	for name, want := range map[string]string{
		"a/manifest_com": "link path=manifest_com target=a\n", "a/depend_i386": "mine", "a/proto/x": "new",
		".replaced/1/a/manifest_com": "edited", ".replaced/1/a/manifest_sparc": "edited too", ".replaced/1/a/proto": "L---------",
		"other/version.ips": "1.0\n",
		"a/manifest_i386":   "", "a/manifest_sparc": "", "a/manifest.ips": "", "a/svr4": "", "a/empty": "", "a/l": "",
	} {
		if got[name] != want {
			t.Errorf("%s is %q, want %q", name, got[name], want)
		}
	}
	if len(tree.Notes) != 4 || snapshot(t, outside)["x"] != "old" {
		t.Errorf("notes:\n%v\noutside: %v", tree.Notes, snapshot(t, outside))
	}
	if mustWrite(t, dir, true, fresh); !cmp.Equal(got, snapshot(t, dir)) {
		t.Error("a second run changed the tree")
	}
}

func TestAddingExtendsTheTreesFiles(t *testing.T) {
	for list, want := range map[string]string{
		"PKGS=( a )":              "PKGS=( a\n\tb-c\n)\n",
		"a # (the first)\n":       "a # (the first)\nb-c\n",
		"PKGS=\"a\"\n":            "PKGS=\"a\"\nPKGS+=(\n\tb-c\n)\n",
		"PKGS=( b-c a )\r\n# end": "PKGS=( b-c a )\r\n# end",
	} {
		dir := t.TempDir()
		put(t, dir, layout.List, list)
		put(t, dir, layout.Config, "# mine\npublisher: acme\n")
		put(t, dir, makefile, "mine")
		mustWrite(t, dir, false, sample("b c", Common))
		got := snapshot(t, dir)
		if got[layout.List] != want || got[makefile] != "mine" || got[layout.Config] != "# mine\npublisher: acme\nnames:\n  b c: b-c\n" {
			t.Errorf("%q became %q, with\n%s", list, got[layout.List], got[layout.Config])
		}
	}
}

func TestConversionsAtOnceLoseNoPackage(t *testing.T) {
	const n = 8
	dir := filepath.Join(t.TempDir(), "new", "ipsdefs")
	var group sync.WaitGroup
	for i := range n {
		group.Go(func() {
			if err := write(t.Context(), dir, false, &Tree{Packages: []*Package{sample("p"+strconv.Itoa(i), Common)}}); err != nil {
				t.Error(err)
			}
		})
	}
	group.Wait()
	if entries, err := pkglist.Parse(layout.List, snapshot(t, dir)[layout.List]); err != nil || len(entries) != n {
		t.Errorf("got %v, %v", entries, err)
	}
}

func TestStoredRecord(t *testing.T) {
	dir := t.TempDir()
	put(t, dir, "a/manifest_i386", "old\n")
	put(t, dir, recordFile, "# a comment\nformat: 1\ne2884db0 4 \"a/manifest_i386\"\n")
	if tree := mustWrite(t, dir, true, sample("a", Common)); len(tree.Notes) > 0 || snapshot(t, dir)["a/manifest_i386"] != "" {
		t.Errorf("the stale fragment was not known as convert's: %v", tree.Notes)
	}
	for text, want := range map[string]string{"format: 2\n": "upgrade ipsmk", "format: 1\n0 0 \"a/../../x\"\n": ":2: the line is damaged"} {
		put(t, dir, recordFile, text)
		if err := write(t.Context(), dir, true, &Tree{Packages: []*Package{sample("a")}}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %q", text, err, want)
		}
	}
}
