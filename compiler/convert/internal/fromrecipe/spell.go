package fromrecipe

import (
	"cmp"
	"context"
	"fmt"
	"path"
	"slices"
	"strings"

	"github.com/ipsmk/ipsmk/compiler/convert/internal/fromrecipe/internal/basheval"
	"github.com/ipsmk/ipsmk/compiler/internal/distro"
	"github.com/ipsmk/ipsmk/compiler/internal/draft"
	"github.com/ipsmk/ipsmk/compiler/recipe"
)

// spell is the reading of a Source Mage spell.
type spell struct {
	*reading
	grimoire   *grimoire
	dir        string
	sh         *basheval.Shell
	persistent map[string]bool // the variables that sorcery keeps from one script to the next
	asked      map[string]int  // how often each name of a question has come up
}

func (g *grimoire) newSpell(r *reading, dir string) *spell {
	return &spell{reading: r, grimoire: g, dir: dir, persistent: map[string]bool{}, asked: map[string]int{}}
}

// start gives the spell a new shell with the grimoire's functions, and only the persistent values of the last.
func (s *spell) start(ctx context.Context) {
	last, g, section := s.sh, s.grimoire, path.Dir(s.dir)
	s.sh = g.startShell(ctx, s.reading, s.dir, distro.SourceMage)
	for name, value := range map[string]string{
		"SPELL": s.name, "GRIMOIRE": g.Path("."), "SECTION": path.Base(section), "SECTION_DIRECTORY": g.Path(section),
		"SPELL_DIRECTORY": g.Path(s.dir), "HOST": s.sh.Get("BUILD"), "SOURCE_CACHE": "/var/spool/sorcery",
		"SPELL_CONFIG": spellConfig, "INSTALL_ROOT": "", "TRACK_ROOT": "",
	} {
		s.sh.Set(name, value)
	}
	s.sh.Scratch(spellConfig)
	s.defineCommands()
	for _, file := range []string{"API_VERSION", "FUNCTIONS"} {
		for _, dir := range slices.Compact([]string{".", section}) {
			if name := path.Join(dir, file); g.exists(name) {
				s.sh.Source(name)
			}
		}
	}
	for _, r := range s.sh.TakeRefusals() {
		g.refusals.Store(r, true)
	}
	for name := range s.persistent {
		s.sh.Set(name, last.Get(name))
		if last.Doubtful(name) {
			s.sh.Doubt(name)
		}
	}
}

const spellConfig = "/etc/sorcery/local/depends/spell"

// locate returns the spell's own file of a name, or else its section's or the grimoire's.
func (s *spell) locate(file string) (string, bool) {
	for _, dir := range []string{s.dir, path.Dir(s.dir), "."} {
		if name := path.Join(dir, file); s.grimoire.exists(name) {
			return name, true
		}
	}
	return "", false
}

// readSpell follows cast: the questions come first, since DETAILS may use their answers.
func (g *grimoire) readSpell(ctx context.Context, r *reading, dir string) (*reading, error) {
	s := g.newSpell(r, dir)
	details := path.Join(dir, detailsFile)
	var refusals []basheval.Refusal
	s.start(ctx)
	s.sh.Source(details)
	for _, script := range []string{"PREPARE", "CONFIGURE", "DEPENDS", "CONFLICTS"} {
		s.sh.TakeRefusals() // those of DETAILS count only at its last reading
		if name, ok := s.locate(script); ok {
			before := s.sh.Names()
			s.sh.Source(name)
			refusals = append(refusals, s.sh.TakeRefusals()...)
			if script == "PREPARE" {
				// DETAILS may rely on what PREPARE sets, even if it is not made persistent.
				text, _ := g.Text(details)
				s.persistentAdd(slices.DeleteFunc(s.sh.Names(), func(name string) bool {
					return slices.Contains(before, name) || !strings.Contains(text, "$"+name) && !strings.Contains(text, "${"+name)
				}))
				s.sh.Set("VERSION", "")
				s.sh.Source(details)
			}
		}
	}
	s.sh.Source(spellConfig)
	if s.sh.Err() != nil {
		return nil, s.sh.Err()
	}
	s.keepPersistent()
	s.start(ctx)
	description := s.sh.Source(details)
	refusals = append(s.sh.TakeRefusals(), refusals...)
	if err := cmp.Or(r.misanswered.Err(), checkKnown(s.sh, details, refusals, "VERSION")); err != nil {
		return nil, err
	}
	r.describe(s.sh, recipe.SourceMage, "SPELL", description)
	r.markRefusals(refusals)
	s.readSources()
	r.env["BUILD_API"] = s.buildAPI()
	if section := path.Dir(dir); section != "." {
		r.env["SECTION"] = section
	}
	r.sourced = s.sh.Sourced()
	return r, nil
}

