package repo

import (
	"bytes"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/ipsmk/ipsmk/grammar/ips"
	"github.com/ipsmk/ipsmk/publish"
	"github.com/ipsmk/ipsmk/publish/internal/desttest"
	"github.com/ipsmk/ipsmk/publish/internal/disk"
	"github.com/ipsmk/ipsmk/publish/internal/stage"
)

func TestRealBarriers(t *testing.T) {
	t.Parallel()
	for _, portable := range systems {
		files := desttest.Files{}
		for i := range 70 {
			files[fmt.Sprint("f", i)] = fmt.Sprint(i)
		}
		r := openOn(t, t.TempDir(), Options{}, disk.Disk{Portable: portable})
		desttest.Publish(t, r, desttest.Package(t, "a@1", files))
		checkSound(t, r)
	}
}

func TestStoredJournal(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	opts := Options{Time: time.Unix(1e9, 0)}
	desttest.Publish(t, openOn(t, dir, opts, faulty(false, nil)), desttest.Package(t, "gone@1", desttest.Files{"x": "gone"}))
	opts.NoCatalog = true
	r := openOn(t, dir, opts, faulty(false, nil))
	added := desttest.Publish(t, r, desttest.Package(t, "a@1", nil))
	journal := filepath.Join(dir, "publisher/acme/tmp/.ipsmk-AAAAAAAAAAAA/journal")

	write(t, journal, []byte(`{"format":2,"add":{"other":"form"}}`))
	wantError(t, r.Recover(t.Context()), "later ipsmk")

	write(t, journal, []byte(`{"format":1,"add":["pkg://acme/a@1,5.11:20010909T014640Z","pkg://acme/unplaced@1,5.11:20010909T014640Z"],`+
		`"remove":["pkg://acme/gone@1,5.11:20010909T014640Z"]}`))
	must(t, r.Recover(t.Context()))
	if listed := desttest.Whole(t, r); !slices.Equal(listed, added) || disk.Exists(journal) {
		t.Errorf("the packages are %v, want %v and no journal", listed, added)
	}
	checkSound(t, r)
}

func TestCopyAndOtherCompression(t *testing.T) {
	t.Parallel()
	content := desttest.Text(1, 9000)
	from := openAt(t, t.TempDir())
	fmris := desttest.Publish(t, from,
		desttest.Package(t, "plain@1", desttest.Files{"x": content}),
		desttest.Package(t, "signed@1", desttest.Files{"x": content}, "signature algorithm=sha256 value=00 version=0"))
	copyTo := func(to *Repository) []publish.Result {
		results, err := publish.Copy(t.Context(), to, from, fmris, publish.Options{})
		must(t, err)
		checkSound(t, to)
		return results
	}

	same := openAt(t, t.TempDir())
	copyTo(same)
	for _, fmri := range fmris {
		want, _ := from.Manifest(t.Context(), fmri)
		if got, err := same.Manifest(t.Context(), fmri); err != nil || !bytes.Equal(got, want) {
			t.Errorf("the copy of %s is %s (%v), want %s", fmri, got, err, want)
		}
	}

	dir := t.TempDir()
	write(t, payloadPath(dir, content), foreign(t, content))
	if results := copyTo(openAt(t, dir)); results[0].Status != publish.Published || !errors.Is(results[1].Err, stage.ErrMismatch) {
		t.Errorf("the results are %v, want the unsigned one made true and the signed one refused", results)
	}
}

func TestCopyRefusesADamagedSource(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	fmris := desttest.Publish(t, openAt(t, dir), desttest.Package(t, "a@1", desttest.Files{"x": "right"}))
	for words, stored := range map[string][]byte{
		"SHA-1": foreign(t, "wrong"), "gzip": foreign(t, "right")[:15], "more than 5 bytes": foreign(t, strings.Repeat("0", 1<<20)),
	} {
		write(t, payloadPath(dir, "right"), stored)
		to := openAt(t, t.TempDir())
		results, err := publish.Copy(t.Context(), to, openAt(t, dir), fmris, publish.Options{})
		must(t, err)
		wantError(t, results[0].Err, words)
		if len(desttest.Whole(t, to)) > 0 {
			t.Error("the package was copied")
		}
	}

	from := openAt(t, dir)
	path, _ := from.store.ManifestPath(fmris[0])
	first, _, _ := bytes.Cut(read(t, path), []byte("\n"))
	write(t, path, first)
	listed, err := from.Packages(t.Context())
	must(t, err)
	results, err := publish.Copy(t.Context(), openAt(t, t.TempDir()), from, listed, publish.Options{})
	must(t, err)
	wantError(t, results[0].Err, "not the one that the catalog lists")
}

func TestOpenRefuses(t *testing.T) {
	t.Parallel()
	for words, files := range map[string]map[string]string{
		"is not a repository":  {"notes.txt": ""},
		"older than version 3": {"cfg_cache": "", "catalog/attrs": ""},
		"has version 5":        {"pkg5.repository": "\xef\xbb\xbf[repository]\r\nversion = 5\r\n"},
		"is not legal":         {"pkg5.repository": "[publisher]\nprefix = ../x\n"},
	} {
		dir := t.TempDir()
		for name, text := range files {
			write(t, filepath.Join(dir, name), []byte(text))
		}
		_, err := Open(dir, Options{Create: true})
		wantError(t, err, words)
	}
	if _, err := Open(t.TempDir(), Options{}); !errors.Is(err, fs.ErrNotExist) {
		t.Errorf("an empty folder gives %v", err)
	}
}

func TestNamesStayInside(t *testing.T) {
	t.Parallel()
	top := t.TempDir()
	r := openAt(t, filepath.Join(top, "repo"))
	one := ips.Version{Release: "1"}
	for _, fmri := range []ips.FMRI{
		{Publisher: "..", Name: "a", Version: one},
		{Publisher: "acme", Name: "..", Version: one},
		{Publisher: "acme", Name: "a", Version: ips.Version{Release: "../1"}},
		{Publisher: "acme", Name: "a"},
		{Publisher: "acme", Name: strings.Repeat("a", stage.MaxName+1), Version: one},
		{Name: "a", Version: one},
	} {
		if _, err := r.Open(t.Context(), fmri); err == nil {
			t.Errorf("%s is accepted", fmri)
		}
	}
	if _, err := r.Stored(t.Context(), "acme", "../../../pkg5.repository"); !errors.Is(err, fs.ErrNotExist) || len(tree(t, top)) > 0 {
		t.Errorf("the error is %v, and the files are %v", err, tree(t, top))
	}
	desttest.Publish(t, r, desttest.Package(t, strings.Repeat("a", stage.MaxName)+"@1", nil))
}

func TestSameInputSameBytes(t *testing.T) {
	t.Parallel()
	var packages []publish.Package
	for i := range 12 {
		files := desttest.Files{"own": desttest.Text(uint64(i), 3000), "shared": desttest.Text(99, 1<<20+9)}
		packages = append(packages, desttest.Package(t, fmt.Sprintf("p%d@1", i), files, "set name=pkg.summary value=é", "depend type=require fmri=x"))
	}
	var trees []map[string]string
	for range 2 {
		dir := t.TempDir()
		r := openOn(t, dir, Options{Time: time.Unix(1e9, 0)}, faulty(false, nil))
		desttest.Publish(t, r, packages...)
		must(t, r.Close())
		trees = append(trees, tree(t, dir))
		slices.Reverse(packages)
	}
	if !maps.Equal(trees[0], trees[1]) {
		t.Error("two runs gave different repositories")
	}
}
