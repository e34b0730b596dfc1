package ips

import "path"

// LinkDestination returns the path that a link's target names, with a leading
// slash. A target is read from the link's own folder, or with a leading slash
// from the root: for the link usr/bin/cc, ../gcc/bin/gcc is /usr/gcc/bin/gcc.
// It follows no link on the way.
func LinkDestination(link, target string) string {
	if path.IsAbs(target) {
		return path.Clean(target)
	}
	return path.Join("/", path.Dir(link), target)
}
