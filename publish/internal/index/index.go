// Package index writes the index from which pkg5 answers pkg search, for a
// file repository and in pkg.depotd.
package index

import (
	"bufio"
	"context"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/ipsmk/ipsmk/grammar/ips"
	"github.com/ipsmk/ipsmk/grammar/source"
	"github.com/ipsmk/ipsmk/publish/internal/disk"
	"github.com/ipsmk/ipsmk/publish/internal/manifest"
)

const (
	// header opens each main file. pkg5 counts it up as it updates them.
	header     = "VERSION: 1\n"
	fmriList   = "full_fmri_list"
	bufferSize = 64 << 10
	runSize    = 32 << 20
)

func listLine(fmri ips.FMRI) string { return fmri.Name + "@" + fmri.Version.String() }

// IsFile reports whether an index can have a file of that name.
func IsFile(name string) bool {
	return strings.HasPrefix(name, "__at_") || strings.HasPrefix(name, "__st_") || strings.HasPrefix(name, fmriList) ||
		strings.HasSuffix(name, ".v1") || strings.HasSuffix(name, ".v2")
}

// Covers reports whether the index in dir has exactly these packages.
func Covers(dir string, fmris []ips.FMRI) bool {
	text, err := os.ReadFile(filepath.Join(dir, fmriList))
	_, list, _ := strings.Cut(string(text), "\n")
	var want []string
	for _, fmri := range fmris {
		want = append(want, "pkg:/"+listLine(fmri))
	}
	lines := strings.FieldsFuncSeq(list, func(r rune) bool { return r == '\n' })
	return err == nil && slices.Equal(slices.Sorted(lines), slices.Sorted(slices.Values(want)))
}

// Write makes an index in the new folder dir, with temporary files beside it, and returns its files.
func Write(ctx context.Context, d *disk.Disk, dir string, fmris []ips.FMRI, read func(ips.FMRI) ([]byte, error)) ([]string, error) {
	return write(ctx, &sorter{disk: d, dir: filepath.Dir(dir), limit: runSize}, dir, fmris, read)
}

func write(ctx context.Context, postings *sorter, dir string, fmris []ips.FMRI, read func(ips.FMRI) ([]byte, error)) ([]string, error) {
	for id, fmri := range fmris {
		text, err := read(fmri)
		if err == nil {
			err = post(postings, id, string(text))
		}
		if err != nil {
			return nil, err
		}
		if ctx.Err() != nil {
			return nil, ctx.Err()
		}
	}
	d := postings.disk
	if err := d.Mkdir(dir); err != nil {
		return nil, err
	}
	w := &writer{lists: map[string]*offsets{}, packages: make([]offsets, len(fmris))}
	paths := []string{filepath.Join(dir, "main_dict.ascii.v2"), filepath.Join(dir, "token_byte_offset.v1")}
	err := d.Create(paths[0], func(words io.Writer) error {
		return d.Create(paths[1], func(places io.Writer) error { return w.writeWords(words, places, postings) })
	})
	if err != nil {
		return nil, err
	}
	for name, text := range w.smallFiles(fmris) {
		paths = append(paths, filepath.Join(dir, name))
		if err := d.WriteFile(filepath.Join(dir, name), text); err != nil {
			return nil, err
		}
	}
	return paths, nil
}

// post adds a line for each term of a manifest. Its fields, split by NUL so that
// they sort well, are the token and the five levels of the token's entry.
func post(postings *sorter, id int, text string) (err error) {
	offset := 0
	for line := range strings.Lines(text) {
		a, parseErr := ips.ParseAction(strings.TrimSpace(line), source.Pos{})
		if parseErr == nil && !strings.Contains(line, "\x00") {
			place := strconv.Itoa(id) + "\x00" + strconv.Itoa(offset)
			Terms(a, func(token, key, value string) {
				// A key is written as it is, in an entry and in a file's name.
				if err == nil && token != "" && len(key) < 200 && !strings.ContainsAny(key, " !@#/") {
					err = postings.add(token + "\x00" + string(a.Type) + "\x00" + key + "\x00" + value + "\x00" + place)
				}
			})
		}
		offset += len(line)
	}
	return err
}

// offsets is the text of a rising list of places in the dictionary.
type offsets struct {
	text []byte
	last int64
}

type writer struct {
	lists    map[string]*offsets // the tokens of each type and key, by file name
	packages []offsets           // those of each package, as differences
}

func quote(s string) string { return strings.ReplaceAll(manifest.Quote(s), "%2F", "/") }

// writeWords writes a line for each token: TOKEN TYPE!KEY@VALUE#PACKAGE,OFFSET,
// where each level repeats within the one before.
func (w *writer) writeWords(wordFile, placeFile io.Writer, postings *sorter) error {
	const separators, kind, key, value, pkg = "\n !@#,", 1, 2, 3, 4
	words, places := bufio.NewWriterSize(wordFile, bufferSize), bufio.NewWriterSize(placeFile, bufferSize)
	written, _ := words.WriteString(strings.TrimSuffix(header, "\n")) // Flush has the errors
	_, _ = places.WriteString(header)
	size, start := int64(written), int64(0)
	before := make([]string, len(separators))
	err := postings.each(func(line string) {
		fields := strings.Split(line, "\x00")
		level := 0
		for level < len(fields) && fields[level] == before[level] {
			level++
		}
		before = fields
		if level == 0 {
			start = size + 1
			if strings.Contains(fields[0], " ") {
				fmt.Fprintf(places, "1%s %d\n", quote(fields[0]), start)
			} else {
				fmt.Fprintf(places, "0%s %d\n", fields[0], start)
			}
		}
		for ; level < len(fields); level++ {
			text := fields[level]
			if level == 0 || level == value {
				text = quote(text)
			}
			_ = words.WriteByte(separators[level])
			_, _ = words.WriteString(text)
			size += int64(1 + len(text))
		}
		w.list("__at_"+fields[kind], start)
		w.list("__st_"+fields[key], start)
		id, _ := strconv.Atoi(fields[pkg]) // post wrote it
		if p := &w.packages[id]; p.last != start {
			p.text, p.last = append(strconv.AppendInt(p.text, start-p.last, 10), ' '), start
		}
	})
	if err != nil {
		return err
	}
	_ = words.WriteByte('\n')
	if err := words.Flush(); err != nil {
		return err
	}
	return places.Flush()
}

func (w *writer) list(name string, offset int64) {
	l := w.lists[name]
	if l == nil {
		l = new(offsets)
		w.lists[name] = l
	}
	if l.last != offset {
		l.text, l.last = append(strconv.AppendInt(l.text, offset, 10), '\n'), offset
	}
}

func (w *writer) smallFiles(fmris []ips.FMRI) map[string][]byte {
	ids, full, places := []byte(header), []byte(header), []byte(header)
	for i, fmri := range fmris {
		name := listLine(fmri)
		ids, full = fmt.Appendf(ids, "%s\n", name), fmt.Appendf(full, "pkg:/%s\n", name)
		places = fmt.Appendf(places, "%s!%s\n", name, strings.TrimSpace(string(w.packages[i].text)))
	}
	files := map[string][]byte{
		"manf_list.v1": ids, fmriList: full, "fmri_offsets.v1": places,
		"fast_add.v1": []byte(header), "fast_remove.v1": []byte(header),
	}
	for name, l := range w.lists {
		files[name] = l.text
	}
	return files
}
