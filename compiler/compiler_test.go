package compiler

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"github.com/ipsmk/ipsmk/compiler/internal/hostfs/hostfstest"
	"github.com/ipsmk/ipsmk/compiler/internal/layout"
	"github.com/ipsmk/ipsmk/grammar/ips"
)

// treeOf makes a tree of one package, p, in the current folder, with further files.
func treeOf(t *testing.T, files map[string]string) *Tree {
	t.Helper()
	t.Chdir(t.TempDir())
	files[layout.List], files["p/version.ips"] = "p", "1"
	hostfstest.Write(t, ".", files)
	tree, err := Open(".")
	if err != nil {
		t.Fatal(err)
	}
	return tree
}

func mustBuild(t *testing.T, tree *Tree, arch ...string) Result {
	t.Helper()
	results, err := tree.Build(t.Context(), tree.Packages, Target{Arch: arch})
	if err != nil || results[0].Err != nil {
		t.Fatal(err, results)
	}
	return results[0]
}

func TestWrittenActionsOverrideGeneratedOnes(t *testing.T) {
	tree := treeOf(t, map[string]string{
		"p/proto.manifest": "file a path=a owner=root group=bin mode=0644\nfile b path=b owner=root group=bin mode=0644\nlink path=$(c) target=a\n",
		"p/manifest_com":   "file path=a mode=0600 preserve=true\nlink path=b target=a\n",
	})
	const want = "file group=bin mode=0600 owner=root path=a preserve=true\nlink path=\"$(c)\" target=a\nlink path=b target=a\n"
	if diff := cmp.Diff(want, string(ips.Text(mustBuild(t, tree).Packages[0].Actions))); diff != "" {
		t.Error(diff)
	}
}

func TestActionsConflictIfTheyShareOneValueOfAVariant(t *testing.T) {
	for values, conflicts := range map[string]bool{"variant.v=a variant.v=b": true, "variant.v=a variant.v=c": false} {
		tree := treeOf(t, map[string]string{"p/manifest_com": "link path=l target=x variant.v=b\nlink path=l target=y " + values})
		results, err := tree.Compile(t.Context(), tree.Packages, Target{})
		if err != nil || (results[0].Err != nil) != conflicts {
			t.Errorf("%s: %v, %v", values, err, results[0].Err)
		}
	}
}

func TestFatPackageSplitsOnlyPayloadsThatDiffer(t *testing.T) {
	tree := treeOf(t, map[string]string{
		"p/manifest_com": "file path=bin owner=root group=bin mode=0555\nfile path=doc owner=root group=bin mode=0444\n",
		"i386/bin":       "x86", "i386/doc": "same", "big/bin": "v9!", "big/doc": "same",
	})
	mustBuild(t, tree, "i386", "sparc")
	pkg := tree.Built(t.Context(), tree.Packages)[0].Packages[0]
	areas := tree.ProtoAreas([]string{"sparc=big", "$(ARCH)"})
	if path, err := pkg.Locate(pkg.Actions[0], areas); err == nil || !strings.Contains(err.Error(), "bin differs between i386 and sparc") {
		t.Errorf("before the split, %s stands for both architectures; error %v", path, err)
	}
	if err := pkg.SplitByPayload(areas); err != nil {
		t.Fatal(err)
	}
	got := []string{strings.Join(ips.Setting(pkg.Actions, archVariant), ",")}
	for _, a := range pkg.Actions[1:] {
		path, err := pkg.Locate(a, areas)
		if err != nil {
			t.Fatal(err)
		}
		got = append(got, a.Get(archVariant)+":"+path)
	}
	if diff := cmp.Diff([]string{"i386,sparc", "i386:i386/bin", "sparc:big/bin", ":i386/doc"}, got); diff != "" {
		t.Error(diff)
	}
}

func TestLocate(t *testing.T) {
	tree := treeOf(t, map[string]string{"area/x": "", "p/proto/x": "", "p/proto/y": "", "p/x": "", "p/y": "", "p/z": "", "area/z/dir": ""})
	pkg, areas := &Package{Dir: "p"}, tree.ProtoAreas([]string{"area"})
	for a, want := range map[*ips.Action]string{
		ips.NewAction(ips.File, "path", "x"):                                                "area/x",
		ips.NewAction(ips.File, "path", "y"):                                                "p/proto/y",
		ips.NewAction(ips.File, "path", "z"):                                                "p/z",
		{Type: ips.File, Payload: "/x"}:                                                     "area/x",
		{Type: ips.File, Payload: "dir", Attrs: []ips.Attr{{Name: "path", Value: "z/dir"}}}: "area/z/dir",
		{Type: ips.File, Payload: "ir", Attrs: []ips.Attr{{Name: "path", Value: "z/dir"}}}:  "",
		{Type: ips.License, Payload: "x"}:                                                   "p/x",
	} {
		if got, err := pkg.Locate(a, areas); got != want {
			t.Errorf("%s: got %q, %v; want %s", a, got, err, want)
		}
	}
	// With proto areas, an absolute name never means the host's own file.
	host, _ := filepath.Abs("p/x")
	if got, err := pkg.Locate(&ips.Action{Type: ips.File, Payload: host}, areas); !errors.Is(err, fs.ErrNotExist) {
		t.Errorf("got %q, %v", got, err)
	}
}

func TestBuiltTellsSkippedFromMissingAndStale(t *testing.T) {
	tree := treeOf(t, map[string]string{"p/manifest_meta": "set name=variant.arch value=sparc"})
	built := func() Result { return tree.Built(t.Context(), tree.Packages)[0] }
	if r := built(); r.Err == nil {
		t.Errorf("never built: %+v", r)
	}
	mustBuild(t, tree, "i386")
	if r := built(); r.Err != nil || r.Skipped != "only for sparc" {
		t.Errorf("skipped: %+v", r)
	}
	mustBuild(t, tree, "sparc")
	if r := built(); len(r.Packages) != 1 || len(r.Warnings) != 0 {
		t.Errorf("built: %+v", r)
	}
	if err := os.Chtimes("p/manifest_meta", time.Time{}, time.Now().Add(time.Hour)); err != nil {
		t.Fatal(err)
	}
	if r := built(); len(r.Warnings) != 1 {
		t.Errorf("edited: %+v", r)
	}
}

func FuzzConfig(f *testing.F) {
	f.Add("format: 1\nproto: &a [x, y]\ninclude: *a\nmacros:\n\tA: b\n---\n")
	f.Fuzz(func(t *testing.T, text string) {
		var c Config
		if c.parse("ipsmk.yaml", text) == nil && c.Publisher != "" && ips.CheckPublisher(c.Publisher) != nil {
			t.Errorf("took the publisher %q", c.Publisher)
		}
	})
}
