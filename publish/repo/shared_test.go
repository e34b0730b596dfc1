package repo

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"github.com/ipsmk/ipsmk/publish"
	"github.com/ipsmk/ipsmk/publish/archive"
	"github.com/ipsmk/ipsmk/publish/internal/desttest"
	"github.com/ipsmk/ipsmk/publish/internal/disk"
)

// withPackages returns a new repository that holds a package for each name, whose one file has that name as its content.
func withPackages(t *testing.T, dir string, names ...string) *Repository {
	t.Helper()
	r, err := Open(dir, Options{Create: true})
	must(t, err)
	t.Cleanup(func() { r.Close() })
	for _, name := range names {
		desttest.Publish(t, r, desttest.Package(t, name+"@1", desttest.Files{"f": name}))
	}
	return r
}

func eachEntry(t *testing.T, dir string, do func(path string, info fs.FileInfo) error) {
	t.Helper()
	must(t, filepath.Walk(dir, func(path string, info fs.FileInfo, err error) error { return errors.Join(err, do(path, info)) }))
}

// The umask is the process's, so this test is not parallel.
func TestARunShutsNobodyOut(t *testing.T) {
	uid, gid := os.Getuid(), os.Getgid()
	if uid == 0 {
		uid, gid = 65534, 65533
	}
	top := t.TempDir()
	dir, www, p5p := filepath.Join(top, "repo"), filepath.Join(top, "www"), filepath.Join(top, "a.p5p")
	a, err := archive.Open(p5p, archive.Options{Create: true})
	must(t, err)
	defer a.Close()
	r := withPackages(t, dir, "a")
	desttest.Publish(t, a, desttest.Package(t, "a@1", nil))
	must(t, errors.Join(r.Index(t.Context()), os.Mkdir(www, 0o700)))
	eachEntry(t, top, func(path string, info fs.FileInfo) error {
		mode := info.Mode() | 0o664
		if info.IsDir() {
			mode |= 0o111
		}
		return errors.Join(os.Chown(path, uid, gid), os.Chmod(path, mode))
	})

	defer syscall.Umask(syscall.Umask(0o077))
	b := desttest.Package(t, "b@1", desttest.Files{"f": "b"})
	desttest.Publish(t, a, b)
	must(t, a.Close())
	fmris := desttest.Publish(t, r, b, desttest.Package(t, "c@1", nil))
	_, _, errRemove := r.Remove(t.Context(), fmris[1:])
	_, _, errRebuild := r.Rebuild(t.Context())
	must(t, errors.Join(errRemove, errRebuild, r.Index(t.Context()), r.AddPublisher(t.Context(), "other"),
		r.SetProperties(t.Context(), map[string]string{"repository.name": "Acme"})))
	must(t, os.Chmod(payloadPath(dir, "a"), 0o600)) // as an earlier run may have left it
	_, err = r.Export(t.Context(), www)
	must(t, errors.Join(err, os.Chmod(payloadPath(dir, "a"), 0o644)))

	eachEntry(t, top, func(path string, info fs.FileInfo) error {
		want := fs.FileMode(0o644)
		if info.IsDir() {
			want = 0o775
		} else if strings.HasSuffix(path, "/lock") {
			want = 0o664
		}
		if stat := info.Sys().(*syscall.Stat_t); int(stat.Uid) != uid || int(stat.Gid) != gid || info.Mode()&want != want {
			t.Errorf("%s is %v %d:%d, want at least %v %d:%d", path, info.Mode(), stat.Uid, stat.Gid, want, uid, gid)
		}
		return nil
	})

	private := filepath.Join(top, "private")
	withPackages(t, private, "a")
	if info, _ := os.Stat(private); info.Mode().Perm() != 0o700 {
		t.Errorf("a new repository has the mode %v, want that of the umask", info.Mode())
	}
}

