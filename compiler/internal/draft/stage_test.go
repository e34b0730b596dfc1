package draft

import (
	"os"
	"path/filepath"
	"testing"
)

func TestAbandonedStagesAreSwept(t *testing.T) {
	parent := t.TempDir()
	dir := filepath.Join(parent, "ipsdefs")
	start := func() *Writer {
		w, err := NewWriter(dir, false)
		if err != nil {
			t.Fatal(err)
		}
		t.Cleanup(func() { _ = w.Close() })
		put(t, w.TempDir(), "payload", "x")
		return w
	}
	running, beside := start(), start()
	put(t, parent, ".convert-1/notes", "someone's own")
	mustWrite(t, dir, false, sample("a", Common))
	inside := start()
	// All that a kill does is to drop the lock.
	beside.lock.Close()
	inside.lock.Close()

	mustWrite(t, dir, false, sample("b", Common))
	for path, want := range map[string]bool{running.stage: true, filepath.Join(parent, ".convert-1"): true, beside.stage: false, inside.stage: false} {
		if _, err := os.Stat(path); (err == nil) != want {
			t.Errorf("%s: %v; should it stay: %v", path, err, want)
		}
	}
}
