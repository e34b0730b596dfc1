package illumos

import (
	"path"
	"strings"
)

// RealPath follows the system's links in a path's directories, and with last in the path itself.
func RealPath(file, arch string, last bool) string {
	end := 0
	for end < len(file) {
		next := strings.IndexByte(file[end+1:], '/')
		end += 1 + next
		if next < 0 {
			end = len(file)
			if !last {
				break
			}
		}
		if target, ok := Link(file[:end], arch); ok {
			return RealPath(path.Join(path.Dir(file[:end]), target, file[end:]), arch, last)
		}
	}
	return file
}
