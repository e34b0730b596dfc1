//go:build !linux && !darwin

package disk

import (
	"errors"
	"os"
)

func fsync(f *os.File) error { return f.Sync() }

func flushDrive(string) error { return nil }

func renameNew(_, _ string) error { return errors.ErrUnsupported }

func exchange(_, _ string) error { return errors.ErrUnsupported }
