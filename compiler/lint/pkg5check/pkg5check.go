// Package pkg5check has the checks of pkg5's pkglint, under its IDs and
// severities and with its waivers and settings. They judge manifests with all
// their variants at once. Package lint runs them beside its own.
package pkg5check

import (
	"context"
	"fmt"
	"slices"

	"github.com/ipsmk/ipsmk/grammar/ips"
	"github.com/ipsmk/ipsmk/grammar/source"
)

// Level is the severity of a message.
type Level int

// The levels. Error and Critical fail a run.
const (
	Debug Level = iota
	Info
	Warning
	Error
	Critical
)

var levelNames = []string{"DEBUG", "INFO", "WARNING", "ERROR", "CRITICAL"}

// String returns the level as pkglint prints it.
func (l Level) String() string { return levelNames[l] }

// Message is one finding.
type Message struct {
	Level Level
	// ID is a check's ID, with a suffix if the check has several findings: pkglint.action002.4.
	ID      string
	Package ips.FMRI
	// Action is the one at fault, or nil if the package as a whole is.
	Action *ips.Action
	Pos    source.Pos
	Text   string
	Waived bool
}

// Manifest is a package to check.
type Manifest struct {
	FMRI    ips.FMRI
	Actions []*ips.Action
}

// Repository is published packages, of which the newest of each name counts.
type Repository struct {
	FMRIs []ips.FMRI
	// Read returns a package's actions. It is called from several goroutines.
	Read func(context.Context, ips.FMRI) ([]*ips.Action, error)
}

// Input says what to check, and against what.
type Input struct {
	Manifests []Manifest
	// Lint's packages are checked too; Reference's are only compared with.
	Lint, Reference Repository
	// Pattern, if set, picks Lint's packages by their whole FMRI. It is a
	// wildcard pattern or a regular expression.
	Pattern string
	// Build, if set, leaves out the published versions of later builds. The
	// setting version.pattern says how a build's number makes a branch.
	Build string
}

// Run returns the messages at or above the configured level, package by package
// in the order of their FMRIs. The error is for what stopped the run.
func Run(ctx context.Context, config *Config, in Input) ([]Message, error) {
	r := &run{config: config, done: map[doneKey]bool{}}
	if err := r.load(ctx, in); err != nil {
		return nil, err
	}
	checks := slices.DeleteFunc(allChecks(), config.excludes)
	for _, m := range r.checked {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		subject{r, m, nil, "pkglint001"}.always(Debug, ".3", "checking %s", m.fmri)
		for _, c := range checks {
			if c.ofPackage != nil {
				c.ofPackage(subject{r, m, nil, c.id})
			}
		}
		for _, a := range m.actions {
			for _, c := range checks {
				if c.ofAction != nil {
					c.ofAction(subject{r, m, a, c.id})
				}
			}
		}
	}
	return r.messages, nil
}

// run is one call of Run.
type run struct {
	config *Config
	*packages
	done     map[doneKey]bool
	messages []Message
	// categories is the classification scheme, once a package has needed it.
	categories map[string]string
}

type doneKey struct{ check, name string }

// once reports whether this is the first time that a check asks about a name.
func (r *run) once(check, name string) bool {
	key := doneKey{check, name}
	if r.done[key] {
		return false
	}
	r.done[key] = true
	return true
}

// subject is what one check is looking at: a package, or one of its actions.
type subject struct {
	*run
	pkg    *manifest
	action *ips.Action
	id     string
}

// at returns the subject narrowed to an action.
func (s subject) at(a *ips.Action) subject {
	s.action = a
	return s
}

// report adds a message that a waiver on the action or the package can waive.
func (s subject) report(level Level, suffix, format string, args ...any) {
	if level < s.config.Level {
		return
	}
	waived := s.waived(s.action, suffix)
	if !waived || s.config.reportWaived {
		s.always(level, suffix, format, args...)
		s.messages[len(s.messages)-1].Waived = waived
	}
}

// always adds a message whatever the waivers say.
func (s subject) always(level Level, suffix, format string, args ...any) {
	if level < s.config.Level {
		return
	}
	m := Message{Level: level, ID: s.id + suffix, Package: s.pkg.fmri, Action: s.action, Text: fmt.Sprintf(format, args...)}
	if s.action != nil {
		m.Pos = s.action.Pos
	} else if len(s.pkg.actions) > 0 {
		m.Pos.File = s.pkg.actions[0].Pos.File
	}
	s.messages = append(s.messages, m)
}
