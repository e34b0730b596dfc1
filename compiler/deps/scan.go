package deps

import (
	"context"
	"os"
	"path"
	"strings"
	"sync"

	"github.com/ipsmk/ipsmk/compiler/deps/internal/search"
	"github.com/ipsmk/ipsmk/compiler/internal/image"
	"github.com/ipsmk/ipsmk/compiler/internal/lazy"
	"github.com/ipsmk/ipsmk/compiler/internal/payloadscan"
	"github.com/ipsmk/ipsmk/grammar/ips"
	"github.com/ipsmk/ipsmk/grammar/source"
)

// envPath is where the command of "#!/usr/bin/env COMMAND" is looked for.
var envPath = []string{"usr/bin", "usr/sbin", "usr/gnu/bin", "usr/local/bin"}

// resolver answers for one architecture. It is safe for concurrent use.
type resolver struct {
	ctx   context.Context
	index *image.Index
	opts  *Options

	libraries                       lazy.Map[*ips.Action, payloadscan.Program]
	platforms                       func() []string
	byBaseName                      func() map[string]string
	treeServices, referenceServices func() map[string][]image.Entry
	referenceErr                    error
	bypassPatterns                  search.Bypass
}

func newResolver(ctx context.Context, index *image.Index, opts *Options) *resolver {
	r := &resolver{ctx: ctx, index: index, opts: opts}
	r.platforms = sync.OnceValue(r.findPlatforms)
	r.byBaseName = sync.OnceValue(r.indexBaseNames)
	r.treeServices = sync.OnceValue(func() map[string][]image.Entry { return r.indexServices(true) })
	r.referenceServices = sync.OnceValue(func() map[string][]image.Entry { return r.indexServices(false) })
	return r
}

// want is a Need, with where to look for it.
type want struct {
	Need
	paths    []string         // the first that leads to a file meets it
	object   *payloadscan.ELF // what that file must be loadable by, if set
	services []string         // or else, any of these
	quiet    bool             // whether to say nothing if it is not met
}

// scanner finds what the entries of one package want.
type scanner struct {
	*resolver
	settings map[string][]string // those of the package that steer the search
	errs     *source.ErrorList
}

func (s *scanner) scan(e image.Entry) []want {
	if e.Type != ips.File && e.Type != ips.Hardlink {
		return nil
	}
	bypass := search.Steering(e.Action, search.BypassAttr, s.settings)
	if search.BypassesAll(bypass) {
		return nil
	}
	var kept []want
	for _, w := range s.wants(e) {
		w.File, w.Pos = e.Path(), e.Pos
		if s.opts.wants(w.Kind) && !s.bypassed(e, bypass, w) {
			kept = append(kept, w)
		}
	}
	return kept
}

func (s *scanner) wants(e image.Entry) []want {
	switch {
	case e.Type == ips.Hardlink:
		target := e.HardlinkTarget()
		return []want{{Need: Need{Kind: Hardlink, Name: target}, paths: []string{target}}}
	case payloadscan.IsServiceManifest(e.Path()):
		return s.serviceWants(e)
	case !s.opts.wants(ELF) && !s.opts.wants(Script) && !s.opts.wants(Python):
		return nil
	}
	program, err := s.readProgram(e)
	s.errs.Add(err)
	if program.ELF != nil {
		return s.libraryWants(e, program.ELF)
	}
	var wants []want
	if !payloadscan.IsExecutable(e.Get("mode")) {
		program.Script = nil
	}
	if program.Script != nil {
		wants = scriptWants(program.Script)
	}
	if err == nil && s.opts.wants(Python) {
		wants = append(wants, s.importWants(e, program.Script)...)
	}
	return wants
}

// readPayload returns what read finds in the payload of a file of the tree.
func readPayload[T any](r *resolver, e image.Entry, read func(*os.File) (T, error)) (found T, err error) {
	file, err := e.Package.Source.Locate(e.Action, r.opts.Proto)
	if err != nil {
		return found, err
	}
	f, err := os.Open(file)
	if err != nil {
		return found, source.Errorf(e.Pos, "%w", err)
	}
	defer f.Close()
	found, err = read(f)
	if err != nil {
		return found, source.Errorf(e.Pos, "%s: %w; to deliver it unread, add %s=.*", file, err, search.BypassAttr)
	}
	return found, nil
}

func (r *resolver) readProgram(e image.Entry) (payloadscan.Program, error) {
	return readPayload(r, e, func(f *os.File) (payloadscan.Program, error) { return payloadscan.ReadProgram(f) })
}

func scriptWants(script *payloadscan.Script) []want {
	w := want{Need: Need{Kind: Script, Name: script.Interpreter}}
	switch {
	case strings.HasSuffix(w.Name, "\r"):
		w.Name, w.Note = strings.TrimSuffix(w.Name, "\r"), "the #! line ends in a carriage return, so the script cannot run"
	case !path.IsAbs(w.Name):
		w.Note = "the #! line needs an absolute path"
	default:
		w.paths = []string{image.Clean(w.Name)}
	}
	if script.Command == "" {
		return []want{w}
	}
	command := want{Need: Need{Kind: Script, Name: script.Command}}
	for _, dir := range envPath {
		command.paths = appendNew(command.paths, image.Join(dir, script.Command))
	}
	return []want{w, command}
}

// bypassed reports whether a pattern matches the name of a want, or any of its paths.
func (s *scanner) bypassed(e image.Entry, patterns []string, w want) bool {
	for _, pattern := range patterns {
		for _, name := range append([]string{w.Name}, w.paths...) {
			matched, err := s.bypassPatterns.Matches([]string{strings.TrimPrefix(pattern, "/")}, name)
			if err != nil {
				s.errs.Addf(e.Pos, "%w", err)
			}
			if matched || err != nil {
				return true
			}
		}
	}
	return false
}
