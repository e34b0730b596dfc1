// Package hostfstest writes the files that tests start from.
package hostfstest

import (
	"errors"
	"os"
	"path/filepath"
	"testing"
)

// Write puts texts in dir by their names, making folders as needed.
func Write(t testing.TB, dir string, files map[string]string) {
	t.Helper()
	for name, text := range files {
		path := filepath.Join(dir, name)
		if err := errors.Join(os.MkdirAll(filepath.Dir(path), 0o777), os.WriteFile(path, []byte(text), 0o666)); err != nil {
			t.Fatal(err)
		}
	}
}
