package filedeps

import (
	"cmp"
	"io"
	"os"
	"path"
	"slices"
	"strings"

	"github.com/ipsmk/ipsmk/compiler/deps/internal/search"
	"github.com/ipsmk/ipsmk/compiler/internal/image"
	"github.com/ipsmk/ipsmk/compiler/internal/payloadscan"
)

// read returns the needs of the payload. The error is for one that cannot be read.
func (s *scan) read() ([]need, error) {
	f, err := os.Open(s.payload)
	if err != nil {
		return nil, err
	}
	defer f.Close()
	program, err := payloadscan.ReadProgram(f)
	switch {
	case err != nil:
		return nil, err
	case program.ELF != nil:
		return s.libraryNeeds(program.ELF), nil
	case program.Script != nil:
		return s.scriptNeeds(program.Script, f)
	case payloadscan.IsServiceManifest(s.action.Key()):
		return s.serviceNeeds(f)
	}
	s.unanalysed = true
	return nil, nil
}

func (s *scan) libraryNeeds(object *payloadscan.ELF) []need {
	usual, below := s.libraryDirs(object)
	given, err := search.Override(usual, s.runPath)
	if err != nil {
		s.fail("%w", err)
		return nil
	}
	var dirs []string
	for _, dir := range given {
		expanded, unknown := search.Expand(dir, func(token string) []string {
			if token == "ORIGIN" {
				return []string{path.Dir("/" + s.action.Key())}
			}
			return s.opts.Tokens[token]
		})
		if unknown != "" {
			s.fail("the run path of %s has %s; give the token's value with -D %s=VALUE", s.action.Key(), dir, unknown)
		}
		dirs = append(dirs, expanded...)
	}
	needs := make([]need, len(object.Needed))
	for i, name := range object.Needed {
		within, file := path.Split(name)
		needs[i] = need{kind: "elf", files: []string{file}}
		for _, dir := range dirs {
			if path.IsAbs(within) {
				dir = ""
			}
			// Not path.Join: pkgdepend leaves a .. as it is written.
			dir = strings.Trim(strings.TrimRight(dir, "/")+"/"+within+below, "/")
			if dir != "" {
				needs[i].dirs = append(needs[i].dirs, dir)
			}
		}
	}
	return needs
}

// libraryDirs returns where an object's libraries are looked for. A 64-bit kernel
// module's lie in a further folder below: misc/mac is kernel/misc/amd64/mac.
func (s *scan) libraryDirs(object *payloadscan.ELF) (dirs []string, below string) {
	dirs = slices.Clone(object.RunPath)
	platform, isModule := search.KernelModule(s.action.Key())
	if !isModule {
		for _, dir := range []string{"/lib", "/usr/lib"} {
			if object.Bits == 64 && object.ISA64() != "aarch64" {
				dir += "/64"
			}
			if !slices.Contains(dirs, dir) {
				dirs = append(dirs, dir)
			}
		}
		return dirs, ""
	}
	platforms := s.opts.Tokens["PLATFORM"]
	if platform != "" {
		platforms = []string{platform}
	}
	for _, name := range platforms {
		dirs = append(dirs, "/platform/"+name+"/kernel")
	}
	return append(dirs, "/kernel", "/usr/kernel"), object.ISA64()
}

func (s *scan) scriptNeeds(script *payloadscan.Script, text io.Reader) ([]need, error) {
	var needs []need
	interpreter := strings.TrimSuffix(script.Interpreter, "\r")
	runnable := payloadscan.IsExecutable(s.action.Get("mode"))
	switch {
	case !runnable:
	case !path.IsAbs(interpreter):
		s.fail("the #! line of %s names %q; it needs an absolute path", s.payload, interpreter)
		runnable = false
	case strings.HasPrefix(interpreter, "/bin/"):
		needs = append(needs, needOfPath("script", "/usr"+interpreter))
	default:
		needs = append(needs, needOfPath("script", interpreter))
	}
	if !script.IsPython {
		return needs, nil
	}
	python := s.pythonFor(interpreter, runnable)
	if python == (search.Python{}) {
		return needs, nil
	}
	imports, err := payloadscan.ReadImports(text)
	usual := append(python.Path(), strings.TrimPrefix(path.Dir("/"+s.action.Key()), "/"))
	dirs, pathErr := search.Override(slices.Compact(slices.Sorted(slices.Values(usual))), s.runPath)
	if pathErr != nil {
		s.fail("%w", pathErr)
		return needs, err
	}
	return append(needs, s.importNeeds(python, imports, dirs)...), err
}

// pythonFor returns the Python of the library that the script lies in, or else of its #! line.
func (s *scan) pythonFor(interpreter string, runnable bool) search.Python {
	var none search.Python
	byPlace, byLine := search.PythonOf(s.action.Key()), search.PythonAt(interpreter)
	if byPlace.Prefix != "usr" && (!runnable || byLine != none) {
		byPlace = none // pkg5 knows only usr/lib, so nothing that it accepts may change
	}
	switch {
	case !runnable:
		return byPlace
	case byPlace == none && byLine == none:
		s.fail("neither the #! line of %s nor its path tells its version of Python; write a line such as #!/usr/bin/python3.11, or add %s=.*",
			s.action.Key(), search.BypassAttr)
	case byPlace != none && byLine != none && byPlace.Version() != byLine.Version():
		s.fail("%s lies in the library of Python %s, but its #! line names %s; make them agree", s.action.Key(), byPlace.Version(), byLine.Version())
	}
	return cmp.Or(byPlace, byLine)
}

// importNeeds has a need for each part of each dotted name: for a.b, the file
// a/__init__.py, and any file of the module b in a.
func (s *scan) importNeeds(python search.Python, imports []payloadscan.Import, dirs []string) []need {
	arches := image.Tags(s.action).Over(s.space)["variant.arch"]
	if arches == nil {
		arches = []string{"i386"}
	}
	suffixes := python.Suffixes(arches, s.opts.PythonPlatform)
	var needs []need
	seen := map[string]bool{}
	for _, imported := range imports {
		in, parts := python.Locate(imported, s.action.Key(), dirs)
		for i, name := range parts {
			n := need{kind: "python", files: []string{name + search.PackageFile}}
			if i == len(parts)-1 {
				n.files = search.ModuleFiles(name, suffixes)
			}
			if s.opts.PythonPlatform != "" {
				n.files = slices.DeleteFunc(n.files, func(file string) bool { return strings.HasPrefix(file, "64/") })
			}
			for _, dir := range in {
				n.dirs = append(n.dirs, strings.TrimLeft(strings.Join(append([]string{dir}, parts[:i]...), "/"), "/"))
			}
			if key := strings.Join(slices.Concat(n.files, n.dirs), ":"); !seen[key] {
				seen[key], needs = true, append(needs, n)
			}
		}
	}
	return needs
}
