// Package transform is the language of pkgmogrify: macros, includes and
// transforms. The mogrify command and the build both run it.
//
// A Job first reads all its inputs, since a rule applies wherever it stands,
// and then applies the rules to each action.
package transform

import (
	"errors"
	"fmt"
	"io"
	"slices"
	"sync/atomic"

	"github.com/ipsmk/ipsmk/compiler/internal/lazy"
	"github.com/ipsmk/ipsmk/grammar/ips"
	"github.com/ipsmk/ipsmk/grammar/source"
)

// Limits on one job.
const (
	MaxIncludeDepth = 64
	MaxMacroDepth   = 64
	MaxEmitDepth    = 100       // an emitted action that emits another, and so on
	MaxEmitted      = 10_000    // lines that stem from one action
	MaxAddedLines   = 2_000_000 // lines that includes, emit and print add
	MaxAddedBytes   = 128 << 20 // text that includes, macros and rules add
)

// errLimit marks a fault that ends a job at once, since going on would take long.
var errLimit = errors.New("the limit")

// Engine holds what jobs share, so that each rule is compiled and each included
// file is read once. The zero value is ready, and safe for concurrent use.
type Engine struct {
	rules lazy.Map[ruleKey, *rule]
	files lazy.Map[string, *file]
	used  lazy.Map[source.Pos, *atomic.Bool]
}

// ruleKey tells apart the rules that one line gives under different macros.
type ruleKey struct {
	pos  source.Pos
	text string
}

// Unused returns a warning for each rule that matched nothing in any job. Call
// it once they have all ended.
func (e *Engine) Unused() source.ErrorList {
	var unused source.ErrorList
	for pos, used := range e.used.All {
		if !used.Load() {
			unused.Addf(pos, "the transform matched nothing")
		}
	}
	slices.SortFunc(unused, func(a, b *source.Error) int { return a.Pos.Compare(b.Pos) })
	return unused
}

// Options are those of one job.
type Options struct {
	Macros  map[string]string
	Include []string  // the folders in which files are looked for
	Stdin   io.Reader // the file named "-", if there is one
	// Fragments reads files as a build does: an include is first looked for
	// beside the file that names it, not in the current folder; comments are left
	// out; and a blank line ends a continued one.
	Fragments bool
	// KeepIncludes passes <include> lines through.
	KeepIncludes bool
	// Trace writes comments that say which rules changed each action.
	Trace bool
}

// Job is one run of the language over the files of a manifest.
type Job struct {
	// Printed has the lines of print operations.
	Printed []string
	// Loaded has the text of each file that ReadFile or an include has read, by its name.
	Loaded map[string]string

	engine *Engine
	opts   Options
	rules  []*rule
	byType map[ips.Type][]*rule
	open   []*file // the chain of includes being read
	// pkg has the values of the set actions so far: what %{name} reads, and the
	// subject of <transform pkg ...>.
	pkg *Action

	addedLines, addedBytes int
	errs                   source.ErrorList
	ended                  bool
	stop                   *Stop
}

// NewJob starts a job.
func (e *Engine) NewJob(opts Options) *Job {
	return &Job{Loaded: map[string]string{}, engine: e, opts: opts, byType: map[ips.Type][]*rule{}, pkg: newPackage()}
}

// Stop is the error of a job that an abort or exit operation ended.
type Stop struct {
	Code    int
	Message string
	Rule    source.Pos
	Action  source.Pos
}

func (s *Stop) Error() string {
	return fmt.Sprintf("the transform at %s stops with status %d", s.Rule, s.Code)
}

// Err returns a source.ErrorList of all faults so far, or else a *Stop, or nil.
func (j *Job) Err() error {
	if len(j.errs) == 0 && j.stop != nil {
		return j.stop
	}
	return j.errs.Err()
}

// spend accounts for what the job adds to its input.
func (j *Job) spend(lines, bytes int) error {
	j.addedLines += lines
	j.addedBytes += max(bytes, 0)
	if j.addedLines > MaxAddedLines || j.addedBytes > MaxAddedBytes {
		return fmt.Errorf("includes, macros and transforms add more than %d lines or %d MiB, %w", MaxAddedLines, MaxAddedBytes>>20, errLimit)
	}
	return nil
}
