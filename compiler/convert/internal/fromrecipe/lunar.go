package fromrecipe

import (
	"bytes"
	"context"
	"fmt"
	"maps"
	"path"
	"path/filepath"
	"strings"
	"sync"

	"github.com/ipsmk/ipsmk/compiler/convert/internal/fromrecipe/internal/basheval"
	"github.com/ipsmk/ipsmk/compiler/internal/distro"
	"github.com/ipsmk/ipsmk/compiler/internal/draft"
	"github.com/ipsmk/ipsmk/compiler/internal/hostfs"
	"github.com/ipsmk/ipsmk/compiler/recipe"
)

const (
	aliasesFile  = "aliases"
	moduleConfig = "/etc/lunar/local/depends/module"
)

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
	modules func() map[string]string // the folder of each, by name
}

func newMoonbase(tree *collection) moonbase {
	m := moonbase{collection: tree, aliases: map[string][]string{}}
	m.modules = sync.OnceValue(m.findModules)
	return m
}

func (c *conversion) readMoonbase(ctx context.Context, source string) error {
	tree, err := c.openCollection(source, "/var/lib/lunar/moonbase", func(dir string) bool { return hostfs.IsFile(filepath.Join(dir, aliasesFile)) })
	if err != nil {
		return err
	}
	defer tree.Close()
	m := newMoonbase(tree)
	if err := m.readAliases(); err != nil {
		return m.faults(err)
	}
	return m.readEach(ctx, c, m.readModule)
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
	dir    string
	sh     *basheval.Shell
	config *bytes.Buffer // the file of its answers, which scripts also write to
	askers []string      // the modules whose DETAILS are being read for module_version, to end a loop
}

func (m moonbase) newModule(ctx context.Context, r *reading, dir string, askers []string) *module {
	sh := m.startShell(ctx, r, dir, distro.Lunar)
	mod := &module{r, m, dir, sh, sh.Scratch(moduleConfig), askers}
	for name, value := range map[string]string{
		"MODULE": r.name, "MOONBASE": m.Path("."), "SECTION": path.Dir(dir), "MODULE_CONFIG": moduleConfig, "SOURCE_CACHE": "/var/spool/lunar",
	} {
		sh.Set(name, value)
	}
	mod.defineCommands(ctx)
	return mod
}

// run evaluates one of the module's scripts, in the platform's form if it has one, and returns what that prints.
func (m *module) run(script string) string {
	name := path.Join(m.dir, script)
	if own := name + "." + m.platform(); m.base.IsFile(own) {
		m.comments = append(m.comments, fmt.Sprintf("Read from %s; convert with -D PLATFORM=NAME for another machine.", path.Base(own)))
		return m.sh.Source(own)
	}
	if script == detailsFile || m.base.exists(name) {
		return m.sh.Source(name)
	}
	return ""
}

func (m moonbase) readModule(ctx context.Context, r *reading, dir string) (*reading, error) {
	mod := m.newModule(ctx, r, dir, nil)
	sh := mod.sh
	description := mod.run(detailsFile)
	refusals := sh.TakeRefusals()
	if err := checkKnown(sh, path.Join(dir, detailsFile), refusals, "VERSION"); err != nil {
		return nil, err
	}
	r.describe(sh, recipe.Lunar, "MODULE", description)
	mod.readSources()
	sh.Set(flagsVariable, "") // the build reads DETAILS itself
	for _, script := range []string{"CONFLICTS", "CONFIGURE", "DEPENDS"} {
		mod.run(script)
	}
	mod.keepConfig(ctx)
	mod.keepVersions(ctx)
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
