package search

import (
	"path"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/ipsmk/ipsmk/compiler/internal/lazy"
	"github.com/ipsmk/ipsmk/compiler/internal/payloadscan"
)

// Python is one installation of Python. The zero value stands for none.
type Python struct {
	Prefix       string // such as usr
	Major, Minor int
}

var (
	interpreterPattern = lazy.Regexp(`^/?(?:(.+)/)?bin/(?:[^/]+/)?python(\d+)\.(\d+)`)
	libraryPattern     = lazy.Regexp(`^(.+?)/lib/python(\d+)\.(\d+)/`)
)

// PythonAt returns the Python of an interpreter's path, such as /usr/bin/python3.11.
func PythonAt(interpreter string) Python { return matchPython(interpreterPattern(), interpreter) }

// PythonOf returns the Python in whose library a file lies, such as usr/lib/python3.11/os.py.
func PythonOf(file string) Python { return matchPython(libraryPattern(), file) }

func matchPython(re *regexp.Regexp, text string) Python {
	m := re.FindStringSubmatch(text)
	if m == nil {
		return Python{}
	}
	p := Python{Prefix: m[1]}
	if p.Prefix == "" {
		p.Prefix = "usr" // bin is a link to usr/bin
	}
	p.Major, _ = strconv.Atoi(m[2]) // too many digits give a version that nothing has
	p.Minor, _ = strconv.Atoi(m[3])
	return p
}

// Version returns a version such as 3.11.
func (p Python) Version() string { return strconv.Itoa(p.Major) + "." + strconv.Itoa(p.Minor) }

func (p Python) digits() string { return strconv.Itoa(p.Major) + strconv.Itoa(p.Minor) }

// Library returns the folder of the standard library.
func (p Python) Library() string { return p.Prefix + "/lib/python" + p.Version() }

// Path returns sys.path as illumos and Solaris have it.
func (p Python) Path() []string {
	below := []string{"lib-dynload", "site-packages", "vendor-packages"}
	if p.Major < 3 {
		below = append([]string{"plat-sunos5", "lib-tk", "lib-old"}, below...)
	}
	dirs := []string{p.Prefix + "/lib/python" + p.digits() + ".zip", p.Library()}
	for _, name := range below {
		dirs = append(dirs, path.Join(p.Library(), name))
	}
	return dirs
}

// The modules that are part of the interpreter in a default build, and so have no file.
var (
	builtIn  = strings.Fields("__future__ __main__ _ast _codecs _sre _symtable _warnings _weakref errno gc marshal posix pwd sys xxsubtype")
	builtIn2 = strings.Fields("__builtin__ exceptions imp signal thread zipimport")
	builtIn3 = strings.Fields(`_abc _collections _functools _imp _io _locale _operator _signal _stat _string _suggestions _sysconfig
		_thread _tokenize _tracemalloc _typing atexit builtins faulthandler itertools time`)
)

// Locate returns the folders in which an import of a file is looked for, given
// sys.path, and the packages and the module of its dotted name. Both are nil
// if the module has no file.
func (p Python) Locate(imported payloadscan.Import, file string, sysPath []string) (dirs, parts []string) {
	if imported.Level > 0 {
		for range imported.Level {
			file = path.Dir(file)
		}
		return []string{file}, strings.FieldsFunc(imported.Module, func(r rune) bool { return r == '.' })
	}
	parts = strings.Split(imported.Module, ".")
	switch {
	case imported.Module == "os.path": // os picks another module for this name
		return sysPath, parts[:1]
	case slices.Contains(builtIn, parts[0]), p.Major < 3 && slices.Contains(builtIn2, parts[0]), p.Major >= 3 && slices.Contains(builtIn3, parts[0]):
		return nil, nil
	}
	return sysPath, parts
}

// PackageFile is what follows a package's name in the file that Python loads for it.
const PackageFile = "/__init__.py"

// triples has the platforms that OmniOS puts in the names of compiled modules, by architecture.
var triples = map[string]string{"i386": "x86_64-pc-solaris2", "aarch64": "aarch64-unknown-solaris2"}

// Suffixes returns what may follow a module's name in the name of its file, on
// some architectures. Distributions differ in whether a compiled module's name
// has a platform, so both forms are there. cross, if set, is the only platform.
func (p Python) Suffixes(arches []string, cross string) []string {
	suffixes := []string{PackageFile, ".py", ".pyc", ".pyo", ".so"}
	if p.Major < 3 {
		return append(suffixes, "module.so")
	}
	tag := ".cpython-" + p.digits()
	if p.Minor < 8 {
		tag += "m"
	}
	suffixes = append(suffixes, ".abi3.so", tag+".so")
	if cross != "" {
		return append(suffixes, tag+"-"+cross+".so")
	}
	for _, arch := range arches {
		if triple := triples[arch]; triple != "" {
			suffixes = append(suffixes, tag+"-"+triple+".so")
		}
	}
	return suffixes
}

// ModuleFiles returns the files that may hold a module. A compiled one may lie in the folder 64.
func ModuleFiles(name string, suffixes []string) []string {
	var files []string
	for _, suffix := range suffixes {
		files = append(files, name+suffix)
		if strings.HasSuffix(suffix, ".so") {
			files = append(files, "64/"+name+suffix)
		}
	}
	return files
}
