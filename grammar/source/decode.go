package source

import (
	"bytes"
	"cmp"
	"io"
	"os"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

// Limits on text input, in bytes.
const (
	MaxLine = 1 << 20   // one line, with its continuation lines
	MaxFile = 256 << 20 // one file
)

// ReadFile reads and decodes a text file. See [Decode] and [CheckLinks].
func ReadFile(path string) (string, error) {
	if err := CheckDescriptor(path); err != nil {
		return "", err
	}
	f, err := os.Open(path)
	if err != nil {
		return "", cmp.Or(CheckLinks(path), FileError(path, err))
	}
	defer f.Close()
	return Read(path, f)
}

// Read reads and decodes a text file from r; name is for messages. It stops as
// soon as a limit is passed. See Decode.
func Read(name string, r io.Reader) (string, error) {
	var buf bytes.Buffer
	if f, ok := r.(*os.File); ok {
		if info, err := f.Stat(); err == nil && info.Mode().IsRegular() {
			if info.Size() > MaxFile {
				return "", tooLarge(name)
			}
			buf.Grow(int(info.Size()) + bytes.MinRead)
		}
	}
	// A chunk this large with no line end breaks MaxLine in any encoding.
	const chunk = 4*MaxLine + 8
	for {
		n, err := buf.ReadFrom(io.LimitReader(r, chunk))
		if err != nil {
			return "", FileError(name, err)
		}
		if n < chunk || buf.Len() > MaxFile || !bytes.ContainsAny(buf.Bytes()[buf.Len()-chunk:], "\r\n") {
			return Decode(name, buf.Bytes())
		}
	}
}

func tooLarge(name string) error {
	return Errorf(Pos{File: name}, "larger than %d MiB, the limit for a text file; split it", MaxFile>>20)
}

// Decode returns a text file as UTF-8 with LF line ends, however it was saved:
// with a byte-order mark, as UTF-16 or UTF-32, with CRLF or CR, or as Latin-1
// (and its Windows superset). Blanks are left to the grammars. It is for text
// that is parsed, never for payloads or licences.
func Decode(name string, data []byte) (string, error) {
	if len(data) > MaxFile {
		return "", tooLarge(name)
	}
	if enc := wideEncoding(data); enc != nil {
		decoded, err := enc.NewDecoder().Bytes(data)
		if err != nil || bytes.ContainsRune(decoded, utf8.RuneError) {
			return "", Errorf(Pos{File: name}, "begins as UTF-16 or UTF-32 but is damaged; save it as UTF-8")
		}
		data = decoded
	}
	text := strings.TrimSuffix(string(data), "\x1a") // the end-of-file mark of DOS editors
	if strings.Contains(text, "\r") {
		text = unixLineEnds(text)
	}
	// Concatenated files carry a mark at the start of a line.
	text = strings.ReplaceAll(strings.TrimLeft(text, "\ufeff"), "\n\ufeff", "\n")
	if err := checkLines(name, text); err != nil {
		return "", err
	}
	if utf8.ValidString(text) {
		return text, nil
	}
	return fromLatin1(name, text)
}

func wideEncoding(data []byte) encoding.Encoding {
	has := func(prefix string) bool { return bytes.HasPrefix(data, []byte(prefix)) }
	switch {
	case has("\xff\xfe\x00\x00"), has("\x00\x00\xfe\xff"):
		return utf32.UTF32(utf32.LittleEndian, utf32.UseBOM)
	case has("\xff\xfe"), has("\xfe\xff"):
		return unicode.UTF16(unicode.LittleEndian, unicode.UseBOM)
	case len(data) < 2 || len(data)%2 != 0:
		return nil
	}
	// With no mark, UTF-16 shows as a zero in every other byte of mostly ASCII text.
	var zeros [2]int
	head := data[:min(len(data), 256)]
	for i, b := range head {
		if b == 0 {
			zeros[i%2]++
		}
	}
	switch most := len(head) / 4; {
	case zeros[0] == 0 && zeros[1] > most:
		return unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)
	case zeros[1] == 0 && zeros[0] > most:
		return unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)
	}
	return nil
}

// unixLineEnds leaves a lone CR alone in a file that has LFs: there it is content.
func unixLineEnds(text string) string {
	if !strings.Contains(text, "\n") {
		return strings.ReplaceAll(text, "\r", "\n")
	}
	text = strings.ReplaceAll(text, "\r\r\n", "\n")
	return strings.TrimSuffix(strings.ReplaceAll(text, "\r\n", "\n"), "\r")
}

func checkLines(name, text string) error {
	if i := strings.IndexByte(text, 0); i >= 0 {
		return Errorf(Pos{File: name, Line: 1 + strings.Count(text[:i], "\n")}, "holds a NUL byte, so it is not a text file")
	}
	if len(text) <= MaxLine {
		return nil
	}
	n := 0
	for line := range strings.SplitSeq(text, "\n") {
		n++
		if len(line) > MaxLine {
			return Errorf(Pos{File: name, Line: n}, "line is longer than %d MiB, the limit", MaxLine>>20)
		}
	}
	return nil
}

// fromLatin1 decides line by line, since files edited over the years mix both
// encodings. A line that mixes them has no safe reading, which matters unless it is a comment.
func fromLatin1(name, text string) (string, error) {
	var out strings.Builder
	var errs ErrorList
	n := 0
	for line := range strings.Lines(text) {
		n++
		if utf8.ValidString(line) {
			out.WriteString(line)
			continue
		}
		isComment := strings.HasPrefix(strings.TrimLeft(line, " \t"), "#")
		if !isComment && strings.ContainsFunc(line, func(r rune) bool { return r >= utf8.RuneSelf && r != utf8.RuneError }) {
			errs.Addf(Pos{File: name, Line: n}, "mixes UTF-8 with another encoding, or is in a code page such as GBK; save the file as UTF-8")
			continue
		}
		for i := range len(line) {
			out.WriteRune(charmap.Windows1252.DecodeByte(line[i]))
		}
	}
	if err := errs.Err(); err != nil {
		return "", err
	}
	return out.String(), nil
}
