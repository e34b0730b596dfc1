package ips

import (
	"strings"
	"unicode/utf8"

	"github.com/ipsmk/ipsmk/grammar/source"
)

// Warnings names what is legal in a manifest's decoded text, but is most likely
// not what its author meant: an action that a comment swallows, a pasted blank or
// quote outside plain quotes, and text in another code page.
func Warnings(name, text string) source.ErrorList {
	var warnings source.ErrorList
	pos := source.Pos{File: name}
	var continued, inComment bool // of the line before
	var quote byte                // the one that is open
	plain := isASCII(text)
	for raw := range strings.Lines(text) {
		pos.Line++
		piece, more := linePiece(strings.TrimSuffix(raw, "\n"))
		if !continued {
			inComment, quote = strings.HasPrefix(piece, "#"), 0
		}
		switch {
		case !inComment && !plain && (more || !isASCII(piece)): // a line that goes on may open a quote
			var err error
			quote, err = checkWords(piece, quote)
			if misread := source.CheckEncoding(piece); misread != nil {
				err = misread
			}
			if err != nil {
				warnings.Addf(pos, "%w", err)
			}
		case inComment && continued && opensStatement(piece):
			warnings.Addf(pos, "this line is part of the comment above it, which ends in a backslash; remove the backslash, or open this line with #")
		}
		continued = more
	}
	return warnings
}

// opensStatement reports whether a line starts an action or a directive. It is false for a
// line of attributes: a # before the first line of an action is meant to hide those too.
func opensStatement(text string) bool {
	_, text = CutMacro(text)
	return Type(text[:nextBlank(text, 0)]).Known() || strings.HasPrefix(text, "<include") || strings.HasPrefix(text, "<transform")
}

// checkWords finds the first character outside quotes that looks pasted, such as a curly
// quote. A value may run over several lines, so it takes the quote that is open at the line's
// start, and returns the one that is open at its end.
func checkWords(text string, quote byte) (open byte, err error) {
	for at := 0; at < len(text); at++ {
		switch c := text[at]; {
		case quote != 0 && c == '\\':
			at++
		case quote != 0 && c == quote:
			quote = 0
		case quote != 0, isBlank(c):
		case isQuote(c):
			quote = c
		default:
			end := nameEnd(text, at)
			if end+1 < len(text) && text[end] == '=' && isQuote(text[end+1]) {
				end++
			} else {
				end = nextBlank(text, end)
			}
			if err == nil {
				err = source.CheckPasted(text[at:end])
			}
			at = end - 1
		}
	}
	return quote, err
}

func isASCII(text string) bool {
	var bits byte
	for i := range len(text) {
		bits |= text[i]
	}
	return bits < utf8.RuneSelf
}
