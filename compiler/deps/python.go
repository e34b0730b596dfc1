package deps

import (
	"os"
	"path"
	"slices"
	"strings"

	"github.com/ipsmk/ipsmk/compiler/deps/internal/search"
	"github.com/ipsmk/ipsmk/compiler/internal/image"
	"github.com/ipsmk/ipsmk/compiler/internal/payloadscan"
)

// pythonFor returns the Python that runs a script or imports a module, if there
// is exactly one. script is nil unless the file can be run.
func (s *scanner) pythonFor(e image.Entry, script *payloadscan.Script) search.Python {
	isScript := script != nil && script.IsPython
	if !isScript && !strings.HasSuffix(e.Path(), ".py") {
		return search.Python{}
	}
	if python := search.PythonOf(e.Path()); python != (search.Python{}) || !isScript {
		return python
	}
	if python := search.PythonAt(script.Interpreter); python != (search.Python{}) {
		return python
	}
	// A name such as python3 is a link to the interpreter.
	wants := scriptWants(script)
	var found []search.Python
	for _, file := range wants[len(wants)-1].paths {
		for _, route := range s.index.Follow(file, &image.Case{When: e.When}) {
			found = appendNew(found, search.PythonAt(route.Path))
		}
	}
	if len(found) != 1 {
		return search.Python{}
	}
	return found[0]
}

// importWants returns the modules that a Python file imports outside any if or try statement.
func (s *scanner) importWants(e image.Entry, script *payloadscan.Script) []want {
	python := s.pythonFor(e, script)
	if python == (search.Python{}) {
		return nil
	}
	imports, err := readPayload(s.resolver, e, func(f *os.File) ([]payloadscan.Import, error) { return payloadscan.ReadImports(f) })
	s.errs.Add(err)
	var dirs []string
	if script != nil || python.Major < 3 {
		dirs = []string{path.Dir(e.Path())}
	}
	dirs = s.overrideRunPath(e, append(dirs, python.Path()...))
	suffixes := python.Suffixes([]string{s.index.Arch}, "")
	// Without the standard library, a missing module cannot be told from one of its own.
	quiet := len(s.index.At(python.Library()+"/os.py")) == 0
	var wants []want
	for _, imported := range imports {
		in, parts := python.Locate(imported, e.Path(), dirs)
		if imported.Guarded || in == nil {
			continue
		}
		module := path.Join(parts...)
		w := want{Need: Need{Kind: Python, Name: strings.Repeat(".", imported.Level) + imported.Module}, quiet: quiet}
		w.paths = s.modulePaths(in, module, suffixes)
		if len(imported.Names) == 0 {
			wants = append(wants, w)
		}
		// In "from a import b", b is either a module of its own or a name in a.
		for _, name := range imported.Names {
			named := w
			named.paths = slices.Concat(s.modulePaths(in, path.Join(module, name), suffixes), w.paths)
			wants = append(wants, named)
		}
	}
	return wants
}

// modulePaths returns where a module such as a/b may be. To save time it leaves out
// the files whose names no package delivers, but for b.py, which a bypass may name.
func (r *resolver) modulePaths(dirs []string, module string, suffixes []string) []string {
	parent, name := path.Split(module)
	files := slices.DeleteFunc(search.ModuleFiles(name, suffixes), func(file string) bool {
		return file != name+".py" && r.byBaseName()[path.Base(file)] == ""
	})
	paths := make([]string, 0, len(dirs)*len(files))
	for _, dir := range dirs {
		for _, file := range files {
			paths = append(paths, image.Clean(dir+"/"+parent+file))
		}
	}
	return paths
}
