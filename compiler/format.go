package compiler

import (
	"path/filepath"
	"strings"

	"github.com/ipsmk/ipsmk/compiler/internal/hostfs"
	"github.com/ipsmk/ipsmk/compiler/internal/layout"
	"github.com/ipsmk/ipsmk/grammar/ips"
	"github.com/ipsmk/ipsmk/grammar/source"
)

// FormatFile is [ips.Format] for the text of the file at path. For a package's fragment, it
// differs from pkgfmt in two ways. A quoted macro stays quoted, so that the build does not
// change. And the comments directly above the first action move with that action; they start
// after the last blank line, or else at a marker.
func FormatFile(path, text string, style ips.Style) (formatted string, unread source.ErrorList) {
	if !layout.IsFragment(filepath.Base(path)) || !hostfs.Exists(filepath.Join(filepath.Dir(path), layout.Version)) {
		return ips.Format(path, text, style)
	}
	style.KeepMacroQuotes, style.Fragment = true, true
	end, lines := headerEnd(text)
	if end < 0 {
		return ips.Format(path, text, style)
	}
	header, _ := ips.Format(path, text[:end], style)
	style.Headless = true
	body, unread := ips.Format(path, text[end:], style)
	for _, fault := range unread {
		fault.Pos.Line += lines
	}
	return header + body, unread
}

// headerEnd returns the offset at which the first action's own comments start,
// or -1, and the number of lines before it.
func headerEnd(text string) (end, lines int) {
	end, at := -1, 0
	for line := range ips.Lines("", text) {
		next := min(at+len(line.Raw)+1, len(text))
		switch {
		case !line.IsComment():
			return end, strings.Count(text[:max(end, 0)], "\n")
		case line.Text == "":
			end = next
		case end < 0 && strings.Contains(line.Text, layout.Marker):
			end = at
		}
		at = next
	}
	return -1, 0
}
