package upstream

import (
	"errors"
	"io/fs"
	"path/filepath"
	"testing"
)

// A cache relies on this to pass over a link that leads nowhere.
func TestVerifyNeedsTheFileEvenWithNoHashes(t *testing.T) {
	if err := Verify(filepath.Join(t.TempDir(), "absent"), nil); !errors.Is(err, fs.ErrNotExist) {
		t.Errorf("got %v", err)
	}
}
