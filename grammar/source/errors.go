// Package source holds what every grammar shares: positions, lists of errors,
// and the one routine that turns a saved text file into UTF-8.
package source

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"slices"
	"strconv"
	"strings"
)

// Pos is a place in a file. Line and Col count from 1; 0 means unknown.
type Pos struct {
	File string `json:"file"`
	Line int    `json:"line,omitempty"`
	Col  int    `json:"column,omitempty"`
}

// String returns FILE:LINE:COL, without the parts that are unknown.
func (p Pos) String() string {
	s := p.File
	if p.Line > 0 {
		s += ":" + strconv.Itoa(p.Line)
		if p.Col > 0 {
			s += ":" + strconv.Itoa(p.Col)
		}
	}
	return strings.TrimPrefix(s, ":")
}

// Compare orders positions by file, line and column.
func (p Pos) Compare(q Pos) int {
	return cmp.Or(cmp.Compare(p.File, q.File), cmp.Compare(p.Line, q.Line), cmp.Compare(p.Col, q.Col))
}

// Error is a fault, or a warning, at a place.
type Error struct {
	Pos Pos    `json:"position"`
	Msg string `json:"message"`

	cause error
}

// Errorf returns an Error at pos. As with fmt.Errorf, %w keeps a cause.
func Errorf(pos Pos, format string, args ...any) *Error {
	err := fmt.Errorf(format, args...)
	return &Error{Pos: pos, Msg: err.Error(), cause: err}
}

// Cause returns the failure of an operation on a file, without the operation and the paths that err may have.
func Cause(err error) error {
	if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
		return pathErr.Err
	}
	if linkErr, ok := errors.AsType[*os.LinkError](err); ok {
		return linkErr.Err
	}
	return err
}

// FileError returns the [Cause] of err as a fault at name. It is nil if err is.
func FileError(name string, err error) error {
	if err == nil {
		return nil
	}
	return Errorf(Pos{File: name}, "%w", Cause(err))
}

func (e *Error) Error() string {
	if place := e.Pos.String(); place != "" {
		return place + ": " + e.Msg
	}
	return e.Msg
}

// Unwrap returns the cause.
func (e *Error) Unwrap() error { return e.cause }

// ErrorList collects all the faults of a run. The zero value is ready for use.
type ErrorList []*Error

// Faults returns the single faults of err, which may be nil. See [ErrorList.Add].
func Faults(err error) ErrorList {
	var l ErrorList
	l.Add(err)
	return l
}

// Addf adds a fault at pos.
func (l *ErrorList) Addf(pos Pos, format string, args ...any) {
	*l = append(*l, Errorf(pos, format, args...))
}

// Add adds err, which may be nil. Lists and joined errors are flattened.
func (l *ErrorList) Add(err error) {
	switch e := err.(type) { //nolint:errorlint // A wrapped error must keep its wrapper's words.
	case nil:
	case *Error:
		*l = append(*l, e)
	case interface{ Unwrap() []error }:
		parts := e.Unwrap()
		if len(parts) > 1 && !strings.Contains(err.Error(), "\n") {
			// fmt.Errorf with several %w is one sentence, not a list.
			*l = append(*l, &Error{Msg: err.Error(), cause: err})
			return
		}
		for _, part := range parts {
			l.Add(part)
		}
	default:
		*l = append(*l, &Error{Msg: err.Error(), cause: err})
	}
}

// Err returns nil for an empty list, and otherwise the list sorted by position
// and without repeats.
func (l ErrorList) Err() error {
	if len(l) == 0 {
		return nil
	}
	sorted := slices.Clone(l)
	slices.SortStableFunc(sorted, func(a, b *Error) int { return a.Pos.Compare(b.Pos) })
	seen := make(map[string]bool, len(sorted))
	return slices.DeleteFunc(sorted, func(e *Error) bool {
		text := e.Error()
		repeat := seen[text]
		seen[text] = true
		return repeat
	})
}

// Error returns one fault a line.
func (l ErrorList) Error() string {
	lines := make([]string, len(l))
	for i, e := range l {
		lines[i] = e.Error()
	}
	return strings.Join(lines, "\n")
}

// Unwrap lets errors.Is and errors.As see each fault.
func (l ErrorList) Unwrap() []error {
	errs := make([]error, len(l))
	for i, e := range l {
		errs[i] = e
	}
	return errs
}
