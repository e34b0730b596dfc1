package draft

import (
	"errors"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"golang.org/x/sys/unix"
)

// A stage is named by this and a number. Its writer holds a lock on it, so one
// that is not locked was left by a run that was killed.
const stagePrefix = ".convert-"

// newStage makes a stage in dir, and returns it open and locked.
func newStage(dir string) (*os.File, error) {
	for {
		name, err := os.MkdirTemp(dir, stagePrefix)
		if err != nil {
			return nil, err
		}
		// Until it is locked, another run may sweep it away.
		stage, err := os.Open(name)
		if os.IsNotExist(err) {
			continue
		}
		if err != nil {
			return nil, err
		}
		for errors.Is(unix.Flock(int(stage.Fd()), unix.LOCK_EX), unix.EINTR) {
			continue
		}
		if _, err := os.Lstat(name); !os.IsNotExist(err) {
			return stage, nil
		}
		stage.Close()
	}
}

// sweep removes the abandoned stages in dir, as far as it may. On a file system
// without locks it cannot tell them, and removes none.
func sweep(dir string) {
	entries, _ := os.ReadDir(dir)
	for _, entry := range entries {
		number, ok := strings.CutPrefix(entry.Name(), stagePrefix)
		if !ok || !entry.IsDir() || number == "" || strings.Trim(number, "0123456789") != "" {
			continue
		}
		stage, err := os.Open(filepath.Join(dir, entry.Name()))
		if err != nil {
			continue
		}
		if unix.Flock(int(stage.Fd()), unix.LOCK_EX|unix.LOCK_NB) == nil {
			if names, err := stage.Readdirnames(0); err == nil && !slices.ContainsFunc(names, isForeign) {
				_ = os.RemoveAll(stage.Name()) // what stays does no harm
			}
		}
		stage.Close()
	}
}

// isForeign reports whether no writer puts that name in a stage.
func isForeign(name string) bool {
	return name != "new" && name != "tmp" && !strings.HasPrefix(name, "old-")
}
