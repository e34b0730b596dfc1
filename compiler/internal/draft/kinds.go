package draft

import (
	"slices"
	"strings"

	"github.com/ipsmk/ipsmk/compiler/internal/lazy"
)

// Kind says what sort of work a marker asks for. It is written in brackets at
// the end of the marker's first line, so a released name never changes.
type Kind string

// The kinds of marker. Kinds describes each.
const (
	KindVersion      Kind = "version"
	KindPlaceholder  Kind = "placeholder"
	KindVariable     Kind = "variable"
	KindMacro        Kind = "macro"
	KindMetadata     Kind = "metadata"
	KindArchitecture Kind = "architecture"
	KindLicense      Kind = "license"
	KindDependency   Kind = "dependency"
	KindDependFile   Kind = "depend-file"
	KindScript       Kind = "script"
	KindRunOnce      Kind = "run-once"
	KindClass        Kind = "class"
	KindSystemClass  Kind = "system-class"
	KindUnlisted     Kind = "unlisted-class"
	KindEditable     Kind = "editable"
	KindManifest     Kind = "smf-manifest"
	KindRBAC         Kind = "rbac"
	KindDriver       Kind = "driver"
	KindZone         Kind = "zone"
	KindOwnership    Kind = "ownership"
	KindAccount      Kind = "account"
	KindSpecial      Kind = "special"
	KindDuplicate    Kind = "duplicate"
	KindSource       Kind = "source"
	KindUnevaluated  Kind = "unevaluated"
	KindUnused       Kind = "unused-file"
	KindOther        Kind = "other"
)

// KindInfo describes a kind of marker.
type KindInfo struct {
	Kind    Kind
	Meaning string
	// Flag is the flag of convert that does the work of such markers, where that is safe, or "".
	Flag string
	// untagged holds a phrase of each marker of this kind that the first release wrote, with no kind in it.
	untagged []string
}

// Kinds has every kind of marker. docs/reference/markers.md lists the same.
var Kinds = []KindInfo{
	{KindVersion, "The version is missing, a placeholder, or may be ordered wrongly", "--pkg-version V", []string{
		"pkginfo has no VERSION", "VERSION is a placeholder", "Check version.ips:", "The version is not known", "so version.ips lacks it"}},
	{KindPlaceholder, "A template's placeholder has no value", "-D NAME=VALUE", []string{"Placeholders are not filled"}},
	{KindVariable, "The folder of relative paths is not known", "-D BASEDIR=/PATH", []string{"BASEDIR is not known"}},
	{KindMacro, "A path holds ${NAME} or $(NAME), which pkgmk does not replace", "", []string{
		"is no variable to pkgmk", "The build takes $(NAME) for a macro"}},
	{KindMetadata, "The summary or description is missing", "", []string{"No pkginfo was found"}},
	{KindArchitecture, "The architecture is unknown, or a guess", "-D ARCH=NAME", []string{"names no known architecture"}},
	{KindLicense, "The licence was not found", "", []string{"The licence was not found"}},
	{KindDependency, "A dependency has no IPS package yet", "", []string{
		"has no IPS name", "Nothing in the tree stands for"}},
	{KindDependFile, "A depend file is missing, or has a line that gives no action", "", []string{"are incompatible: write an exclude"}},
	{KindScript, "A script, which IPS does not run", "--resolve", []string{
		"IPS runs no preinstall", "IPS runs no postinstall", "IPS runs no preremove", "IPS runs no postremove", "IPS runs no checkinstall",
		"IPS runs no request", "No file of build.d builds", "No grimoire of the system has", "check that its script suits"}},
	{KindRunOnce, "A script became a service that runs once, and needs a review", "", []string{"runs it once, as root"}},
	{KindClass, "A class has a script of its own, or edits a file", "--resolve", []string{
		"IPS runs no class script", "is a script that edits this file", "check that a plain copy is enough"}},
	{KindSystemClass, "A class whose script is on the system, as OpenCSW's are", "--resolve", []string{"The system's script i."}},
	{KindUnlisted, "A class that pkgadd would have left out", "", []string{"is not in CLASSES"}},
	{KindEditable, "A file that users edit", "--resolve", []string{"Editable file of class"}},
	{KindManifest, "An SMF manifest that must be imported", "--resolve", []string{"SMF manifest:"}},
	{KindRBAC, "Entries for the tables of roles and rights", "--resolve", []string{"RBAC entries were merged"}},
	{KindDriver, "A kernel module that may need a driver action", "--resolve", []string{`Driver: add "driver name=`}},
	{KindZone, "Settings for zones", "--resolve", []string{"Zone settings:"}},
	{KindOwnership, "A mode, owner or group that the source leaves open", "", []string{
		"what the entry left to the installer", "has no name for the owner or group"}},
	{KindAccount, "A user or group that needs a decision", "", []string{"pkg takes no number for an account"}},
	{KindSpecial, "Something that IPS cannot deliver, such as a device node", "", []string{
		"IPS has no action for", "IPS has no exclusive directories", "Left out of the package"}},
	{KindDuplicate, "A path that is listed twice, in different ways", "", []string{"is listed twice, in different ways"}},
	{KindSource, "A recipe's source cannot be fetched or checked", "", []string{
		"add it to the sources", "has no address that a build can fetch", "so it is not checked: give it hashes", "Put the public key that signs", "The grimoire lacks"}},
	{KindUnevaluated, "A part of a recipe that could not be read without running it", "", []string{"Not evaluated:", "no cached archive names its host"}},
	{KindUnused, "A part of a recipe's folder that the build will not use", "", nil},
	{KindOther, "Anything else, and the markers that people write", "", nil},
}

var kindTag = lazy.Regexp(` \[([a-z][a-z0-9-]*)\]$`)

// SplitKind takes the kind off the end of a marker's first line. People may
// write kinds of their own. A line with no kind is known by its words.
func SplitKind(line string) (text string, kind Kind) {
	if m := kindTag().FindStringSubmatch(line); m != nil {
		return strings.TrimSuffix(line, m[0]), Kind(m[1])
	}
	for _, k := range Kinds {
		if slices.ContainsFunc(k.untagged, func(phrase string) bool { return strings.Contains(line, phrase) }) {
			return line, k.Kind
		}
	}
	return line, KindOther
}

// Info describes the kind. One that is not in Kinds has no meaning and no flag.
func (k Kind) Info() KindInfo {
	if i := slices.IndexFunc(Kinds, func(info KindInfo) bool { return info.Kind == k }); i >= 0 {
		return Kinds[i]
	}
	return KindInfo{Kind: k}
}
