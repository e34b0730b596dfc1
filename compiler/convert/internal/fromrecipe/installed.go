package fromrecipe

import (
	"archive/tar"
	"context"
	"debug/elf"
	"errors"
	"io"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/ipsmk/ipsmk/compiler/internal/draft"
	"github.com/ipsmk/ipsmk/compiler/internal/hostfs"
	"github.com/ipsmk/ipsmk/compiler/recipe"
	"github.com/ipsmk/ipsmk/grammar/source"
)

// Sorcery's files, from the root of an installed system.
const (
	statePackages = "var/state/sorcery/packages"
	stateDepends  = "var/state/sorcery/depends"
	installLogs   = "var/log/sorcery/install"
	binaryCache   = "var/cache/sorcery"
	codexFolder   = "var/lib/sorcery/codex"
)

func isInstalledSystem(root string) bool {
	return hostfs.IsFile(filepath.Join(systemRoot(root), statePackages))
}

// installed is the root of a Source Mage system.
type installed struct {
	folder
	c             *conversion
	depends       map[string][]stateLine // by spell
	spells        map[string]spellPlace
	users, groups map[int]string
}

// spellPlace is where a grimoire of the system has a spell.
type spellPlace struct{ grimoire, dir string }

func (c *conversion) readInstalled(ctx context.Context, root string) error {
	f, err := openFolder(systemRoot(root), "/")
	if err != nil {
		return err
	}
	defer f.Close()
	sys := &installed{folder: f, c: c, depends: map[string][]stateLine{}, spells: map[string]spellPlace{}}
	packages, err := sys.lines(statePackages)
	if err != nil {
		return err
	}
	depends, err := sys.lines(stateDepends)
	if err != nil {
		return err
	}
	for _, line := range depends {
		sys.depends[line.fields[0]] = append(sys.depends[line.fields[0]], line)
	}
	sys.users, sys.groups = sys.accounts("etc/passwd"), sys.accounts("etc/group")
	sys.findSpells()
	var all []binary
	for _, line := range packages {
		switch status := arg(line.fields, 2); {
		case status == "exiled":
		case len(line.fields) < 4 || status != "installed" && status != "held":
			c.refuse(line.fields[0], source.Errorf(line.pos, "expected SPELL:DATE:installed, held or exiled:VERSION"))
		default:
			all = append(all, binary{name: line.fields[0], version: strings.Join(line.fields[3:], ":")})
		}
	}
	return c.readClosure(ctx, all, func(b binary) (*definition, error) { return sys.readSpell(ctx, b) })
}

// text returns a file of any size that source can read.
func (sys *installed) text(name string) (string, error) {
	pos := sys.pos(source.Pos{File: name})
	if !sys.IsFile(name) {
		return "", source.Errorf(pos, "is missing, or leads out of the system's root")
	}
	f, err := sys.FS().Open(name)
	if err != nil {
		return "", source.Errorf(pos, "%w", source.Cause(err))
	}
	defer f.Close()
	return source.Read(pos.File, f)
}

func (sys *installed) lines(name string) ([]stateLine, error) {
	text, err := sys.text(name)
	return stateLines(sys.hostPath(name), text), err
}

// accounts returns the system's own names for user or group ids.
func (sys *installed) accounts(file string) map[int]string {
	names := map[int]string{0: "root"}
	lines, _ := sys.lines(file) // an owner with no name gets a marker
	for _, line := range slices.Backward(lines) {
		if id, err := strconv.Atoi(arg(line.fields, 2)); err == nil {
			names[id] = line.fields[0]
		}
	}
	return names
}

func (sys *installed) findSpells() {
	grimoires, _ := sys.list(codexFolder) // a spell that is not found gets a marker
	for _, grimoire := range slices.Backward(grimoires) {
		dirs, _ := findDefinitions(sys.FS(), grimoire, allDefinitions)
		for _, dir := range dirs {
			sys.spells[path.Base(dir)] = spellPlace{grimoire, strings.TrimPrefix(dir, grimoire+"/")}
		}
	}
}

func (sys *installed) readSpell(ctx context.Context, b binary) (*definition, error) {
	archive, shown := "", sys.hostPath(path.Join(installLogs, b.name+"-"+b.version))
	cached, _ := sys.list(binaryCache) // the cache is optional
	for _, name := range cached {
		rest, ours := strings.CutPrefix(path.Base(name), b.name+"-"+b.version+"-")
		if host, _, isTar := strings.Cut(rest, ".tar"); ours && isTar && host != "" && (host[0] < '0' || host[0] > '9') && sys.IsFile(name) {
			archive = sys.hostPath(name)
			b.host, shown = host, archive
		}
	}
	var markers definition
	if archive == "" {
		var err error
		archive, err = sys.pack(b, &markers)
		if err != nil {
			return nil, err
		}
		defer os.Remove(archive)
		b.host = sys.c.setting(b.name, "HOST", "")
	}
	d, _, err := sys.c.unpackBinary(ctx, b, archive, shown)
	if err != nil {
		return nil, err
	}
	d.markers = append(d.markers, markers.markers...)
	if b.host == "" && slices.ContainsFunc(d.files, isCompiled) {
		d.mark(draft.KindUnevaluated, "The spell is compiled, and no cached archive names its host: convert with -D HOST=NAME, "+
			"or set variant.arch here. Until then it installs on every architecture.")
	}
	return d, errors.Join(d.addDependencies(sys.depends[b.name], strings.TrimSpace), sys.addScript(ctx, d))
}

