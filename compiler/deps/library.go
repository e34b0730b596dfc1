package deps

import (
	"debug/elf"
	"maps"
	"path"
	"slices"
	"strconv"
	"strings"

	"github.com/ipsmk/ipsmk/compiler/deps/internal/search"
	"github.com/ipsmk/ipsmk/compiler/internal/image"
	"github.com/ipsmk/ipsmk/compiler/internal/payloadscan"
	"github.com/ipsmk/ipsmk/grammar/ips"
)

func (s *scanner) libraryWants(e image.Entry, object *payloadscan.ELF) []want {
	if len(object.Needed) == 0 {
		return nil
	}
	dirs, isModule := s.moduleDirs(e.Path())
	if !isModule {
		dirs = slices.Concat(object.RunPath, defaultDirs(object))
	}
	x := expansion{resolver: s.resolver, origin: path.Dir("/" + e.Path()), object: object}
	var expanded []string
	for _, dir := range s.overrideRunPath(e, dirs) {
		expanded = append(expanded, x.expand(dir)...)
	}
	expanded = expanded[:min(len(expanded), search.MaxDirs)]

	wants := make([]want, len(object.Needed))
	for i, name := range object.Needed {
		w := want{Need: Need{Kind: ELF, Name: name}, object: object}
		switch {
		case isModule:
			name = path.Join(path.Dir(name), object.ISA64(), path.Base(name))
			fallthrough
		case !strings.Contains(name, "/"):
			for _, dir := range expanded {
				w.paths = appendNew(w.paths, image.Join(dir, name))
			}
		default:
			w.paths = x.expand(name)
		}
		wants[i] = w
	}
	for i := range wants {
		if x.unknown != "" {
			wants[i].Note = "the run path has $" + x.unknown + "; give its value with --token " + x.unknown + "=VALUE"
		}
	}
	return wants
}

// moduleDirs returns where the kernel looks for what a module needs, if the file is one.
func (r *resolver) moduleDirs(file string) ([]string, bool) {
	common := []string{"/kernel", "/usr/kernel"}
	switch platform, isModule := search.KernelModule(file); {
	case !isModule:
		return nil, false
	case platform != "":
		return slices.Concat([]string{"/platform/" + platform + "/kernel"}, common, []string{"/platform/$PLATFORM/kernel"}), true
	case len(r.opts.Tokens["PLATFORM"]) == 0:
		// $PLATFORM then stands for every platform, so it comes last: one platform's module would hide the common one.
		return append(common, "/platform/$PLATFORM/kernel"), true
	}
	return append([]string{"/platform/$PLATFORM/kernel"}, common...), true
}

func defaultDirs(object *payloadscan.ELF) []string {
	dirs := []string{"/lib", "/usr/lib"}
	if object.Bits == 64 {
		dirs = []string{"/lib/64", "/usr/lib/64"}
	}
	// Objects for other systems, and for illumos on ARM, search further.
	if !object.Solaris || object.Machine == elf.EM_AARCH64 {
		triplet := object.Processor().Multiarch
		dirs = append(dirs, "/lib/"+triplet, "/usr/lib/"+triplet, "/lib64", "/usr/lib64", "/lib", "/usr/lib")
	}
	return dirs
}

// overrideRunPath applies the file's or the package's pkg.depend.runpath to the usual folders.
func (s *scanner) overrideRunPath(e image.Entry, usual []string) []string {
	values := search.Steering(e.Action, search.RunPathAttr, s.settings)
	var given []string
	for dir := range strings.SplitSeq(strings.Join(values, ":"), ":") {
		if strings.HasPrefix(dir, "$") {
			given = appendNew(given, dir)
		} else if dir != "" {
			given = append(given, "/"+dir)
		}
	}
	dirs, _ := search.Override(usual, given) // no token is there twice
	return dirs
}

// expansion fills in the run-time linker's tokens for one object.
type expansion struct {
	*resolver
	origin  string
	object  *payloadscan.ELF
	unknown string // a token that had no value
}

// expand returns the paths in the image that text stands for. A relative one
// depends on the working directory, and stands for none.
func (x *expansion) expand(text string) []string {
	expanded, _ := search.Expand(text, x.values) // values notes an unknown token
	var paths []string
	for _, p := range expanded {
		if path.IsAbs(p) {
			paths = append(paths, image.Clean(p))
		}
	}
	return paths
}

func (x *expansion) values(token string) []string {
	if values := x.opts.Tokens[token]; len(values) > 0 {
		return values
	}
	switch token {
	case "ORIGIN":
		return []string{x.origin}
	case "PLATFORM":
		return x.platforms()
	case "ISALIST":
		return x.object.Processor().ISAList
	case "OSNAME":
		return []string{"SunOS"}
	case "OSREL":
		return []string{"5.11"}
	}
	x.unknown = token
	return nil
}

// findPlatforms returns the platforms that anything is delivered for.
func (r *resolver) findPlatforms() []string {
	found := map[string]bool{}
	for p := range r.index.Paths() {
		if rest, ok := strings.CutPrefix(strings.TrimPrefix(p, "usr/"), "platform/"); ok {
			if name, _, below := strings.Cut(rest, "/"); below {
				found[name] = true
			}
		}
	}
	return slices.Sorted(maps.Keys(found))
}

// loadable reports whether the linker would take a file for object. It passes
// over a library of the other class, and goes on along the run path.
func (r *resolver) loadable(file image.Entry, object *payloadscan.ELF) bool {
	if !file.Package.InTree() || file.Type != ips.File {
		return !file.Has("elfbits") || file.Get("elfbits") == strconv.Itoa(object.Bits)
	}
	// Its own package reports a fault.
	library, _ := r.libraries.Get(file.Action, func() (payloadscan.Program, error) { return r.readProgram(file) })
	return library.ELF == nil || library.ELF.Bits == object.Bits
}

func appendNew[T comparable](list []T, item T) []T {
	if slices.Contains(list, item) {
		return list
	}
	return append(list, item)
}
