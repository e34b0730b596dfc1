// Package recipe makes a package's payload from source. A recipe.yaml, written
// by a person or converted from RSPM, Lunar, Source Mage or Canopsis, names the
// sources and the scripts; the scripts run in an isolated root, and what they
// install becomes the package's proto area.
package recipe

import "github.com/ipsmk/ipsmk/compiler/internal/layout"

// File is the name of the recipe in a package's folder.
const File = layout.Recipe

// System names the build functions and default steps that a recipe's scripts get.
type System string

// The systems. A recipe that names none is plain shell.
const (
	Lunar      System = "lunar"
	SourceMage System = "sourcemage"
	Canopsis   System = "canopsis"
	RSPM       System = "rspm"
)

// Recipe is a recipe.yaml. Its paths are slash-separated and, but for
// Directory and those of Capture, relative to the package's folder.
//
// The package's files/ folder is copied into the build, as $FILES. A System
// finds its native scripts there, under their own names.
type Recipe struct {
	System System `yaml:"system,omitempty"`
	// Name and Version are upstream's, which IPS may not accept. They default
	// to the folder's name and the text of version.ips.
	Name    string `yaml:"name,omitempty"`
	Version string `yaml:"version,omitempty"`
	// Needs are the packages of the tree that must be present in the build.
	// "a|b" takes the first of them that the tree has.
	Needs []string `yaml:"needs,omitempty,flow"`
	// Provided are further needs, which the system meets. Scripts that ask are
	// told that they are there; of "a|b", the first.
	Provided []string `yaml:"provided,omitempty,flow"`
	// Host lists the host's own packages that the build needs, by distribution:
	// "debian_12", "debian" or "any".
	Host    map[string][]string `yaml:"host,omitempty,flow"`
	Sources []Source            `yaml:"sources,omitempty"`
	// Directory is where the steps start, below the folder that the sources are
	// unpacked in. It defaults to the one folder that they make.
	Directory string   `yaml:"directory,omitempty"`
	Patches   []Patch  `yaml:"patches,omitempty"`
	Options   []Option `yaml:"options,omitempty"`
	// Shared is a folder of the tree that several recipes use, as $SHARED.
	Shared  string            `yaml:"shared,omitempty"`
	Env     map[string]string `yaml:"env,omitempty"`
	Steps   Steps             `yaml:"steps,omitempty"`
	Capture Capture           `yaml:"capture,omitempty"`
	Hooks   Hooks             `yaml:"hooks,omitempty"`
	Check   *Check            `yaml:"check,omitempty"`
}

// Source is a file that the build needs. One of URLs, Link and Path gives it,
// or else it must be in the source cache.
type Source struct {
	// File is its name. It defaults to the last part of Path or the first URL.
	File string `yaml:"file,omitempty"`
	// URLs are whole addresses, tried in turn.
	URLs []string `yaml:"urls,omitempty"`
	// Link finds the address on a page.
	Link *Link `yaml:"link,omitempty"`
	// Path is a file kept in the tree.
	Path string `yaml:"path,omitempty"`
	// Hashes are ALGORITHM:HEX, with md5, sha1, sha224, sha256, sha384 or sha512.
	Hashes    []string   `yaml:"hashes,omitempty"`
	Signature *Signature `yaml:"signature,omitempty"`
	// Unpack is false for an archive that a plain recipe wants as it is.
	Unpack *bool `yaml:"unpack,omitempty"`
}

// Link is the first match of Regex, or of its first group, on the page at URL.
type Link struct {
	URL   string `yaml:"url"`
	Regex string `yaml:"regex"`
}

// Signature is a detached OpenPGP signature, at Path or at one of URLs.
type Signature struct {
	// File is its name in the source cache; it defaults as a Source's does.
	File string   `yaml:"file,omitempty"`
	URLs []string `yaml:"urls,omitempty"`
	Path string   `yaml:"path,omitempty"`
	// Keyring is the file of trusted public keys, binary or armoured.
	Keyring string `yaml:"keyring"`
}

// Patch is a file of the tree, or the File of a Source, that is applied once
// the sources are unpacked.
type Patch struct {
	File string `yaml:"file"`
	// Strip is patch's -p; it defaults to 1.
	Strip *int `yaml:"strip,omitempty"`
}

// Option is a choice that the person who builds can make.
type Option struct {
	// Name is also a variable in the scripts, where it is a legal one.
	Name  string `yaml:"name"`
	About string `yaml:"about,omitempty"`
	// Default is "y" or "n" for a switch; any other text makes a free value.
	Default string   `yaml:"default"`
	Choices []string `yaml:"choices,omitempty,flow"`
	// On or Off, by the state of a switch, is added to the variable Into: by
	// default OPTS.
	On   string `yaml:"with,omitempty"`
	Off  string `yaml:"without,omitempty"`
	Into string `yaml:"into,omitempty"`
	// Needs are added to the recipe's, and become dependencies of the package,
	// while the switch is on.
	Needs []string `yaml:"needs,omitempty,flow"`
	// Provided are added to the recipe's while the switch is on.
	Provided []string `yaml:"provided,omitempty,flow"`
}

// Steps are bash scripts, run in this order. An empty one is the System's own.
type Steps struct {
	Prepare string `yaml:"prepare,omitempty"`
	Build   string `yaml:"build,omitempty"`
	Install string `yaml:"install,omitempty"`
	Finish  string `yaml:"finish,omitempty"`
}

// Capture says how installed files become actions. Its paths are relative to
// the root. A pattern is a shell's, where * also matches a slash, and covers
// all that is below what it matches.
type Capture struct {
	// Only keeps nothing but what these patterns cover.
	Only    []string `yaml:"only,omitempty"`
	Exclude []string `yaml:"exclude,omitempty"`
	// Preserve marks editable files. Those below etc always are.
	Preserve []string `yaml:"preserve,omitempty"`
	// Owner and Group default to root and bin.
	Owner string `yaml:"owner,omitempty"`
	Group string `yaml:"group,omitempty"`
}

// Hooks are bash scripts that travel with the package, for `ipsmk install` to
// run on request. They have the System's functions, and the recipe's name,
// version, options and Env. An empty one is the System's own, if $FILES has it.
type Hooks struct {
	PreInstall  string `yaml:"pre-install,omitempty"`
	PostInstall string `yaml:"post-install,omitempty"`
	PreUpdate   string `yaml:"pre-update,omitempty"`
	PostUpdate  string `yaml:"post-update,omitempty"`
	PreRemove   string `yaml:"pre-remove,omitempty"`
	PostRemove  string `yaml:"post-remove,omitempty"`
	Purge       string `yaml:"purge,omitempty"`
}

// Check says how to find upstream's newest version.
type Check struct {
	// URL is a page, on which Regex, or its first group, matches versions.
	URL   string `yaml:"url"`
	Regex string `yaml:"regex"`
	// Parts splits a version into groups, and Order lists them by weight.
	Parts string `yaml:"parts,omitempty"`
	Order []int  `yaml:"order,omitempty,flow"`
	// Last is the time of the last check, in seconds since 1970.
	Last int64 `yaml:"last,omitempty"`
}
