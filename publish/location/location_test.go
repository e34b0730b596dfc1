package location_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/ipsmk/ipsmk/publish/archive"
	"github.com/ipsmk/ipsmk/publish/location"
	"github.com/ipsmk/ipsmk/publish/repo"
)

func TestOpenTellsTheKindByTheName(t *testing.T) {
	dir := t.TempDir()
	opts := location.Options{Repo: repo.Options{Create: true}, Archive: archive.Options{Create: true}}
	for name, want := range map[string]string{
		dir + "/repo":             "*repo.Repository",
		"file://" + dir + "/repo": "*repo.Repository",
		"file:" + dir + "/a.p5p":  "*archive.Archive",
		"HTTP://127.0.0.1:1/":     "*depot.Depot",
	} {
		d, err := location.Open(name, opts)
		if got := fmt.Sprintf("%T", d); err != nil || got != want {
			t.Fatalf("%s: %s, %v; want %s", name, got, err, want)
		}
		if err := d.Close(); err != nil {
			t.Error(err)
		}
	}
}

func TestOpenRefusesWhatNamesNoRepository(t *testing.T) {
	for name, want := range map[string]string{
		"":               "empty",
		"file://":        "names no folder",
		"ftp://host/x":   "a repository is a path",
		"localhost:8080": "write http://localhost:8080",
	} {
		if d, err := location.Open(name, location.Options{}); d != nil || err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: %v, %v; want an error with %q", name, d, err, want)
		}
	}
}
