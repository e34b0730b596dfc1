package fromsvr4

import (
	"path"
	"path/filepath"
	"strings"

	"github.com/ipsmk/ipsmk/compiler/internal/draft"
	"github.com/ipsmk/ipsmk/compiler/internal/layout"
)

// emptyPayload is the payload of a file whose source is /dev/null.
const emptyPayload = keptFolder + "empty"

// payload names a file as "pkgmk -r" looks for it in a proto area. One that is
// there to be seen, where pkgmk looks without -r, is named from the package's folder.
func (s *sourceForm) payload(o *object, r resolved) string {
	name := strings.TrimLeft(r.written, "/")
	if r.source != "" {
		name = r.source
	}
	name = path.Clean(name)
	if name == "/dev/null" {
		s.carry(draft.File{Name: emptyPayload})
		return emptyPayload
	}
	// In a tree of packages, it is not worth looking for each plain path.
	if r.source != "" || !s.inTree || o.scope.search != nil || strings.Contains(o.file, "/") {
		switch found := s.search(o, r, name); {
		case found == "":
		case r.source != "" && filepath.IsLocal(found):
			name = found
			s.carry(draft.File{Name: placeFor(found), From: s.path(found)})
		default:
			name, s.beside = found, s.beside || !path.IsAbs(found)
		}
	}
	if name == r.path || name == "/"+r.path && r.source == "" {
		return ""
	}
	return name
}

// carry gives the converted package a payload of its own, once.
func (s *sourceForm) carry(f draft.File) {
	if !s.copied[f.Name] {
		s.copied[f.Name] = true
		s.c.pkg.Files = append(s.c.pkg.Files, f)
	}
}

// placeFor is layout.PayloadPath, and also keeps clear of the package's licence files.
func placeFor(name string) string {
	if top, _, _ := strings.Cut(name, "/"); isLicense(top) {
		return protoFolder + name
	}
	return layout.PayloadPath(name)
}

func (s *sourceForm) search(o *object, r resolved, name string) string {
	base := path.Base(name)
	var places []string
	if r.source == "" {
		for _, dir := range o.scope.search {
			places = append(places, path.Join(dir, name), path.Join(dir, base))
		}
	}
	places = append(places, beside(o.file, name))
	if r.source == "" && !s.inTree && !isPackagingFile(base) {
		places = append(places, beside(o.file, base))
	}
	for _, place := range places {
		if s.isFile(place) {
			return place
		}
	}
	return ""
}

func isPackagingFile(name string) bool {
	return hasStem(name, "makefile") || hasStem(name, "prototype") || hasStem(name, "pkginfo") || name == "depend"
}
