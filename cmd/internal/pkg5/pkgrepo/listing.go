package pkgrepo

import (
	"bufio"
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/pflag"

	"github.com/ipsmk/ipsmk/cmd/internal/verb"
)

// listing prints rows in the form that -F and -H ask for.
type listing struct {
	format   string
	noHeader bool
}

func (t *tool) addListing(fs *pflag.FlagSet) *listing {
	l := &listing{format: "default"}
	fs.FuncP("format", "F", "print as `FORMAT`: default, tsv, json or json-formatted", func(format string) error {
		if !slices.Contains([]string{"default", "tsv", "json", "json-formatted"}, format) {
			return errors.New("choose default, tsv, json or json-formatted")
		}
		l.format = format
		return nil
	})
	fs.BoolVarP(&l.noHeader, "no-header", "H", false, "leave out the header")
	if !t.Pkg5 {
		fs.BoolFunc("json", "the same as -F json-formatted", func(string) error { return fs.Set("format", "json-formatted") })
	}
	return l
}

func (l *listing) isJSON() bool { return strings.HasPrefix(l.format, "json") }

// column is one field of a listing.
type column struct {
	key, header string
	width       int // the least, in the default format
}

// cell is the value of a field: one text, none, or a list.
type cell struct {
	values []string
	list   bool
}

func text(value string) cell { return cell{values: []string{value}} }

// json returns the cell as pkg5 has it in JSON, where all is text, even Python's None.
func (c cell) json() json.RawMessage {
	switch {
	case c.list:
		return marshal(append([]string{}, c.values...))
	case len(c.values) == 0:
		return marshal("None")
	}
	return marshal(c.values[0])
}

// marshal returns the JSON of texts, numbers and collections of them, which cannot fail.
func marshal[T any](value T) json.RawMessage {
	var buf bytes.Buffer
	enc := json.NewEncoder(&buf)
	enc.SetEscapeHTML(false)
	_ = enc.Encode(value)
	return bytes.TrimSuffix(buf.Bytes(), []byte("\n"))
}

// quote returns the cell in a table: escaped for a shell, an empty text as "", and a list in parentheses.
func (l *listing) quote(c cell) string {
	words := make([]string, len(c.values))
	for i, value := range c.values {
		if l.format == "tsv" {
			value = strings.ReplaceAll(value, "\t", "        ")
		}
		var word []byte
		for _, b := range []byte(value) {
			if strings.IndexByte("\\ \t\n'`;&()|^<>", b) >= 0 {
				word = append(word, '\\')
			}
			word = append(word, b)
		}
		words[i] = string(word)
		if value == "" {
			words[i] = `""`
		}
	}
	if c.list {
		return "(" + strings.Join(words, " ") + ")"
	}
	return strings.Join(words, "")
}

func (l *listing) print(e *verb.Env, columns []column, rows [][]cell) {
	if l.isJSON() {
		objects := make([]map[string]json.RawMessage, len(rows))
		for i, row := range rows {
			objects[i] = object(columns, row)
		}
		l.printJSON(e, objects)
		return
	}
	out := bufio.NewWriter(e.Stdout)
	line := func(field func(i int) string) {
		for i, c := range columns {
			switch {
			case i == len(columns)-1:
				fmt.Fprintln(out, field(i))
			case l.format == "tsv":
				fmt.Fprint(out, field(i), "\t")
			default:
				fmt.Fprintf(out, "%-*s ", max(c.width, len(c.header)), field(i))
			}
		}
	}
	if !l.noHeader {
		line(func(i int) string { return columns[i].header })
	}
	for _, row := range rows {
		line(func(i int) string { return l.quote(row[i]) })
	}
	out.Flush()
}

func object(columns []column, row []cell) map[string]json.RawMessage {
	o := make(map[string]json.RawMessage, len(columns))
	for i, c := range columns {
		o[c.key] = row[i].json()
	}
	return o
}

// printJSON prints an array. In the format json it is one line, without a newline.
func (l *listing) printJSON(e *verb.Env, objects []map[string]json.RawMessage) {
	if l.format == "json-formatted" {
		verb.PrintJSON(e, objects)
	} else {
		e.Print(marshal(objects))
	}
}

func widest(texts []string) (width int) {
	for _, text := range texts {
		width = max(width, len(text))
	}
	return width
}