// buildAPI returns what the grimoire, the section or DETAILS last set it to.
func (s *spell) buildAPI() string { return cmp.Or(s.sh.Get("BUILD_API"), "1") }

// keepPersistent gives the build the persistent values, less what the questions will add.
func (s *spell) keepPersistent() {
	for name := range s.persistent {
		if q := s.find(name); q != nil && q.variable && s.sh.Get(name) != q.Default {
			q.overruled = true
		} else if q != nil && q.variable || s.sh.Doubtful(name) {
			continue
		}
		value := s.sh.Get(name)
		for _, q := range s.questions {
			if q.Into == name {
				value = withoutWords(value, q.flags())
			}
		}
		if name == flagsVariable {
			value = joinWords(value, s.env[name])
		}
		s.env[name] = value
	}
}

func (s *spell) readSources() {
	names := s.sourceVariables(s.sh)
	addresses := func(name string) []string { return s.addresses(s.sh.Get(name), words(s.sh.List(name+"_URL"))) }
	var signatures []string
	for _, name := range names {
		signatures = append(signatures, arg(strings.Split(s.sh.Get(name+"_GPG"), ":"), 1))
	}
	for _, name := range names {
		src := recipe.Source{File: s.sh.Get(name)}
		if slices.Contains(signatures, src.File) && s.sh.Get(name+"_GPG") == "" {
			continue // it comes with the source that it signs
		}
		if own := path.Join(s.dir, src.File); s.sh.Get(name+"_URL") == "" && s.grimoire.IsFile(own) {
			src.Path = "files/" + src.File
		} else {
			src.URLs = addresses(name)
		}
		if hash := strings.Split(s.sh.Get(name+"_HASH"), ":"); hash[0] != "" {
			s.addHash(&src, hash[0], arg(hash, 1))
		}
		if sum := s.sh.Element("MD5", numberOf(name)-1); sum != "" && !s.sh.Doubtful("MD5") && !strings.EqualFold(sum, "IGNORE") {
			s.addHash(&src, "md5", sum)
		}
		if gpg := strings.Split(s.sh.Get(name+"_GPG"), ":"); gpg[0] != "" {
			src.Signature = &recipe.Signature{Keyring: s.treePath(gpg[0], "keyring", src.File)}
			signature := arg(gpg, 1)
			if i := slices.IndexFunc(names, func(other string) bool { return s.sh.Get(other) == signature }); i >= 0 {
				src.Signature.File, src.Signature.URLs = signature, addresses(names[i])
			} else {
				src.Signature.Path = s.treePath(cmp.Or(signature, src.File+".sig"), "signature", src.File)
			}
		}
		s.recipe.Sources = append(s.recipe.Sources, src)
	}
}

// treePath returns where a keyring or a signature will be in the converted
// tree. A missing one gets a marker, and stops the build.
func (s *spell) treePath(file, what, signed string) string {
	name, ok := s.locate(path.Base(file))
	if !ok {
		s.mark(draft.KindSource, fmt.Sprintf("The grimoire lacks %s, the %s for %s: put it in files/, or give the source hashes instead.", file, what, signed))
	}
	if !ok || path.Dir(name) == s.dir {
		return "files/" + path.Base(file)
	}
	return sharedPrefix + path.Join(s.grimoire.sharedAs, name)
}
