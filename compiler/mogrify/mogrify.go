// Package mogrify expands the macros, includes and transforms of manifests, as
// pkgmogrify does. docs/reference/transforms.md gives the language.
package mogrify

import (
	"context"
	"errors"
	"io"
	"maps"
	"slices"

	"github.com/ipsmk/ipsmk/compiler/internal/transform"
	"github.com/ipsmk/ipsmk/grammar/ips"
	"github.com/ipsmk/ipsmk/grammar/source"
)

// Options are pkgmogrify's.
type Options struct {
	Macros map[string]string
	// Include has the folders searched, after the current one, for operands and included files.
	Include []string
	// KeepIncludes passes <include> lines through.
	KeepIncludes bool
	// Verbose adds comments that say which rules changed each action.
	Verbose bool
	// Stdin is the file named "-" or /dev/fd/0, and the input if no file is named.
	Stdin io.Reader
}

// Result is the output of a run.
type Result struct {
	Manifest []byte
	Printed  []string         // the lines of print operations
	Unused   source.ErrorList // a warning for each rule that matched nothing
	Warnings source.ErrorList // see [ips.Warnings]
}

// Exit is the error of a run that an exit operation ended, or an abort, whose Code is 0.
type Exit struct {
	Code    int
	Message string
}

func (e *Exit) Error() string { return "a transform ended the run: " + e.Message }

// Run applies the rules of all the files to the actions of all the files. Its
// error is an *Exit, or a source.ErrorList of all faults.
func Run(ctx context.Context, files []string, opts Options) (*Result, error) {
	var engine transform.Engine
	job := engine.NewJob(transform.Options{
		Macros: opts.Macros, Include: opts.Include, Stdin: opts.Stdin, KeepIncludes: opts.KeepIncludes, Trace: opts.Verbose,
	})
	var inputs []*transform.Input
	for _, name := range files {
		inputs = append(inputs, job.ReadFile(name, "", source.Pos{}))
	}
	if len(files) == 0 && opts.Stdin != nil {
		text, err := source.Read("<stdin>", opts.Stdin)
		if err != nil {
			return nil, err
		}
		job.Loaded["<stdin>"] = text
		inputs = append(inputs, job.ReadText("<stdin>", text))
	}
	size := 0
	for _, text := range job.Loaded {
		size += len(text)
	}
	w := writer{text: make([]byte, 0, size+size/2), emitted: map[string]bool{}} // rules mostly add
	for _, in := range inputs {
		job.Apply(ctx, in, w.write)
		job.EndPackage(in, w.write)
	}
	err := job.Err()
	if stop, ok := errors.AsType[*transform.Stop](err); ok {
		err = &Exit{Code: stop.Code, Message: stop.Message}
	}
	if err != nil {
		return nil, err
	}
	return &Result{Manifest: w.text, Printed: job.Printed, Unused: engine.Unused(), Warnings: checkTexts(job.Loaded)}, nil
}

// checkTexts returns the warnings about the files that were read. A misread
// comment counts too, since comments are written out.
func checkTexts(texts map[string]string) source.ErrorList {
	var warnings source.ErrorList
	for _, name := range slices.Sorted(maps.Keys(texts)) {
		found := ips.Warnings(name, texts[name])
		if misread, ok := errors.AsType[*source.Error](source.CheckLines(name, texts[name], true)); ok &&
			!slices.ContainsFunc(found, func(w *source.Error) bool { return w.Pos == misread.Pos }) {
			found = append(found, misread)
		}
		warnings = append(warnings, found...)
	}
	return warnings
}

// writer writes each line of the input, and each emitted line the first time.
type writer struct {
	text    []byte
	emitted map[string]bool
}

func (w *writer) write(item transform.Item) {
	start := len(w.text)
	w.text = append(append(w.text, item.Macro...), item.Text...)
	if item.Action != nil {
		w.text = item.Action.Append(w.text)
	}
	w.text = append(w.text, '\n')
	if !item.Emitted {
		return
	}
	if line := string(w.text[start:]); w.emitted[line] {
		w.text = w.text[:start]
	} else {
		w.emitted[line] = true
	}
}
