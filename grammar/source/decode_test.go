package source_test

import (
	"errors"
	"fmt"
	"io/fs"
	"path/filepath"
	"strings"
	"testing"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"

	"github.com/ipsmk/ipsmk/grammar/source"
)

func TestDecodeGivesOneTextForEveryWayOfSaving(t *testing.T) {
	const want = "NAME=Café Müller\nDESC=two\n"
	encodings := map[string]encoding.Encoding{
		"utf8": unicode.UTF8, "utf8 with mark": unicode.UTF8BOM, "latin1": charmap.ISO8859_1,
		"utf16le": unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), "utf16be": unicode.UTF16(unicode.BigEndian, unicode.UseBOM),
		"utf16le bare": unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM), "utf16be bare": unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM),
		"utf32le": utf32.UTF32(utf32.LittleEndian, utf32.UseBOM), "utf32be": utf32.UTF32(utf32.BigEndian, utf32.UseBOM),
	}
	for name, enc := range encodings {
		for _, end := range []string{"\n", "\r\n", "\r", "\r\r\n"} {
			data, err := enc.NewEncoder().String(strings.ReplaceAll(want, "\n", end))
			if err != nil {
				t.Fatal(err)
			}
			if got, err := source.Decode("f", []byte(data)); got != want || err != nil {
				t.Errorf("%s with %q: got %q, %v", name, end, got, err)
			}
		}
	}
}

func TestDecodeKeepsAndDrops(t *testing.T) {
	for in, want := range map[string]string{
		"a=caf\xe9\nb=café\n":   "a=café\nb=café\n",
		"\x93quoted\x94":        "“quoted”",
		"a\n\ufeffb\n":          "a\nb\n",
		"a\r\n\x1a":             "a\n",
		"tr -d '\r'\n":          "tr -d '\r'\n",
		"  blanks stay \t\n\n ": "  blanks stay \t\n\n ",
	} {
		if got, err := source.Decode("f", []byte(in)); got != want || err != nil {
			t.Errorf("Decode(%q) = %q, %v; want %q", in, got, err, want)
		}
	}
}

func TestDecodeRefuses(t *testing.T) {
	for in, want := range map[string]string{
		"ok\né and \xe9\n":  "f:2: mixes UTF-8 with another encoding",
		"ok\n\x7fELF\x00..": "f:2: holds a NUL byte",
		"\xff\xfea\x00b":    "f: begins as UTF-16",
		"ok\n" + strings.Repeat("x", source.MaxLine+1): "f:2: line is longer than 1 MiB",
	} {
		if _, err := source.Decode("f", []byte(in)); err == nil || !strings.HasPrefix(err.Error(), want) {
			t.Errorf("Decode(%.20q): %v; want %s", in, err, want)
		}
	}
}

// endless repeats its text for ever, and counts what was read.
type endless struct {
	text string
	read int
}

func (e *endless) Read(p []byte) (int, error) {
	for i := range p {
		p[i] = e.text[(e.read+i)%len(e.text)]
	}
	e.read += len(p)
	return len(p), nil
}

func TestReadStopsAtAnEndlessLine(t *testing.T) {
	r := &endless{text: "x"}
	_, err := source.Read("pipe", r)
	if err == nil || !strings.Contains(err.Error(), "longer than") || r.read > 8*source.MaxLine {
		t.Errorf("read %d bytes: %v", r.read, err)
	}
}

func TestReadFileNamesAMissingFile(t *testing.T) {
	path := filepath.Join(t.TempDir(), "absent")
	_, err := source.ReadFile(path)
	if !errors.Is(err, fs.ErrNotExist) || strings.Count(err.Error(), path) != 1 {
		t.Errorf("got %v", err)
	}
}

func FuzzDecode(f *testing.F) {
	for _, seed := range []string{"a\r\nb", "\xff\xfea\x00", "caf\xe9", "\x00a\x00\n", "\xef\xbb\xbfa"} {
		f.Add([]byte(seed))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		text, err := source.Decode("f", data)
		if err == nil && (!utf8.ValidString(text) || strings.Contains(text, "\x00")) {
			t.Errorf("decoded to %q", text)
		}
	})
}

func ExampleErrorList() {
	var errs source.ErrorList
	errs.Addf(source.Pos{File: "pkginfo", Line: 9}, "no value")
	errs.Add(errors.Join(nil, source.Errorf(source.Pos{File: "pkginfo", Line: 2, Col: 5}, "open quote")))
	errs.Addf(source.Pos{File: "pkginfo", Line: 9}, "no value")
	fmt.Println(errs.Err())
	// Output:
	// pkginfo:2:5: open quote
	// pkginfo:9: no value
}
