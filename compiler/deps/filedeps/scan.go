package filedeps

import (
	"slices"
	"strings"

	"github.com/ipsmk/ipsmk/compiler/deps/internal/search"
	"github.com/ipsmk/ipsmk/compiler/internal/image"
	"github.com/ipsmk/ipsmk/grammar/ips"
	"github.com/ipsmk/ipsmk/grammar/source"
)

// scan is the analysis of one file or hard link.
type scan struct {
	*generator
	action  *ips.Action
	payload string
	runPath []string

	found             []*ips.Action
	defines, bypassed []string
	unanalysed        bool
	errs              source.ErrorList
}

func (s *scan) fail(format string, args ...any) { s.errs.Addf(s.action.Pos, format, args...) }

func (s *scan) run() {
	if s.action.Type == ips.Hardlink {
		s.emit(needOfPath("hardlink", image.Entry{Action: s.action}.HardlinkTarget()))
		return
	}
	var err error
	s.payload, err = s.locate(s.action)
	if err != nil {
		s.fail("%w", err)
		return
	}
	s.runPath = s.opts.RunPath
	if given := search.Steering(s.action, search.RunPathAttr, s.settings); len(given) == 1 && strings.Trim(given[0], ":") != "" {
		s.runPath = strings.Split(given[0], ":")
	} else if given != nil {
		s.fail("%s takes one value, with folders joined by colons", search.RunPathAttr)
		return
	}
	patterns := search.Steering(s.action, search.BypassAttr, s.settings)
	if search.BypassesAll(patterns) {
		s.bypassed = []string{s.action.Key() + ":.*"}
		return
	}
	needs, err := s.read()
	if err != nil {
		s.fail("%s: %w; to deliver it unread, add %s=.*", s.payload, err, search.BypassAttr)
	}
	for _, n := range needs {
		if err := s.emitUnlessBypassed(n, patterns); err != nil {
			s.fail("%w", err)
			return
		}
	}
}

// emitUnlessBypassed drops the paths that a pattern matches. The need stays if it has others.
func (s *scan) emitUnlessBypassed(n need, patterns []string) error {
	var kept, dropped []string
	for _, file := range slices.Compact(n.paths()) {
		switch matched, err := s.bypass.Matches(patterns, file); {
		case err != nil:
			return err
		case matched:
			dropped = append(dropped, file)
		default:
			kept = append(kept, file)
		}
	}
	if dropped != nil {
		s.bypassed, n = dropped, need{kind: n.kind, fullPaths: kept}
	}
	if dropped == nil || kept != nil {
		s.emit(n)
	}
	return nil
}

// emit adds a need's actions, for the variants in which the package does not meet it itself.
func (s *scan) emit(n need) {
	a, tags := n.action(s.action), image.Tags(s.action)
	if all := tags.Over(s.space); s.opts.KeepInternal && all.Size() <= image.MaxCombinations {
		s.found = append(s.found, tagged(a, all.Combinations())...)
		return
	}
	paths := n.paths()
	lacking, err := ask(s.space, func(w *world) bool { return w.has(tags) && (s.opts.KeepInternal || s.own.find(paths, w) == nil) })
	if err != nil {
		s.fail("%w", err)
	}
	// The package has a library of that name off the run path, which the program may find by other means.
	if n.kind == "elf" && len(n.files) > 0 && s.names[n.files[0]] && len(s.space) == 0 {
		a.Add(severityAttr, "warning")
	}
	s.found = append(s.found, tagged(a, lacking.where(func(lacks bool) bool { return lacks }))...)
}
