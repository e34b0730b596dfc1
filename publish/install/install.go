// Package install puts published packages, and what they require, into a folder
// that is the root of another system, and updates and removes them there.
//
// It changes nothing outside that root, and removes nothing that a package did
// not deliver or that was edited since: such files are moved to lost+found. A run
// that is interrupted is completed by the next one. It is not pkg: it tries no
// combinations of versions, and applies only the actions that are files.
package install

import (
	"context"
	"errors"

	"github.com/ipsmk/ipsmk/grammar/ips"
	"github.com/ipsmk/ipsmk/publish"
)

// Options describe a root and how to treat it.
type Options struct {
	// Root is the folder to install into. It is made if need be.
	Root string
	// Sources are searched in order.
	Sources []publish.Source

	// Variants and Facets have names without their prefix, such as arch and
	// doc.*. Provided has patterns for packages that count as present if no
	// source has them. The root remembers all three.
	Variants map[string]string
	Facets   map[string]bool
	Provided []string

	// Accept accepts the licences that ask for it.
	Accept bool
	// DryRun reports what would be done, and writes nothing.
	DryRun bool
	// Purge adds the purge hook to those of a removal.
	Purge bool
	// Ask, if set, decides about each configuration file that both a person and
	// its package have changed. All questions come before any change.
	Ask func(ctx context.Context, path string, from ips.FMRI) (Choice, error)
	// RunHook, if set, runs the packages' hooks. Without it they are passed over.
	RunHook func(ctx context.Context, hook Hook) error
	// Progress, if set, is told of the bytes fetched, from several goroutines.
	Progress func(done, total int64)
	// Waiting, if set, is called when another run keeps this one waiting.
	Waiting func()

	// step is told of each change to the disk; its error stands for the system's.
	step func(op string, paths ...string) error
}

// Choice is what becomes of an edited configuration file.
type Choice string

// The choices.
const (
	ByRule  Choice = ""        // as its preserve attribute says
	Keep    Choice = "keep"    // the package's file goes beside it as NAME.new
	Replace Choice = "replace" // the edited file goes beside the package's as NAME.old
)

// Report says what a run did. With an error, it says what was done before it.
type Report struct {
	Changes []Change `json:"changes"`
	// Notes tell of files that were kept or moved, and of what was not applied.
	Notes []string `json:"notes"`
	// Licenses are those that ask to be shown.
	Licenses []License `json:"licenses,omitempty"`
}

// Change is a package that was installed (no From), updated, or removed (no To).
type Change struct {
	Name string   `json:"name"`
	From ips.FMRI `json:"from,omitzero"`
	To   ips.FMRI `json:"to,omitzero"`
}

// License is the text of a package's licence.
type License struct {
	Package ips.FMRI `json:"package"`
	Name    string   `json:"name"`
	Text    string   `json:"text"`
}

// Install installs the newest version that matches each of pkg's patterns, with
// all that it requires. The report is never nil.
func Install(ctx context.Context, opts Options, patterns ...string) (*Report, error) {
	return perform(ctx, opts, true, func(r *request) error { return r.install(patterns) })
}

// Update moves the installed packages that match, or all of them, to their newest
// versions. A pattern with a version can also move one back.
func Update(ctx context.Context, opts Options, patterns ...string) (*Report, error) {
	return perform(ctx, opts, false, func(r *request) error { return r.update(patterns) })
}

// Uninstall removes the packages that match, unless others require them.
func Uninstall(ctx context.Context, opts Options, patterns ...string) (*Report, error) {
	return perform(ctx, opts, false, func(r *request) error { return r.uninstall(patterns) })
}

// ErrUnfinished is the cause when a run stopped after it began to change the root.
var ErrUnfinished = errors.New("the root is half changed; the next install, update or uninstall completes it")

// List returns the packages in a root, by name. If the last run was interrupted,
// they are those from before it, and come with ErrUnfinished.
func List(dir string) ([]ips.FMRI, error) {
	root, err := openRoot(dir, false, nil)
	if err != nil {
		return nil, err
	}
	defer root.close()
	rec, err := root.readRecord(recordFile)
	if err != nil {
		return nil, err
	}
	fmris, err := rec.fmris()
	if err == nil && root.exists(root.own(pendingFile)) {
		err = ErrUnfinished
	}
	return fmris, err
}
