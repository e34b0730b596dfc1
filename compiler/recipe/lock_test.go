package recipe

import (
	"context"
	"errors"
	"os"
	"path/filepath"
	"testing"

	"github.com/ipsmk/ipsmk/compiler"
)

func TestBuildsOfOneTreeTakeTurns(t *testing.T) {
	dir, names := t.TempDir(), []string{"a"}
	err := errors.Join(os.Mkdir(filepath.Join(dir, "a"), 0o755), os.WriteFile(filepath.Join(dir, "a", File), nil, 0o644),
		os.WriteFile(filepath.Join(dir, "ips.packagelist.ksh"), []byte("a\n"), 0o644))
	tree, errOpen := compiler.Open(dir)
	if err = errors.Join(err, errOpen); err != nil {
		t.Fatal(err)
	}
	unlock, err := (&Builder{Tree: tree}).Lock(t.Context(), names)
	if err != nil {
		t.Fatal(err)
	}
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	if results, err := (&Builder{Tree: tree, Waiting: cancel}).Build(ctx, names); len(results) > 0 || !errors.Is(err, context.Canceled) {
		t.Errorf("a second build did not wait: %v, %v", results, err)
	}
	if results, err := (&Builder{Tree: tree, Waiting: unlock}).Build(t.Context(), names); len(results) != 1 || err != nil {
		t.Errorf("a build did not follow the first: %v, %v", results, err)
	}
	if _, err := os.Stat(filepath.Join(dir, lockFile)); err == nil {
		t.Error("the lock's file remains")
	}
}
