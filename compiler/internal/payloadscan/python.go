package payloadscan

import (
	"bytes"
	"io"
	"slices"
	"strings"
)

// MaxPythonSource is how much of a Python file is read.
const MaxPythonSource = 64 << 20

// Import is one module that a Python file imports.
type Import struct {
	// Module is the dotted name. It is empty in "from . import x".
	Module string
	// Level is the number of dots before a relative name.
	Level int
	// Names are those of "from MODULE import NAMES". They may be submodules.
	Names []string
	// Guarded is set inside an if or try statement, where the file may do without the module.
	Guarded bool
}

// ReadImports returns the imports of Python 2 or 3 source, in order. It leaves out
// those under "if 0" or "if False", as Python's compiler does. It does not check the syntax.
func ReadImports(r io.Reader) ([]Import, error) {
	data, err := io.ReadAll(io.LimitReader(r, MaxPythonSource))
	if err != nil {
		return nil, err
	}
	data, _, _ = bytes.Cut(data, []byte{0}) // a zip archive may follow the #! line
	lexer := pythonLexer{text: strings.TrimPrefix(string(data), "\ufeff")}
	var imports []Import
	var open []pythonBlock
	for lexer.text != "" {
		indent, words := lexer.line()
		if len(words) == 0 {
			continue
		}
		for len(open) > 0 && open[len(open)-1].indent >= indent {
			open = open[:len(open)-1]
		}
		var outer pythonBlock
		if len(open) > 0 {
			outer = open[len(open)-1]
		}
		block := outer.inner(indent, words)
		open = append(open, block)
		for i, word := range words {
			opensStatement := i == 0 || words[i-1] == ";" || words[i-1] == ":"
			if opensStatement && !block.dead && (word == "import" || word == "from") {
				imports = append(imports, parseImport(words[i:], block.guarded)...)
			}
		}
	}
	return imports, nil
}

// pythonBlock is a line, with what holds for the lines that are indented under it.
type pythonBlock struct {
	indent        int
	guarded, dead bool
}

func (b pythonBlock) inner(indent int, words []string) pythonBlock {
	b.indent = indent
	switch words[0] {
	case "if", "elif", "while":
		b.dead = b.dead || len(words) > 2 && words[2] == ":" && (words[1] == "0" || words[1] == "False")
		b.guarded = b.guarded || words[0] != "while"
	case "else", "try", "except":
		b.guarded = true
	}
	return b
}

// parseImport reads "import a.b as c, d" or "from ..a import (b as c, d)".
func parseImport(words []string, guarded bool) []Import {
	if end := slices.Index(words, ";"); end >= 0 {
		words = words[:end]
	}
	at := slices.Index(words, "import")
	if at < 0 {
		return nil
	}
	var names []string
	for item := range strings.SplitSeq(strings.Join(words[at+1:], " "), ",") {
		item, _, _ = strings.Cut(item, " as ")
		if name := strings.Trim(strings.ReplaceAll(item, " ", ""), "()*"); name != "" {
			names = append(names, name)
		}
	}
	if at > 0 {
		dotted := strings.Join(words[1:at], "")
		module := strings.TrimLeft(dotted, ".")
		return []Import{{module, len(dotted) - len(module), names, guarded}}
	}
	imports := make([]Import, len(names))
	for i, name := range names {
		imports[i] = Import{Module: name, Guarded: guarded}
	}
	return imports
}

// pythonLexer splits source into logical lines of words. A string is the word ".
type pythonLexer struct {
	text  string
	words []string
}

// line returns the next logical line. Its words are good until the next call.
func (l *pythonLexer) line() (indent int, words []string) {
	for ; l.text != "" && (l.text[0] == ' ' || l.text[0] == '\t'); l.text = l.text[1:] {
		if l.text[0] == '\t' {
			indent |= 7
		}
		indent++
	}
	l.words = l.words[:0]
	for depth := 0; l.text != ""; {
		switch word := l.next(); word {
		case "":
		case "\n":
			if depth <= 0 {
				return indent, l.words
			}
		case "(", "[", "{":
			depth, l.words = depth+1, append(l.words, word)
		case ")", "]", "}":
			depth, l.words = depth-1, append(l.words, word)
		default:
			l.words = append(l.words, word)
		}
	}
	return indent, l.words
}

// next returns one word, or "" after a blank, a comment or a continuation.
func (l *pythonLexer) next() string {
	n := 0
	for n < len(l.text) && isWordByte(l.text[n]) {
		n++
	}
	word := l.text[:max(n, 1)]
	if n < len(l.text) && (l.text[n] == '"' || l.text[n] == '\'') && n <= 2 && strings.Trim(l.text[:n], "rRbBuUfFtT") == "" {
		formatted := strings.ContainsAny(l.text[:n], "fFtT")
		l.text = l.text[n:]
		l.skipString(formatted)
		return `"`
	}
	l.text = l.text[len(word):]
	switch word {
	case " ", "\t", "\f":
	case "\r":
		return "\n"
	case "#":
		l.text = l.text[indexOrEnd(l.text, "\r\n"):]
	case `\`:
		l.text = strings.TrimPrefix(strings.TrimPrefix(l.text, "\r"), "\n")
	default:
		return word
	}
	return ""
}

// skipString passes over a string. Since Python 3.12 the {fields} of a formatted
// one may hold strings in the same quotes.
func (l *pythonLexer) skipString(formatted bool) {
	quote := l.text[:1]
	if triple := strings.Repeat(quote, 3); strings.HasPrefix(l.text, triple) {
		quote = triple
	}
	l.text = l.text[len(quote):]
	for fields := 0; l.text != ""; {
		size := 1
		switch c := l.text[0]; {
		case c == '\\' && !strings.HasPrefix(l.text, `\{`) && !strings.HasPrefix(l.text, `\}`):
			size = 2
			if strings.HasPrefix(l.text, "\\\r\n") {
				size = 3
			}
		case c == '\n' && len(quote) == 1 && fields == 0:
			return // it has no end, which is for Python to report
		case fields == 0 && strings.HasPrefix(l.text, quote):
			l.text = l.text[len(quote):]
			return
		case !formatted:
		case fields == 0 && strings.HasPrefix(l.text, "{{"):
			size = 2
		case c == '{':
			fields++
		case c == '}':
			fields = max(fields-1, 0)
		case fields > 0 && (c == '"' || c == '\''):
			// A lone quote is the fill character of a format, as in {x:'>9}.
			if end := 1 + indexOrEnd(l.text[1:], l.text[:1]+"\n"); end < len(l.text) && l.text[end] == c && !strings.ContainsAny(l.text[1:2], "<>^=") {
				size = end + 1
			}
		}
		l.text = l.text[min(size, len(l.text)):]
	}
}

func indexOrEnd(text, chars string) int {
	if at := strings.IndexAny(text, chars); at >= 0 {
		return at
	}
	return len(text)
}

func isWordByte(c byte) bool {
	return c == '_' || c >= 0x80 || '0' <= c && c <= '9' || 'a' <= c|0x20 && c|0x20 <= 'z'
}
