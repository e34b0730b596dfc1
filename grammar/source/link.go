package source

import (
	"os"
	"strings"
)

// CheckLinks is for a path at which nothing was found. It returns an error if
// the cause is a symbolic link that leads nowhere, at the path or above it. Such
// a file was meant to be there, so the error does not match fs.ErrNotExist.
func CheckLinks(path string) error {
	for ; path != ""; path = path[:max(strings.LastIndexByte(path, '/'), 0)] {
		info, err := os.Lstat(path)
		if err != nil {
			continue
		}
		if info.Mode()&os.ModeSymlink == 0 {
			return nil
		}
		if _, err := os.Stat(path); err == nil {
			return nil
		}
		target, _ := os.Readlink(path)
		return Errorf(Pos{File: path}, "a symbolic link to %s, which leads nowhere; mend the link or remove it", target)
	}
	return nil
}
