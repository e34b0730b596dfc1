package index

import (
	"bufio"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/ipsmk/ipsmk/publish/internal/disk"
)

// sorter sorts more lines than memory holds: in runs, which it then merges.
type sorter struct {
	disk  *disk.Disk
	dir   string // for the runs
	limit int    // the bytes of one run
	lines []string
	size  int
	runs  []string
}

// add takes a line without its newline.
func (s *sorter) add(line string) error {
	s.lines, s.size = append(s.lines, line), s.size+len(line)
	if s.size < s.limit {
		return nil
	}
	return s.spill()
}

func (s *sorter) spill() error {
	slices.Sort(s.lines)
	path := filepath.Join(s.dir, "run"+strconv.Itoa(len(s.runs)))
	err := s.disk.Create(path, func(w io.Writer) error {
		buf := bufio.NewWriterSize(w, bufferSize)
		for _, line := range s.lines {
			_, _ = buf.WriteString(line) // Flush has the error
			_ = buf.WriteByte('\n')
		}
		return buf.Flush()
	})
	s.runs, s.lines, s.size = append(s.runs, path), s.lines[:0], 0
	return err
}

// each calls do with all lines in order.
func (s *sorter) each(do func(line string)) error {
	if err := s.spill(); err != nil {
		return err
	}
	type head struct {
		line string
		rest *bufio.Reader
	}
	var heads []head // the least last
	advance := func(r *bufio.Reader) error {
		line, err := r.ReadString('\n')
		if err == io.EOF {
			return nil
		} else if err != nil {
			return err
		}
		line = line[:len(line)-1]
		at, _ := slices.BinarySearchFunc(heads, line, func(h head, line string) int { return strings.Compare(line, h.line) })
		heads = slices.Insert(heads, at, head{line, r})
		return nil
	}
	for _, path := range s.runs {
		f, err := os.Open(path)
		if err != nil {
			return err
		}
		defer f.Close()
		if err := advance(bufio.NewReaderSize(f, bufferSize)); err != nil {
			return err
		}
	}
	for len(heads) > 0 {
		least := heads[len(heads)-1]
		heads = heads[:len(heads)-1]
		do(least.line)
		if err := advance(least.rest); err != nil {
			return err
		}
	}
	return nil
}
