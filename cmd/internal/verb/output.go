package verb

import (
	"errors"
	"fmt"
	"io/fs"
	"os"

	"github.com/google/renameio/v2"

	"github.com/ipsmk/ipsmk/grammar/source"
)

// WriteResult writes to standard output, or else to the named file: in one step,
// unless that is a device, a pipe or a link.
func (e *Env) WriteResult(path string, data []byte) error {
	if path == "" {
		_, err := e.Stdout.Write(data)
		return err
	}
	if info, err := os.Lstat(path); err == nil && !info.Mode().IsRegular() {
		return os.WriteFile(path, data, 0o666)
	}
	return ReplaceFile(path, data)
}

// ReplaceFile writes a file whole or not at all, and keeps its permissions.
func ReplaceFile(path string, data []byte) error {
	err := renameio.WriteFile(path, data, 0o666)
	if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
		return source.Errorf(source.Pos{File: path}, "cannot be written: %w", pathErr.Err) // not under its temporary name
	}
	return err
}

// ByteSize returns a size as people read it.
func ByteSize(n int64) string {
	if n < 1<<10 {
		return Count(int(n), "byte")
	}
	size, units := float64(n)/(1<<10), "KMGT"
	for size >= 1<<10 && len(units) > 1 {
		size, units = size/(1<<10), units[1:]
	}
	return fmt.Sprintf("%.1f %ciB", size, units[0])
}
