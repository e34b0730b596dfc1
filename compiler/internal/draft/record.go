package draft

import (
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"io/fs"
	"maps"
	"os"
	"slices"
	"strconv"
	"strings"

	"github.com/ipsmk/ipsmk/grammar/source"
)

const (
	recordFile   = ".converted"
	recordFormat = "format: 1"
	recordHeader = "# What \"ipsmk convert\" wrote, so that --force can tell it from your work: CRC-32, size, name.\n"
)

// stamp tells a file from an edited one.
type stamp struct {
	crc  uint32
	size int64
}

// Write adds p to the content that s describes.
func (s *stamp) Write(p []byte) (int, error) {
	*s = stamp{crc32.Update(s.crc, crc32.IEEETable, p), s.size + int64(len(p))}
	return len(p), nil
}

func stampData(data []byte) stamp { return stamp{crc32.ChecksumIEEE(data), int64(len(data))} }

func stampFile(path string) (stamp, error) {
	f, err := os.Open(path)
	if err != nil {
		return stamp{}, err
	}
	defer f.Close()
	var s stamp
	_, err = io.Copy(&s, f)
	return s, err
}

// folderStamp is that of an empty folder.
var folderStamp = stamp{size: -1}

func stampLink(target string) stamp { return stamp{stampData([]byte(target)).crc, -2} }

// matches reports whether what is at path has this stamp.
func (s stamp) matches(path string) bool {
	switch info, err := os.Lstat(path); {
	case err != nil:
		return false
	case info.IsDir():
		entries, err := os.ReadDir(path)
		return err == nil && len(entries) == 0 && s == folderStamp
	case info.Mode()&fs.ModeSymlink != 0:
		target, err := os.Readlink(path)
		return err == nil && s == stampLink(target)
	case !info.Mode().IsRegular() || info.Size() != s.size:
		return false
	}
	got, err := stampFile(path)
	return err == nil && got == s
}

// record has the files that convert wrote, by their names from the top of the tree.
type record map[string]stamp

func (r record) text() []byte {
	b := append(make([]byte, 0, 48*len(r)), recordHeader+recordFormat+"\n"...)
	for _, name := range slices.Sorted(maps.Keys(r)) {
		b = append(strconv.AppendUint(b, uint64(r[name].crc), 16), ' ')
		b = append(strconv.AppendInt(b, r[name].size, 10), ' ')
		b = append(strconv.AppendQuote(b, name), '\n')
	}
	return b
}

func readRecord(path string) (record, error) {
	r := record{}
	text, err := source.ReadFile(path)
	if errors.Is(err, fs.ErrNotExist) {
		return r, nil
	}
	pos := source.Pos{File: path}
	for line := range strings.Lines(text) {
		pos.Line++
		var name string
		var s stamp
		line = strings.TrimSpace(line)
		if line == "" || line[0] == '#' || line == recordFormat {
			continue
		}
		if strings.HasPrefix(line, "format:") {
			return nil, source.Errorf(pos, "%.20s is later than this ipsmk reads; upgrade ipsmk", line)
		}
		if _, err := fmt.Sscanf(line, "%x %d %q", &s.crc, &s.size, &name); err != nil || checkName(name) != nil {
			return nil, source.Errorf(pos, "the line is damaged; remove it, or the whole file")
		}
		r[name] = s
	}
	return r, err
}
