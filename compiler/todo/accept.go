package todo

import (
	"bytes"
	"cmp"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/google/renameio/v2"

	"github.com/ipsmk/ipsmk/compiler"
	"github.com/ipsmk/ipsmk/compiler/internal/layout"
	"github.com/ipsmk/ipsmk/grammar/source"
)

// Accept deletes markers from their files, and leaves the actions as they are.
// It prepares every file before it replaces any, each in one step.
func Accept(markers []compiler.Marker) error {
	var ready []*renameio.PendingFile
	var faults source.ErrorList
	seen := map[string]bool{}
	for _, file := range groupBy(markers, func(m compiler.Marker) string { return m.Pos.File }) {
		// Packages may share one file through links.
		path, err := filepath.EvalSymlinks(file.Name)
		if err == nil && !seen[path] {
			seen[path] = true
			var pending *renameio.PendingFile
			pending, err = prepare(path, file.Markers)
			if pending != nil {
				defer func() { _ = pending.Cleanup() }() // at worst a temporary file stays
				ready = append(ready, pending)
			}
		}
		if err != nil {
			faults.Addf(source.Pos{File: file.Name}, "%w; no marker was accepted", source.Cause(err))
		}
	}
	if err := faults.Err(); err != nil {
		return err
	}
	for _, pending := range ready {
		faults.Add(pending.CloseAtomicallyReplace())
	}
	return faults.Err()
}

func prepare(path string, markers []compiler.Marker) (*renameio.PendingFile, error) {
	data, err := os.ReadFile(path)
	if err == nil {
		data, err = without(path, data, markers)
	}
	if err != nil {
		return nil, err
	}
	pending, err := renameio.NewPendingFile(path, renameio.WithExistingPermissions(), renameio.WithTempDir(filepath.Dir(path)))
	if err == nil {
		_, err = pending.Write(data)
	}
	return pending, err
}

// without returns a file less the lines of some markers. Its other bytes stay,
// unless it is in UTF-16 or ends its lines with CR alone: then it becomes UTF-8.
func without(path string, data []byte, markers []compiler.Marker) ([]byte, error) {
	text, err := source.Decode(path, data)
	if err != nil {
		return nil, err
	}
	if bytes.IndexByte(data, 0) < 0 && strings.Count(strings.TrimRight(text, "\n"), "\n") == bytes.Count(bytes.TrimRight(data, "\r\n"), []byte("\n")) {
		text = string(data)
	}
	lines := slices.Collect(strings.Lines(text))
	isBlank := func(i int) bool { return i < 0 || i < len(lines) && strings.TrimSpace(lines[i]) == "" }
	markers = slices.SortedFunc(slices.Values(markers), func(a, b compiler.Marker) int { return cmp.Compare(b.Pos.Line, a.Pos.Line) })
	for _, m := range markers {
		start, end := m.Pos.Line-1, m.Pos.Line+len(m.Detail)
		if start < 0 || end > len(lines) || !strings.Contains(lines[start], layout.Marker) {
			return nil, source.Errorf(source.Pos{}, "line %d has changed since it was read; run the command again", m.Pos.Line)
		}
		if isBlank(start-1) && isBlank(end) {
			end++ // the marker was a paragraph of its own
		}
		lines = slices.Delete(lines, start, end)
	}
	return []byte(strings.Join(lines, "")), nil
}
