package archive

import (
	"archive/tar"
	"bufio"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path"
	"slices"
	"strconv"
	"strings"

	"github.com/klauspost/compress/gzip"

	"github.com/ipsmk/ipsmk/grammar/ips"
	"github.com/ipsmk/ipsmk/grammar/source"
	"github.com/ipsmk/ipsmk/publish/internal/disk"
	"github.com/ipsmk/ipsmk/publish/internal/manifest"
	"github.com/ipsmk/ipsmk/publish/internal/property"
)

// An archive is a pax file laid out as a repository with no catalogs. Its
// first member is an index of the others, and carries the format's version.
const (
	indexName     = "pkg5.index.0.gz"
	configName    = property.ConfigName
	versionPrefix = "pkg5.archive.version."
	blockSize     = 512
)

func manifestName(fmri ips.FMRI) string {
	return "publisher/" + fmri.Publisher + "/pkg/" + manifest.Path(fmri)
}

func payloadName(publisher, hash string) string {
	return "publisher/" + publisher + "/file/" + hash[:min(2, len(hash))] + "/" + hash
}

// member is a file or a folder of an archive.
type member struct {
	header, data int64 // offsets
	size         int64
	modified     int64 // in seconds since 1970
	folder       bool
}

// view is the table of contents of one archive file, which stays open and never
// changes. A missing file has an empty view.
type view struct {
	path     string
	file     *os.File
	info     fs.FileInfo
	members  map[string]member
	packages []ips.FMRI
	versions map[[2]string][]ips.Version // by publisher and name
}

func readView(name string) (*view, error) {
	v := &view{path: name, members: map[string]member{}, versions: map[[2]string][]ips.Version{}}
	info, err := os.Stat(name)
	switch {
	case errors.Is(err, fs.ErrNotExist):
		return v, nil
	case err != nil:
		return nil, err
	case !info.Mode().IsRegular():
		return nil, fmt.Errorf("%s is not a file, as an archive is; a repository's name cannot end in .p5p", name)
	}
	v.file, err = disk.Open(name)
	if err != nil {
		return nil, err
	}
	v.info, err = v.file.Stat()
	if err == nil {
		err = v.scan(io.NewSectionReader(v.file, 0, v.info.Size()))
	}
	if err != nil {
		v.close()
		return nil, fmt.Errorf("%s is not a sound .p5p archive: %w", name, err)
	}
	return v, nil
}

func (v *view) scan(file *io.SectionReader) error {
	r := tar.NewReader(file)
	for next := int64(0); ; {
		h, err := r.Next()
		if errors.Is(err, io.EOF) {
			break
		} else if errors.Is(err, io.ErrUnexpectedEOF) {
			return errors.New("it is cut short")
		} else if err != nil {
			return err
		}
		data, _ := file.Seek(0, io.SeekCurrent)
		m := member{header: next, data: data, modified: h.ModTime.Unix(), folder: h.Typeflag == tar.TypeDir}
		if version, ok := strings.CutPrefix(h.PAXRecords["comment"], versionPrefix); ok && version != "0" {
			return fmt.Errorf("it has version %.20s, and ipsmk knows only version 0", version)
		}
		switch target, linked := v.members[path.Clean(h.Linkname)]; {
		case h.Typeflag == tar.TypeReg && h.Size <= file.Size()-data:
			m.size = h.Size
		case h.Typeflag == tar.TypeReg:
			return errors.New("it is cut short")
		case h.Typeflag == tar.TypeLink && linked:
			m.data, m.size = target.data, target.size
		case !m.folder:
			return fmt.Errorf("its member %.120q is neither a file nor a folder", h.Name)
		}
		next = data + padded(h.Size)
		v.add(path.Clean(h.Name), m)
	}
	slices.SortFunc(v.packages, ips.FMRI.Compare)
	if index, ok := v.members[indexName]; ok {
		return v.checkIndex(io.NewSectionReader(file, index.data, index.size), index.data+padded(index.size))
	}
	if _, ok := v.members[configName]; !ok && len(v.packages) == 0 && file.Size() > 0 {
		return errors.New("it holds no packages")
	}
	return nil
}

func padded(size int64) int64 { return (size + blockSize - 1) / blockSize * blockSize }

func (v *view) add(name string, m member) {
	_, repeated := v.members[name]
	v.members[name] = m
	parts := strings.Split(name, "/")
	if repeated || m.folder || len(parts) != 5 || parts[0] != "publisher" || parts[2] != "pkg" {
		return
	}
	if fmri, ok := manifest.FMRIAt(parts[1], parts[3]+"/"+parts[4]); ok {
		k := [2]string{fmri.Publisher, fmri.Name}
		v.packages, v.versions[k] = append(v.packages, fmri), append(v.versions[k], fmri.Version)
	}
}

// checkIndex compares the index with the members, since pkg finds them only by
// the index. Its offsets count from base.
func (v *view) checkIndex(index io.Reader, base int64) error {
	plain, err := gzip.NewReader(index)
	if err != nil {
		return fmt.Errorf("its index: %w", err)
	}
	lines := bufio.NewScanner(plain)
	for n := 0; lines.Scan(); n++ {
		name, rest, _ := strings.Cut(lines.Text(), "\x00")
		text, _, _ := strings.Cut(rest, "\x00")
		offset, err := strconv.ParseInt(text, 10, 64)
		if m, ok := v.members[name]; !ok || n > 2*len(v.members) {
			return fmt.Errorf("it lacks %.120q, which its index names; it may be cut short", name)
		} else if err != nil || base+offset != m.header {
			return fmt.Errorf("its index has the wrong place for %.120q", name)
		}
	}
	if err := lines.Err(); err != nil {
		return fmt.Errorf("its index: %w", err)
	}
	return nil
}

// isAt reports whether the view, which may be nil, is of the file at path.
func (v *view) isAt(path string) bool {
	info, err := os.Stat(path)
	return v != nil && v.info != nil && err == nil && os.SameFile(info, v.info)
}

func (v *view) close() {
	if v.file != nil {
		v.file.Close()
	}
}

func (v *view) open(name string) (io.ReadCloser, error) {
	m, ok := v.members[name]
	if !ok || m.folder {
		return nil, fmt.Errorf("%s has no %.200q: %w", v.path, name, fs.ErrNotExist)
	}
	return io.NopCloser(io.NewSectionReader(v.file, m.data, m.size)), nil
}

func (v *view) read(name string) ([]byte, error) {
	r, err := v.open(name)
	if err != nil {
		return nil, err
	}
	size := v.members[name].size
	if size > source.MaxFile {
		return nil, fmt.Errorf("%s: %.200q is larger than %d MiB", v.path, name, source.MaxFile>>20)
	}
	data := make([]byte, size)
	_, err = io.ReadFull(r, data)
	return data, err
}

func (v *view) defaultPublisher() (string, error) {
	text, err := v.read(configName)
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return "", err
	}
	name := property.ParseConfig(string(text)).Publisher()
	if name == "" && len(v.packages) > 0 {
		name = v.packages[0].Publisher
	}
	return name, nil
}