// systemRoot lets the state files, or their folder, name the system that they are in.
func systemRoot(name string) string {
	whole, _ := filepath.Abs(name) // without it, name is taken as it is
	for _, tail := range []string{statePackages, stateDepends, path.Dir(statePackages)} {
		if strings.HasSuffix(whole, "/"+tail) {
			return filepath.Join(name, strings.Repeat("../", strings.Count(tail, "/")+1))
		}
	}
	return name
}

func isCompiled(file draft.File) bool {
	f, err := elf.Open(file.From)
	return err == nil && f.Close() == nil
}

// addScript adds the spell's POST_INSTALL or FINAL, as its BUILD_API decides, and its description.
func (sys *installed) addScript(ctx context.Context, d *definition) error {
	place, ok := sys.spells[d.name]
	if !ok {
		d.mark(draft.KindScript, "No grimoire of the system has this spell: see whether it needs a post-installation script.")
		return nil
	}
	f, err := openFolder(sys.hostPath(place.grimoire), grimoireMount)
	if err != nil {
		return err
	}
	defer f.Close()
	s := newGrimoire(newCollection(f, "", nil)).newSpell(sys.c.newReading(d.name, nil), place.dir)
	s.start(ctx)
	description := s.sh.Source(path.Join(place.dir, detailsFile))
	if err := s.sh.Err(); err != nil {
		return f.faults(err)
	}
	d.markRefusals(s.sh.TakeRefusals())
	s.describe(s.sh, recipe.SourceMage, "SPELL", description)
	if s.sh.Get("SHORT") != "" {
		d.attributes = append(s.attributes, d.attributes[1:]...) // in place of the plain summary
	}
	script := path.Join(place.dir, "POST_INSTALL")
	if s.buildAPI() != "1" {
		script = path.Join(place.dir, "FINAL")
	}
	if !f.exists(script) {
		return nil
	}
	if s.version != d.version {
		d.mark(draft.KindScript, "The grimoire has version "+s.version+" of this spell: check that its script suits the installed one.", script)
	}
	text, err := f.Text(script)
	return errors.Join(f.faults(err), d.addPostInstall(text))
}

// pack makes an archive of the files in a spell's install log.
func (sys *installed) pack(b binary, d *definition) (archive string, err error) {
	log, err := sys.text(path.Join(installLogs, b.name+"-"+b.version))
	if err != nil {
		return "", err
	}
	out, err := os.CreateTemp(sys.c.TempDir, "spell-*.tar")
	if err != nil {
		return "", err
	}
	w, packed := tar.NewWriter(out), map[string]bool{"": true}
	defer func() { err = errors.Join(err, w.Close(), out.Close()) }()
	for line := range strings.Lines(log) {
		name := path.Clean("/" + strings.TrimSpace(line))[1:]
		if packed[name] {
			continue
		}
		packed[name] = true
		header, err := sys.header(name)
		if err != nil {
			d.mark(draft.KindOther, "A file of the install log is left out: see whether it is needed.", name+": "+source.Cause(err).Error())
			continue
		}
		if header.Uname == "" || header.Gname == "" {
			d.mark(draft.KindOwnership, "The system has no name for the owner or group of "+name+": check its action.")
		}
		if err := sys.add(w, header); err != nil {
			return "", source.Errorf(sys.pos(source.Pos{File: name}), "%w", source.Cause(err))
		}
	}
	return out.Name(), nil
}

// nameless keeps package tar from asking the host for the names of owners.
type nameless struct{ fs.FileInfo }

func (nameless) Uname() (string, error) { return "", nil }
func (nameless) Gname() (string, error) { return "", nil }

func (sys *installed) header(name string) (*tar.Header, error) {
	info, err := fs.Lstat(sys.FS(), name)
	if err != nil {
		return nil, err
	}
	target, _ := fs.ReadLink(sys.FS(), name) // empty, but for a link
	header, err := tar.FileInfoHeader(nameless{info}, target)
	if err == nil {
		header.Name, header.Uname, header.Gname = name, sys.users[header.Uid], sys.groups[header.Gid]
	}
	return header, err
}

func (sys *installed) add(w *tar.Writer, header *tar.Header) error {
	if err := w.WriteHeader(header); err != nil || header.Typeflag != tar.TypeReg {
		return err
	}
	f, err := sys.FS().Open(header.Name)
	if err != nil {
		return err
	}
	defer f.Close()
	_, err = io.Copy(w, f)
	return err
}
