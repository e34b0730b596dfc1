// Package layout holds the fixed names of an ipsdefs tree, on which the code
// that writes one and the code that reads it must agree. See docs/reference/ipsdefs.md.
package layout

// The files of a tree.
const (
	List   = "ips.packagelist.ksh"
	Config = "ipsmk.yaml"
)

// The files of a package's folder.
const (
	Version   = "version.ips"
	Meta      = "manifest_meta"
	Manifest  = "manifest.ips"
	Recipe    = "recipe.yaml"
	Makefile  = "Makefile"
	Proto     = "proto"          // a folder of the package's own payloads
	Generated = "proto.manifest" // the actions for what a recipe built
)

// Marker is the word in a comment that marks work for a person.
const Marker = "XXXIPSXXX"
