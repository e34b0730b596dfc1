package repo

import (
	"bytes"
	"compress/gzip"
	"crypto/sha1"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/ipsmk/ipsmk/publish"
)

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func wantError(t testing.TB, err error, words string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), words) {
		t.Errorf("the error is %v, want one with %q", err, words)
	}
}

func write(t testing.TB, path string, data []byte) {
	t.Helper()
	must(t, os.MkdirAll(filepath.Dir(path), 0o755))
	must(t, os.WriteFile(path, data, 0o644))
}

func read(t testing.TB, path string) []byte {
	t.Helper()
	data, err := os.ReadFile(path)
	must(t, err)
	return data
}

func hashOf(content string) string { return fmt.Sprintf("%x", sha1.Sum([]byte(content))) }

func payloadPath(dir, content string) string {
	return filepath.Join(dir, "publisher/acme/file", hashOf(content)[:2], hashOf(content))
}

// foreign compresses as another publisher would: with pkg's header, to other bytes than ours.
func foreign(t testing.TB, content string) []byte {
	t.Helper()
	var buf bytes.Buffer
	w, _ := gzip.NewWriterLevel(&buf, gzip.BestCompression)
	_, err := w.Write([]byte(content))
	must(t, errors.Join(err, w.Close()))
	return buf.Bytes()
}

// tree returns the files below dir with their content.
func tree(t testing.TB, dir string) map[string]string {
	t.Helper()
	files := map[string]string{}
	must(t, filepath.WalkDir(dir, func(path string, entry fs.DirEntry, err error) error {
		if err == nil && !entry.IsDir() {
			files[strings.TrimPrefix(path, dir)] = string(read(t, path))
		}
		return err
	}))
	return files
}

// closed opens, includes and closes a package, and leaves the commit to the test.
func closed(t testing.TB, r *Repository, p publish.Package) publish.Transaction {
	t.Helper()
	tx, err := r.Open(t.Context(), p.FMRI)
	must(t, err)
	must(t, tx.Include(t.Context(), p.Actions, p.Find))
	must(t, tx.Close(t.Context()))
	return tx
}
