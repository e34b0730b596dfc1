// Package distro has the variables that Lunar and Source Mage give to every
// recipe, and the names and answers that a conversion leaves for the build, so
// that a recipe sees the same values when it is converted and when it is built.
package distro

import (
	"maps"
	"slices"
	"strings"

	"github.com/ipsmk/ipsmk/compiler/internal/lazy"
)

// Variable is a shell variable. One with several values is an array.
type Variable struct {
	Name   string
	Values []string
}

var lunar = map[string]string{
	"GNU_URL":        "https://ftpmirror.gnu.org",
	"KDE_URL":        "https://download.kde.org",
	"GNOME_URL":      "https://download.gnome.org",
	"KERNEL_URL":     "https://cdn.kernel.org",
	"SFORGE_URL":     "https://downloads.sourceforge.net/sourceforge",
	"XFREE86_URL":    "http://ftp.xfree86.org/pub/XFree86",
	"XORG_URL":       "https://www.x.org/releases",
	"NVIDIA_URL":     "https://download.nvidia.com/XFree86",
	"LRESORT_URL":    "http://download.lunar-linux.org/lunar/cache",
	"PATCH_URL":      "http://download.lunar-linux.org/lunar/patches/",
	"MIRROR_URL":     "http://download.lunar-linux.org/lunar/mirrors/",
	"DEFAULT_PREFIX": "/usr", "DOCUMENT_DIRECTORY": "/usr/share/doc", "GARBAGE": "on", "PROMPT_DELAY": "150",
	"INSTALL_LOGS": "/var/log/lunar/install", "PLUGIN_DIR": "/var/lib/lunar/plugins",
	"STRIP_BINARIES": "--strip-all", "STRIP_SHARED": "--strip-unneeded", "STRIP_STATIC": "--strip-debug",
}

var sourceMage = map[string]string{
	"GNU_URL":            "ftp://ftp.gnu.org/pub/gnu",
	"KDE_URL":            "ftp://ftp.kde.org/pub/kde",
	"CTAN_URL":           "ftp://tug.ctan.org/tex-archive",
	"GNOME_URL":          "ftp://ftp.gnome.org/pub/GNOME",
	"KERNEL_URL":         "ftp://ftp.kernel.org",
	"XFREE86_URL":        "ftp://ftp.xfree86.org/pub/XFree86",
	"SORCERY_URL":        "http://download.sourcemage.org/sorcery/",
	"SOURCEFORGE_URL":    "http://osdn.dl.sourceforge.net/sourceforge",
	"APACHE_URL":         "http://www.ibiblio.org/pub/mirrors/apache",
	"PERL_CPAN_URL":      "http://www.cpan.org",
	"HTTP_DL_HANDLER":    "wget",
	"DOCUMENT_DIRECTORY": "/usr/share/doc", "GATHER_DOCS": "on", "PROMPT_DELAY": "150", "CROSS_INSTALL": "off",
	"INSTALL_LOGS": "/var/log/sorcery/install", "MD5SUM_LOGS": "/var/log/sorcery/md5sum",
	"DEPENDS_CONFIG": "/etc/sorcery/local/depends", "DEPENDS_STATUS": "/var/state/sorcery/depends",
}

// Lunar returns Lunar's variables on a platform, which is what uname -m prints.
func Lunar(platform string) []Variable {
	return append(variables(lunar), Variable{"PLATFORM", []string{platform}})
}

// SourceMage returns sorcery's variables on a platform.
func SourceMage(platform string) []Variable {
	spec := archSpec(platform)
	reversed := slices.Clone(spec)
	slices.Reverse(reversed)
	return append(variables(sourceMage), Variable{"SMGL_COMPAT_ARCHS", spec}, Variable{"ARCHITECTURE", reversed})
}

// archSpec returns the path of a platform in Source Mage's archspecs: bits, family, maker, line and model.
func archSpec(platform string) []string {
	spec := "null/null/null/null/null"
	switch platform {
	case "x86_64":
		spec = "64/x86_64/generic/x86_64/x86_64"
	case "i386", "i486", "i586", "i686":
		spec = "32/ia32/intel/x86/" + platform
	case "sparc":
		spec = "32/sparc/sun/sun4/sun4u"
	case "sparc64", "sparcv9":
		spec = "64/sparc/sun/sun4/sun4u64"
	}
	return strings.Split(spec, "/")
}

func variables(table map[string]string) []Variable {
	var list []Variable
	for _, name := range slices.Sorted(maps.Keys(table)) {
		list = append(list, Variable{name, []string{table[name]}})
	}
	return list
}

var notAlphanumeric = lazy.Regexp(`[^A-Za-z0-9]`)

// AsVariable returns a package's name as part of a variable's, as _lookup does in a build's scripts.
func AsVariable(name string) string { return notAlphanumeric().ReplaceAllString(name, "_") }

// VersionVariable holds the version of another module of the moonbase, for module_version.
func VersionVariable(module string) string { return "MODULE_VERSION_" + AsVariable(module) }

// ProviderPrefix opens every ProviderVariable.
const ProviderPrefix = "PROVIDER_"

// ProviderVariable says which package stands for Lunar's %ALIAS, or for a provider of Source Mage.
func ProviderVariable(name string) string {
	return ProviderPrefix + AsVariable(strings.TrimPrefix(name, "%"))
}

// YesOrNo returns "y" or "n" for the answer to a switch, and "" for any other text.
func YesOrNo(text string) string {
	switch strings.ToLower(text) {
	case "y", "yes", "on", "true":
		return "y"
	case "n", "no", "off", "false":
		return "n"
	}
	return ""
}
