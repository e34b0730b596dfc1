package svr4

import (
	"fmt"
	"strings"

	"github.com/alecthomas/participle/v2/lexer"

	"github.com/ipsmk/ipsmk/grammar/source"
)

// Pkginfo is a pkginfo(4) file.
type Pkginfo struct {
	Lines []Param
}

// Param is a line of a pkginfo file, with the lines that continue it. One with
// no Name is blank, a comment, or Stray.
type Param struct {
	Pos         source.Pos
	Name, Value string
	Comment     string // from its # on
	Stray       string // text that sets nothing, which the SVR4 tools pass over
}

// Lookup returns a parameter. Of several with one name, the first counts.
func (p *Pkginfo) Lookup(name string) (Param, bool) {
	for _, line := range p.Lines {
		if line.Name == name && name != "" {
			return line, true
		}
	}
	return Param{}, false
}

// String returns the file, with its comments.
func (p *Pkginfo) String() string { return joinLines(p.Lines) }

// String returns the line, with the value in quotes.
func (p Param) String() string {
	if p.Name == "" {
		return p.Stray + p.Comment
	}
	return joinFields(p.Name+`="`+strings.NewReplacer(`"`, `\"`, `\`, `\\`).Replace(p.Value)+`"`, p.Comment)
}

// ParsePkginfo parses a pkginfo file. A value is bare, or in either kind of
// quote, inside which a backslash escapes that quote and itself.
func ParsePkginfo(name, text string) (*Pkginfo, error) {
	p := &Pkginfo{Lines: make([]Param, 0, strings.Count(text, "\n")+1)}
	var errs source.ErrorList
	var start source.Pos
	var held []string // the lines of a value that is being continued
	add := func(pos source.Pos, text string) {
		param, err := parseParam(text)
		if err != nil {
			errs.Addf(pos, "%w%s", err, source.PastedHint(text))
			return
		}
		for param.Pos, param.Comment = range lines(pos, param.Comment) { // once, unless it is a run of comments
			p.Lines = append(p.Lines, param)
		}
	}
	for pos, line := range statements(name, text) {
		continued := strings.HasSuffix(line, `\`) && (held != nil || keyEnd(line) > 0)
		switch {
		case held == nil && !continued:
			add(pos, line)
		case held == nil:
			start, held = pos, []string{line}
		case continued:
			held = append(held, line)
		default:
			add(start, strings.Join(append(held, line), "\n"))
			held = nil
		}
	}
	if held != nil {
		add(start, strings.Join(held, "\n"))
	}
	return p, errs.Err()
}

// keyEnd returns the place of the = or : that follows a name, or 0.
func keyEnd(line string) int {
	end := strings.IndexAny(line, "=:")
	if key := trim(line[:max(end, 0)]); key == "" || key[0] == '#' || nextBlank(key, 0) < len(key) {
		return 0
	}
	return end
}

func lexParam(text string) []lexer.Token {
	at, end := skipBlanks(text, 0), keyEnd(text)
	switch {
	case at == len(text):
		return nil
	case text[at] == '#':
		return []lexer.Token{token(tokenComment, text, at, len(text))}
	case end == 0:
		return []lexer.Token{token(tokenText, text, at, len(text))}
	}
	list := []lexer.Token{token(tokenKey, text, at, len(trimEnd(text[:end])))}
	at = end + 1
	for line := range strings.Lines(text[at:]) {
		value := strings.TrimSuffix(strings.TrimSuffix(line, "\n"), `\`)
		list = append(list, token(tokenValue, text, skipBlanks(text[:at+len(value)], at), at+len(value)))
		at += len(line)
	}
	// A comment can only follow a closing quote: in a bare value, # is text.
	last := &list[len(list)-1]
	if after := closingQuote(last.Value) + 1; after > 0 && len(list) == 2 {
		if comment := trim(last.Value[after:]); strings.HasPrefix(comment, "#") && isBlank(last.Value[after]) {
			last.Value = last.Value[:after]
			list = append(list, lexer.Token{Type: tokenComment, Value: comment})
		}
	}
	return list
}

// closingQuote returns the place of the first quote that matches the one that opens text, or -1.
func closingQuote(text string) int {
	for i := 1; i < len(text) && isQuote(text[0]); i++ {
		if text[i] == text[0] {
			return i
		}
		if text[i] == '\\' {
			i++
		}
	}
	return -1
}

func isQuote(c byte) bool { return c == '"' || c == '\'' }

func parseParam(text string) (Param, error) {
	tree, err := paramParser().ParseString("", text)
	if err != nil {
		return Param{}, err
	}
	// Each line may have quotes of its own, and a quote closes only at the end of one.
	var value strings.Builder
	var quote byte
	for _, piece := range tree.Values {
		if quote == 0 && piece != "" && isQuote(piece[0]) {
			quote, piece = piece[0], piece[1:]
		}
		for i := 0; i < len(piece); i++ {
			if quote != 0 && piece[i] == quote && skipBlanks(piece, i+1) == len(piece) {
				quote = 0
				break
			}
			if quote != 0 && piece[i] == '\\' && i+1 < len(piece) && (piece[i+1] == quote || piece[i+1] == '\\') {
				i++
			}
			value.WriteByte(piece[i])
		}
	}
	switch {
	case quote == 0:
		return Param{Name: tree.Name, Value: trim(value.String()), Comment: tree.Comment, Stray: tree.Stray}, nil
	case closingQuote(tree.Values[0]) > 0 && strings.Count(text, string(quote))%2 == 0:
		return Param{}, fmt.Errorf("text follows the closing quote in %s; put the quotes around the whole value", tree.Name)
	}
	return Param{}, fmt.Errorf("the quote in %s is never closed; close it, or end the line with \\ to continue it", tree.Name)
}
