package draft

import (
	"slices"
	"strings"

	"github.com/ipsmk/ipsmk/grammar/source"
)

// SVR4 is what a package's source said beyond its actions.
type SVR4 struct {
	// Params are pkginfo's values, with those of the command line.
	Params map[string]string
	// BaseDir is where relative paths lie, from the root and without slashes at its ends.
	BaseDir string
	// Architectures are those that the package is limited to; none means all.
	Architectures []string
	Depends       []Dependency
	Scripts       []*Script
	// Stored gives, for each file below proto/, its name in the built package.
	Stored map[string]string
	// Find reads a file that a script includes, such as proc.drv_utils, from
	// the package's folder or common_files, or a built package's install/.
	Find func(name string) (text string, ok bool)
}

// IsSet reports whether a parameter such as SUNW_PKG_HOLLOW says yes.
func (s *SVR4) IsSet(param string) bool {
	return slices.Contains([]string{"true", "yes", "1"}, strings.ToLower(s.Params[param]))
}

// Entry is the prototype or pkgmap line that an item came from.
type Entry struct {
	Pos   source.Pos // File is relative to the package's folder
	Text  string     // the line
	Type  string     // f, e, v, d, x, s, l, p, b, c or i
	Class string
	Path  string // from the root of the image; for i, the name
	// ClassScript is the package's i.CLASS, or nil if it names none.
	ClassScript *Script
}

// IsEditingClass reports whether the files of a class are instructions for editing their path.
func IsEditingClass(class string) bool { return class == "sed" || class == "awk" || class == "build" }

// Script is an install script, a class script or a response file.
type Script struct {
	Name string // as pkgadd knows it: postinstall, i.preserve
	// Fragment is that of the prototype that names it: manifest_com, manifest_sparc.
	Fragment string
	// File is where it was found, relative to the package's folder: it may be
	// postinstall.tmpl or ../common_files/i.preserve. Copy is the name of its
	// copy in Package.Files. These and Text are empty if it was not found.
	File, Copy string
	Text       string // decoded
}

// Dependency is an entry of a depend file.
type Dependency struct {
	Pos       source.Pos
	Type      string // P, I or R
	Package   string
	Name      string   // the description
	Instances []string // the indented lines: "(sparc) 1.0"
	Fragment  string   // where it is listed as a comment: depend_com, depend_sparc
	// Fault, if set, says which file or line could not be read; only Fragment is set with it.
	Fault string
}
