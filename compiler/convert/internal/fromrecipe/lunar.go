package fromrecipe

import (
	"bytes"
	"context"
	"fmt"
	"maps"
	"path"
	"path/filepath"
	"strings"

	"github.com/ipsmk/ipsmk/compiler/convert/internal/fromrecipe/internal/basheval"
	"github.com/ipsmk/ipsmk/compiler/internal/draft"
	"github.com/ipsmk/ipsmk/compiler/internal/hostfs"
	"github.com/ipsmk/ipsmk/compiler/recipe"
)

const (
	aliasesFile  = "aliases"
	moduleConfig = "/etc/lunar/local/depends/module"
)

// lunarSettings are the variables that Lunar gives to every module.
var lunarSettings = map[string]string{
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
	"DEFAULT_PREFIX": "/usr",
}

// coreAliases are those of Lunar's base system. Every moonbase builds on that
// one, and uses them without defining them.
var coreAliases = map[string][]string{
	"%SSL":         {"openssl", "libressl", "gnutls"},
	"%OSSL":        {"openssl", "libressl"},
	"%XMLRENDERER": {"libxml2", "expat"},
}

type moonbase struct {
	*collection
	aliases map[string][]string
}

func (c *conversion) readMoonbase(ctx context.Context, source string) error {
	tree, err := c.openCollection(source, "/var/lib/lunar/moonbase", func(dir string) bool { return hostfs.IsFile(filepath.Join(dir, aliasesFile)) })
	if err != nil {
		return err
	}
	defer tree.Close()
	m := moonbase{tree, map[string][]string{}}
	if err := m.readAliases(); err != nil {
		return m.faults(err)
	}
	return readAll(ctx, c, m.dirs, m.name, func(dir string) (*definition, error) {
		r, err := m.load(dir, func(trial map[string]string) (*reading, error) {
			return m.readModule(ctx, c.newReading(m.name(dir), trial), dir)
		})
		if err != nil {
			return nil, err
		}
		return &r.definition, nil
	})
}

// readAliases reads the aliases of the moonbase, and of its parts such as core and other.
func (m moonbase) readAliases() error {
	entries, err := m.list(".")
	if err != nil {
		return err
	}
	for _, dir := range append([]string{"."}, entries...) {
		if name := path.Join(dir, aliasesFile); m.IsFile(name) {
			text, err := m.Text(name)
			if err != nil {
				return err
			}
			for line := range strings.Lines(text) {
				alias, modules, _ := strings.Cut(line, ":")
				alias = strings.TrimSpace(alias)
				m.aliases[alias] = append(m.aliases[alias], strings.Fields(modules)...)
			}
		}
	}
	for alias, modules := range coreAliases {
		if m.aliases[alias] == nil {
			m.aliases[alias] = modules
		}
	}
	return nil
}

// module is the reading of a Lunar module.
type module struct {
	*reading
	base   moonbase
	sh     *basheval.Shell
	config *bytes.Buffer // the file of its answers, which scripts also write to
}

func (m moonbase) readModule(ctx context.Context, r *reading, dir string) (*reading, error) {
	platform := r.c.setting(r.name, "PLATFORM", defaultPlatform)
	sh := m.newShell(ctx, dir, platform)
	mod := &module{r, m, sh, sh.Scratch(moduleConfig)}
	r.pinSettings(sh, lunarSettings)
	for name, value := range map[string]string{
		"MODULE": r.name, "PLATFORM": platform, "BUILD": platform + "-pc-linux-gnu", "BUILD_DIRECTORY": buildDirectory,
		"MOONBASE": m.Path("."), "SECTION": path.Dir(dir), "SCRIPT_DIRECTORY": m.Path(dir),
		"MODULE_CONFIG": moduleConfig, "SOURCE_CACHE": "/var/spool/lunar",
	} {
		sh.Set(name, value)
	}
	mod.defineCommands(ctx)
	run := func(script string) string {
		if name := path.Join(dir, script+"."+platform); m.IsFile(name) {
			r.comments = append(r.comments, fmt.Sprintf("Read from %s; convert with -D PLATFORM=NAME for another machine.", path.Base(name)))
			return sh.Source(name)
		} else if name := path.Join(dir, script); script == detailsFile || m.exists(name) {
			return sh.Source(name)
		}
		return ""
	}
	description := run(detailsFile)
	refusals := sh.TakeRefusals()
	if err := checkKnown(sh, path.Join(dir, detailsFile), refusals, "VERSION"); err != nil {
		return nil, err
	}
	r.describe(sh, recipe.Lunar, "MODULE", description)
	mod.readSources()
	sh.Set(flagsVariable, "") // the build reads DETAILS itself
	for _, script := range []string{"CONFLICTS", "CONFIGURE", "DEPENDS"} {
		run(script)
	}
	mod.keepConfig(ctx)
	r.markRefusals(append(refusals, sh.TakeRefusals()...))
	if err := sh.Err(); err != nil {
		return nil, err
	}
	return r, r.misanswered.Err()
}

func (m *module) readSources() {
	for _, name := range m.sourceVariables(m.sh) {
		s := recipe.Source{File: m.sh.Get(name)}
		addresses := words(m.sh.List(name + "_URL"))
		for i, address := range addresses {
			if !strings.HasSuffix(address, "/"+s.File) && !strings.HasPrefix(address, "git") {
				addresses[i] = strings.TrimSuffix(address, "/") + "/" + s.File
			}
		}
		s.URLs = m.addresses(s.File, append(addresses, words(m.sh.List(name+"_URL_FULL"))...))
		for _, check := range words(m.sh.List(name + "_VFY")) {
			method, value, _ := strings.Cut(check, ":")
			if method != "gpg" && method != "pgp" {
				m.addHash(&s, method, value)
				continue
			}
			// The module names its key by an address, and what is fetched proves nothing.
			signature, key, _ := strings.Cut(value, "|")
			s.Signature = &recipe.Signature{URLs: []string{signature}, Keyring: "keyring.gpg"}
			m.mark(draft.KindSource, fmt.Sprintf("Put the public key that signs %s in keyring.gpg, beside this file.", s.File), strings.Fields(key)...)
		}
		m.recipe.Sources = append(m.recipe.Sources, s)
	}
}

// settings evaluates the module's file of answers.
func (m *module) settings(ctx context.Context) *basheval.Shell {
	sh := m.base.NewShell(ctx, ".")
	sh.Scratch(moduleConfig).Write(m.config.Bytes())
	sh.Source(moduleConfig)
	if len(sh.TakeRefusals()) > 0 || sh.Err() != nil {
		m.sh.Refuse("what was written to $MODULE_CONFIG is not a list of values")
	}
	return sh
}

// keepConfig gives the build what CONFIGURE left for it.
func (m *module) keepConfig(ctx context.Context) {
	saved := map[string]string{}
	if m.config.Len() > 0 {
		sh, blank := m.settings(ctx), m.base.NewShell(ctx, ".")
		for _, name := range sh.Names() {
			if sh.Get(name) != blank.Get(name) && !sh.Doubtful(name) && m.find(name) == nil {
				saved[name] = sh.Get(name)
			}
		}
	}
	flags := joinWords(known(m.sh, flagsVariable)...)
	saved[flagsVariable] = joinWords(withoutWords(saved[flagsVariable], flags), flags, m.env[flagsVariable])
	maps.Copy(m.env, saved)
}
