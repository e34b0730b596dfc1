// Package ini reads the configuration files of pkg5's tools, which are in the
// form of Python's configparser.
package ini

import (
	"strings"

	"github.com/ipsmk/ipsmk/grammar/source"
)

// Setting is one NAME = VALUE of a section. A value that goes on over
// indented lines has them joined with newlines.
type Setting struct {
	Pos                  source.Pos
	Section, Name, Value string
	LastLine             int // the line on which the value ends
}

// Parse returns the settings of a file in their order, and all its faults.
func Parse(file, text string) ([]Setting, error) {
	var settings []Setting
	var faults source.ErrorList
	pos, section := source.Pos{File: file}, ""
	open := -1 // the indentation of the setting that a line may continue
	for line := range strings.Lines(text) {
		pos.Line++
		plain, indent := strings.TrimSpace(line), len(line)-len(strings.TrimLeft(line, " \t"))
		cut := strings.IndexAny(plain, "=:")
		switch {
		case plain == "" || plain[0] == '#' || plain[0] == ';':
		case open >= 0 && indent > open:
			last := &settings[len(settings)-1]
			last.Value, last.LastLine = strings.TrimSpace(last.Value+"\n"+plain), pos.Line
		case plain[0] == '[' && strings.LastIndexByte(plain, ']') > 1:
			section, open = plain[1:strings.LastIndexByte(plain, ']')], -1
		case cut < 1:
			faults.Addf(pos, "%.60q is neither [SECTION] nor NAME = VALUE", plain)
		case section == "":
			faults.Addf(pos, "%.60q comes before any [SECTION]; add one above it", plain)
		default:
			settings, open = append(settings, Setting{pos, section, strings.TrimSpace(plain[:cut]), strings.TrimSpace(plain[cut+1:]), pos.Line}), indent
		}
	}
	return settings, faults.Err()
}