func TestAFolderThatNFSHoldsIsPutAside(t *testing.T) {
	dir, refusals := t.TempDir(), 0
	r, err := open(dir, Options{Create: true}, disk.Disk{Portable: true, Volatile: true, Step: func(op string, paths ...string) error {
		if op == "remove" && strings.HasSuffix(paths[0], ".ipsmk-old") {
			refusals++
			return syscall.EBUSY // a reader has one of its files open
		}
		return nil
	}})
	must(t, err)
	defer r.Close()
	fmris := desttest.Publish(t, r, desttest.Package(t, "a@1", nil))
	write(t, filepath.Join(dir, "publisher/acme/pkg/a/.nfs000000000001"), nil)
	desttest.Whole(t, r, append(fmris, desttest.Publish(t, r, desttest.Package(t, "b@1", nil))...)...)
	if _, skipped, err := r.Refresh(t.Context()); err != nil || len(skipped) > 0 || refusals == 0 {
		t.Errorf("after %d refusals, a refresh gives %v and skips %v", refusals, err, skipped)
	}
}

func TestLinkedFolders(t *testing.T) {
	// On Linux this is another file system, to which a file cannot be renamed.
	other, dir := desttest.MemoryDir(t), t.TempDir()
	r := withPackages(t, dir, "a")
	must(t, r.Index(t.Context()))
	names := []string{"catalog", "file", "pkg", "index"}
	for _, name := range names {
		at := filepath.Join(dir, "publisher/acme", name)
		must(t, errors.Join(os.CopyFS(filepath.Join(other, name), os.DirFS(at)), os.RemoveAll(at), os.Symlink(filepath.Join(other, name), at)))
	}
	notes := []string{filepath.Join(other, "catalog/notes"), filepath.Join(other, "index/notes")}
	for _, path := range notes {
		write(t, path, nil)
	}
	fmris := desttest.Publish(t, r, desttest.Package(t, "b@1", desttest.Files{"f": "b"}), desttest.Package(t, "c@1", desttest.Files{"f": "c"}))
	_, _, errRemove := r.Remove(t.Context(), fmris[1:])
	_, _, errRebuild := r.Rebuild(t.Context())
	must(t, errors.Join(errRemove, errRebuild, r.Index(t.Context())))
	listed := desttest.Whole(t, r, fmris[0])
	for _, name := range names {
		if !disk.IsLink(filepath.Join(dir, "publisher/acme", name)) || !disk.Exists(notes[0]) || !disk.Exists(notes[1]) {
			t.Fatalf("the link %s, or a file that is not the repository's, is gone", name)
		}
	}

	// A disk that is not mounted is not an empty one.
	for _, name := range names[:3] {
		must(t, os.Rename(filepath.Join(other, name), filepath.Join(other, "away")))
		_, _, err := r.Rebuild(t.Context())
		wantError(t, err, "leads nowhere")
		_, _, err = r.Remove(t.Context(), nil)
		wantError(t, err, "leads nowhere")
		must(t, os.Rename(filepath.Join(other, "away"), filepath.Join(other, name)))
		desttest.Whole(t, r, listed...)
	}
}

func TestDanglingLinksAreNamed(t *testing.T) {
	dir := t.TempDir()
	for _, name := range []string{"repo", "a.p5p", "f"} {
		must(t, os.Symlink("gone", filepath.Join(dir, name)))
	}
	write(t, filepath.Join(dir, "second/f"), nil)
	_, errRepo := Open(filepath.Join(dir, "repo"), Options{Create: true})
	_, errArchive := archive.Open(filepath.Join(dir, "a.p5p"), archive.Options{Create: true})
	_, errPayload := publish.InDirs(dir, filepath.Join(dir, "second"))(desttest.Package(t, "a@1", desttest.Files{"f": ""}).Actions[0])
	for _, err := range []error{errRepo, errArchive, errPayload} {
		wantError(t, err, "link to gone, which leads nowhere")
	}
}
