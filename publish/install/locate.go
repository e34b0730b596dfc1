package install

import (
	"fmt"
	"path"
	"slices"
	"strings"
)

// maxLinks limits the links in the root that are followed for one path.
const maxLinks = 40

// locator finds where paths really are, following the links that a root has as
// its own system would: an absolute target is within the root, and .. stops there.
type locator struct {
	root *root
	// packaged has the paths of links that packages deliver, which are not followed.
	packaged map[string]bool
	folders  map[string]string
	// unfollowed has the folders that lie at or below one of those links.
	unfollowed map[string]bool
}

func (r *root) newLocator(packaged map[string]bool) *locator {
	return &locator{r, packaged, map[string]string{".": "."}, map[string]bool{}}
}

// locate returns a path with the links in its parents resolved.
func (l *locator) locate(name string) (string, error) {
	dir, err := l.folder(path.Dir(name))
	return path.Join(dir, path.Base(name)), err
}

// folder returns a path with all links resolved.
func (l *locator) folder(name string) (string, error) {
	if at, ok := l.folders[name]; ok {
		return at, nil
	}
	dir, err := l.folder(path.Dir(name))
	if err != nil {
		return "", err
	}
	at := path.Join(dir, path.Base(name))
	if l.packaged[name] || l.unfollowed[path.Dir(name)] {
		l.unfollowed[name] = true
	} else {
		at, err = l.follow(at)
	}
	if err != nil {
		return "", err
	}
	l.folders[name] = at
	return at, nil
}

// follow resolves the last part of a path, which if it is a link must lead to a folder.
func (l *locator) follow(link string) (string, error) {
	at, rest := path.Dir(link), []string{path.Base(link)}
	var first string
	for hops := 0; len(rest) > 0; {
		next := path.Join(".", path.Join("/", at, rest[0]))
		rest = rest[1:]
		info, err := l.root.lstat(next)
		switch {
		case err != nil:
			return "", err
		case hops == 0 && !isLink(info), info != nil && info.IsDir():
			at = next
			continue
		case !isLink(info) || hops == maxLinks:
			return "", fmt.Errorf("%s is a link to %s, which is no folder within the root; make that folder, or remove the link", link, first)
		}
		target, err := l.root.fs.Readlink(next)
		if err != nil {
			return "", l.root.fault(next, err)
		}
		hops++
		if hops == 1 {
			first = target
		}
		if path.IsAbs(target) {
			at = "."
		}
		rest = slices.Concat(strings.Split(target, "/"), rest)
	}
	return at, nil
}
