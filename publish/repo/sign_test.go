package repo

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/ipsmk/ipsmk/grammar/ips"
	"github.com/ipsmk/ipsmk/publish"
	"github.com/ipsmk/ipsmk/publish/internal/desttest"
)

// signing is the part of a transaction that Send uses for a signer.
type signing interface{ SignWith(*publish.Signer) error }

func closeSigned(t *testing.T, tx publish.Transaction, signer *publish.Signer, pkg publish.Package) {
	t.Helper()
	if err := tx.(signing).SignWith(signer); err != nil {
		t.Fatal(err)
	}
	if err := tx.Include(t.Context(), pkg.Actions, pkg.Find); err != nil {
		t.Fatal(err)
	}
	if err := tx.Close(t.Context()); err != nil {
		t.Fatal(err)
	}
}

// Between the close and the commit, another publisher takes the timestamp and stores the payload in other bytes.
func TestACommitSignsAgainWhatItChanges(t *testing.T) {
	t.Parallel()
	dir, signer := filepath.Join(t.TempDir(), "repo"), desttest.Signer(t, "one")
	fixed := Options{Time: time.Unix(1e9, 0)}
	ours, theirs := openOn(t, dir, fixed, faulty(false, nil)), openOn(t, dir, fixed, faulty(false, nil))
	pkg := desttest.Package(t, "a@1", desttest.Files{"x": desttest.Text(1, 5000)})
	tx, err := ours.Open(t.Context(), pkg.FMRI)
	if err != nil {
		t.Fatal(err)
	}
	closeSigned(t, tx, signer, pkg)
	taken := desttest.Send(t, theirs, publish.Options{Compression: publish.CompressionFast}, publish.Published, pkg)
	if err := ours.Commit(t.Context()); err != nil || tx.FMRI() == taken[0] {
		t.Fatalf("the commit gives %s, %v", tx.FMRI(), err)
	}
	desttest.Signed(t, ours, []ips.FMRI{tx.FMRI()}, signer)
	checkSound(t, ours)
}

func TestAManifestThatChangesIsNotSigned(t *testing.T) {
	t.Parallel()
	dir := filepath.Join(t.TempDir(), "repo")
	r := openAt(t, dir)
	fmris := desttest.Publish(t, r, desttest.Package(t, "a@1", nil, "set name=pkg.summary value=a"))
	tx, err := r.Append(t.Context(), fmris[0])
	if err != nil {
		t.Fatal(err)
	}
	closeSigned(t, tx, desttest.Signer(t, "one"), publish.Package{})
	path, _ := r.store.ManifestPath(fmris[0])
	text, _ := os.ReadFile(path)
	if err := os.WriteFile(path, append(text, "link path=bin/ls target=evil\n"...), 0o644); err != nil {
		t.Fatal(err)
	}
	if err := r.Commit(t.Context()); err == nil || !strings.Contains(err.Error(), "was changed") {
		t.Errorf("the commit gives %v", err)
	}
	// Nor is it later, since it is not the manifest that the catalog lists.
	results, err := publish.Sign(t.Context(), r, fmris, publish.Options{Signer: desttest.Signer(t, "one")})
	text, _ = os.ReadFile(path)
	if err != nil || results[0].Err == nil || strings.Contains(string(text), "signature") {
		t.Errorf("signing gives %v, %v:\n%s", results, err, text)
	}
}
