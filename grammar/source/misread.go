package source

import (
	"fmt"
	"slices"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"
)

// CheckEncoding returns an error if decoded text looks like KOI8, GBK, Shift-JIS
// or the like, which Decode cannot tell from Latin-1. The signs are a byte that
// Windows-1252 lacks, or a run of its upper half that no Western word has.
func CheckEncoding(text string) error {
	const longRun, manyKinds = 4, 3 // a rule of dashes has one kind
	var kinds []rune
	run := 0
	for _, r := range text {
		if r < utf8.RuneSelf {
			run, kinds = 0, kinds[:0]
			continue
		}
		if _, western := charmap.Windows1252.EncodeRune(r); !western && r != utf8.RuneError {
			return nil // it was Unicode
		}
		run++
		if !slices.Contains(kinds, r) {
			kinds = append(kinds, r)
		}
		if r == utf8.RuneError || run >= longRun && len(kinds) >= manyKinds {
			return fmt.Errorf("%.40q looks like another encoding, such as KOI8 or GBK, read as Latin-1; save the original as UTF-8", text)
		}
	}
	return nil
}

// CheckLines applies [CheckEncoding] to each line of a file, and returns the first
// fault. Lines that open with # count only if comments is set.
func CheckLines(name, text string, comments bool) error {
	pos := Pos{File: name}
	for line := range strings.Lines(text) {
		pos.Line++
		line = strings.TrimSpace(line)
		if err := CheckEncoding(line); err != nil && (comments || line[0] != '#') {
			return Errorf(pos, "%w", err)
		}
	}
	return nil
}
