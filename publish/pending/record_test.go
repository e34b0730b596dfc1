package pending

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"
)

// stored writes a transaction as format 1 keeps it.
func stored(t *testing.T, id, text string) string {
	t.Helper()
	dir, err := home()
	if err != nil {
		t.Fatal(err)
	}
	dir = filepath.Join(dir, digest(id)+"-"+digest("/repo"))
	for name, text := range map[string]string{
		"transaction.json": text, "part-1/manifest": "license part-1/0 license=MIT\n", "part-1/0": "terms", "new-2/manifest": "unfinished",
	} {
		path := filepath.Join(dir, name)
		if err := errors.Join(os.MkdirAll(filepath.Dir(path), 0o700), os.WriteFile(path, []byte(text), 0o600)); err != nil {
			t.Fatal(err)
		}
	}
	return dir
}

const sample = `{"format":1,"repository":"/repo","fmri":"pkg://acme/a@1,5.11","opened":"2024-01-02T12:00:00Z"}`

func TestStoredSample(t *testing.T) {
	t.Setenv("TMPDIR", t.TempDir())
	stored(t, "one", sample)
	found, err := findRecords("one", "")
	if err != nil || len(found) != 1 || found[0].Repository != "/repo" || found[0].Opened.Hour() != 12 {
		t.Fatalf("found %+v, %v", found, err)
	}
	p, err := found[0].read()
	if err != nil || p.FMRI.Name != "a" || len(p.Actions) != 1 {
		t.Fatalf("the package is %+v, %v", p, err)
	}
	if payload, err := p.Find(p.Actions[0]); err != nil || payload.Size != 5 {
		t.Errorf("its payload is %+v, %v", payload, err)
	}
	if found, err := findRecords("one", "/other"); err != nil || found != nil {
		t.Errorf("at another repository it finds %v, %v", found, err)
	}
	stored(t, "two", `{"format":2,"fmri":[]}`)
	if _, err := findRecords("two", "/repo"); err == nil || !strings.Contains(err.Error(), "a later ipsmk") {
		t.Errorf("a later format gives %v", err)
	}
}

func TestOldTransactionsAreSwept(t *testing.T) {
	t.Setenv("TMPDIR", t.TempDir())
	old := stored(t, "old", sample)
	stored(t, "new", sample)
	if err := os.Chtimes(old, time.Time{}, time.Now().Add(-lifetime-time.Minute)); err != nil {
		t.Fatal(err)
	}
	if err := (&record{Repository: "/repo"}).create("new"); !errors.Is(err, fs.ErrExist) {
		t.Errorf("an ID that is taken gives %v", err)
	}
	if _, err := os.Stat(old); err == nil {
		t.Error("the old one is still there")
	}
}

func TestHomeMustBePrivate(t *testing.T) {
	t.Setenv("TMPDIR", t.TempDir())
	if err := os.Chmod(filepath.Dir(stored(t, "one", sample)), 0o777); err != nil {
		t.Fatal(err)
	}
	if _, err := findRecords("one", ""); err == nil {
		t.Error("a folder that others can write to is trusted")
	}
}
