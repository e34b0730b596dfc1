package repo

import (
	"bytes"
	"errors"
	"os"
	"path/filepath"
	"testing"

	"github.com/ipsmk/ipsmk/publish/internal/desttest"
	"github.com/ipsmk/ipsmk/publish/internal/disk"
)

func TestNoPayloadIsFreedWhileAManifestIsDamaged(t *testing.T) {
	for name, damage := range map[string]func(path string, text []byte) error{
		"missing": func(path string, _ []byte) error { return os.Remove(path) },
		"cut short": func(path string, text []byte) error {
			return os.WriteFile(path, text[:bytes.IndexByte(text, '\n')+1], 0o644)
		},
	} {
		t.Run(name, func(t *testing.T) {
			dir := t.TempDir()
			r := withPackages(t, dir, "a", "b")
			fmris := desttest.Whole(t, r)
			path, _ := r.store.ManifestPath(fmris[0])
			text := read(t, path)
			must(t, damage(path, text))
			if freed, _, err := r.Remove(t.Context(), fmris[1:]); err != nil || freed != 0 {
				t.Fatalf("removing the other package frees %d payloads (%v)", freed, err)
			}
			_, _, err := r.Remove(t.Context(), nil)
			wantError(t, err, "no payload is freed, since "+fmris[0].String())
			write(t, path, text)
			if freed, _, err := r.Remove(t.Context(), nil); err != nil || freed != 1 {
				t.Errorf("once the manifest is restored, %d payloads are freed (%v)", freed, err)
			}
			desttest.Whole(t, r, fmris[0])
		})
	}
}

func TestPublishersThatShareAFileFolder(t *testing.T) {
	dir := t.TempDir()
	r := withPackages(t, dir, "a")
	must(t, errors.Join(r.AddPublisher(t.Context(), "other"), os.Symlink("../acme/file", filepath.Join(dir, "publisher/other/file"))))
	p := desttest.Package(t, "b@1", desttest.Files{"f": "b"})
	p.FMRI.Publisher = "other"
	desttest.Publish(t, r, p)
	if freed, _, err := r.Remove(t.Context(), nil); err != nil || freed != 0 {
		t.Errorf("%d payloads are freed (%v)", freed, err)
	}
}

func TestExportRemovesOnlyItsOwnFiles(t *testing.T) {
	r, www, outside := withPackages(t, t.TempDir(), "a", "b"), t.TempDir(), t.TempDir()
	export := func() {
		_, err := r.Export(t.Context(), www)
		must(t, err)
	}
	export()
	stale, foreign := filepath.Join(www, "acme/file/1", hashOf("x")), []string{filepath.Join(outside, "1", hashOf("x"))}
	for _, name := range []string{"file/1", "manifest/0", "catalog/1", "publisher/0"} {
		foreign = append(foreign, filepath.Join(www, "acme", name, ".htaccess"))
	}
	for _, path := range append(foreign, stale) {
		write(t, path, nil)
	}
	export()
	if disk.Exists(stale) {
		t.Error("a payload that no package needs is kept")
	}
	must(t, errors.Join(os.Rename(www+"/acme/file", www+"/file"), os.Symlink(outside, www+"/acme/file")))
	foreign[1] = filepath.Join(www, "file/1/.htaccess")
	export()
	for _, path := range append(foreign, filepath.Join(outside, "1", hashOf("a"))) {
		if !disk.Exists(path) {
			t.Errorf("%s is not there", path)
		}
	}
}

func TestExportGoesByContent(t *testing.T) {
	dir, www := t.TempDir(), t.TempDir()
	r := withPackages(t, dir, "a")
	_, err := r.Export(t.Context(), www)
	must(t, err)
	exported, sound := filepath.Join(www, "acme/file/1", hashOf("a")), read(t, payloadPath(dir, "a"))
	write(t, exported, make([]byte, len(sound))) // the repository's copy is the same file
	_, err = r.Export(t.Context(), www)
	wantError(t, err, "is missing or damaged")
	withPackages(t, dir, "a")
	_, err = r.Export(t.Context(), www)
	must(t, err)
	if !bytes.Equal(read(t, exported), sound) {
		t.Error("the export keeps its damaged copy")
	}

	path, _ := r.store.ManifestPath(desttest.Whole(t, r)[0])
	write(t, path, append(read(t, path), "set name=a value=b\n"...))
	_, err = r.Export(t.Context(), t.TempDir())
	wantError(t, err, "not the one that the catalog lists")
}
