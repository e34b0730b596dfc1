package unpack

import (
	"archive/tar"
	"archive/zip"
	"bytes"
	"compress/gzip"
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/klauspost/compress/zstd"
	"github.com/ulikunitz/xz"
	"github.com/ulikunitz/xz/lzma"
)

// tarOf leaves out content, so a header with a size must come last.
func tarOf(headers ...tar.Header) []byte {
	var buf bytes.Buffer
	tw := tar.NewWriter(&buf)
	for _, h := range headers {
		_ = tw.WriteHeader(&h)
	}
	_ = tw.Close()
	return buf.Bytes()
}

// extract unpacks in parent/out.
func extract(t *testing.T, parent string, data []byte) error {
	t.Helper()
	archive := filepath.Join(t.TempDir(), "archive")
	if err := os.WriteFile(archive, data, 0o644); err != nil {
		t.Fatal(err)
	}
	return Extract(t.Context(), archive, filepath.Join(parent, "out"))
}

func squeeze[W io.WriteCloser](data []byte, open func(io.Writer) (W, error)) []byte {
	var buf bytes.Buffer
	w, _ := open(&buf)
	_, _ = w.Write(data)
	w.Close()
	return buf.Bytes()
}

func lzipMember(data []byte) []byte {
	const lzmaHeader = 13
	stream := squeeze(data, lzma.WriterConfig{DictCap: 1 << 16, EOSMarker: true}.NewWriter)[lzmaHeader:]
	member := binary.LittleEndian.AppendUint32(append([]byte("LZIP\x01\x10"), stream...), crc32.ChecksumIEEE(data))
	member = binary.LittleEndian.AppendUint64(member, uint64(len(data)))
	return binary.LittleEndian.AppendUint64(member, uint64(len(member)+8))
}

var when = time.Date(2001, 2, 3, 4, 5, 6, 0, time.UTC)

func forms() map[string][]byte {
	plain := tarOf(tar.Header{Name: "d/run", Mode: 0o4777, ModTime: when}, tar.Header{Name: "d/link", Typeflag: tar.TypeSymlink, Linkname: "run"})
	var zipped bytes.Buffer
	zw := zip.NewWriter(&zipped)
	for name, mode := range map[string]os.FileMode{"d/run": 0o777, "d/link": os.ModeSymlink | 0o777} {
		h := &zip.FileHeader{Name: name, Modified: when}
		h.SetMode(mode)
		w, _ := zw.CreateHeader(h)
		_, _ = w.Write([]byte("run"))
	}
	zw.Close()
	return map[string][]byte{
		"tar": plain, "zip": zipped.Bytes(), "xz": squeeze(plain, xz.NewWriter), "lzma": squeeze(plain, lzma.NewWriter),
		"padded gzip": append(squeeze(plain, func(w io.Writer) (*gzip.Writer, error) { return gzip.NewWriter(w), nil }), make([]byte, 64)...),
		"zstd":        squeeze(plain, func(w io.Writer) (*zstd.Encoder, error) { return zstd.NewWriter(w) }),
		"lzip":        append(lzipMember(plain[:600]), lzipMember(plain[600:])...),
	}
}

func TestForms(t *testing.T) {
	for name, data := range forms() {
		dir := t.TempDir()
		err := extract(t, dir, data)
		info, statErr := os.Stat(dir + "/out/d/link")
		if err != nil || statErr != nil || info.Mode() != 0o755 || !info.ModTime().Equal(when) {
			t.Errorf("%s: %v, %v, %v", name, err, statErr, info)
		}
	}
	if err := extract(t, t.TempDir(), bytes.Repeat([]byte("text\n"), 200)); !errors.Is(err, ErrNotArchive) {
		t.Errorf("text: %v", err)
	}
}

func TestRefusals(t *testing.T) {
	dir := t.TempDir()
	for want, headers := range map[string][]tar.Header{
		`"../x" has ..`:           {{Name: "../x"}},
		`"../y" has ..`:           {{Name: "hard", Typeflag: tar.TypeLink, Linkname: "../y"}},
		`"up/x"`:                  {{Name: "up", Typeflag: tar.TypeSymlink, Linkname: ".."}, {Name: "up/x"}},
		`"abs/x"`:                 {{Name: "abs", Typeflag: tar.TypeSymlink, Linkname: dir}, {Name: "abs/x"}},
		"the limit for its size":  {{Name: "huge", Size: 1 << 30}},
		`"short": unexpected EOF`: {{Name: "short", Size: 5}},
	} {
		if err := extract(t, dir, tarOf(headers...)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("error %v lacks %s", err, want)
		}
	}
	// A file replaces a link of its name, and a leading slash is dropped.
	if err := extract(t, dir, tarOf(tar.Header{Name: "x", Typeflag: tar.TypeSymlink, Linkname: "../x"}, tar.Header{Name: "/x"})); err != nil {
		t.Error(err)
	}
	if entries, _ := os.ReadDir(dir); len(entries) != 1 {
		t.Errorf("beside the destination: %v", entries)
	}
	x := extractor{members: MaxMembers}
	if err := x.add(member{}); err == nil || !strings.Contains(err.Error(), "members, the limit") {
		t.Errorf("past MaxMembers: %v", err)
	}
}

func TestDamageIsNoticed(t *testing.T) {
	changed := func(form string, fromEnd int) []byte {
		data := forms()[form]
		data[len(data)-fromEnd]++
		return data
	}
	plain := forms()["tar"]
	for name, data := range map[string][]byte{
		"gzip checksum": changed("padded gzip", 64+6), "lzip checksum": changed("lzip", 19), "lzip size": changed("lzip", 16),
		"zstd checksum": changed("zstd", 1), "xz footer": changed("xz", 10),
		"cut between members": plain[:512], "joined": slices.Concat(plain, make([]byte, 1<<17), plain),
	} {
		if err := extract(t, t.TempDir(), data); err == nil || !strings.Contains(err.Error(), "the archive is damaged") {
			t.Errorf("%s: %v", name, err)
		}
	}
}

// TestCompress reads what ncompress made of this text with -b 10 and -b 16.
func TestCompress(t *testing.T) {
	var want []byte
	for i := range 1500 {
		want = fmt.Appendf(want, "%d ", i*i)
	}
	want = append(want, strings.Repeat("a", 9000)...)
	for i := range 2200 {
		want = fmt.Appendf(want, "%x\n", i*7919%10007)
	}
	for _, name := range []string{"squares.10.Z", "squares.16.Z"} {
		data, err := os.ReadFile(filepath.Join("testdata", name))
		if err != nil {
			t.Fatal(err)
		}
		r, err := Decompress(bytes.NewReader(data))
		if err != nil {
			t.Fatal(err)
		}
		if got, err := io.ReadAll(r); err != nil || !bytes.Equal(got, want) {
			t.Errorf("%s: %d bytes, want %d: %v", name, len(got), len(want), err)
		}
	}
}

func FuzzCompress(f *testing.F) {
	f.Add([]byte("\x90a\xc4\x04\x1c\x28\x06"))
	f.Fuzz(func(t *testing.T, data []byte) {
		r, err := Decompress(io.MultiReader(strings.NewReader(lzwMagic), bytes.NewReader(data)))
		if err != nil {
			return
		}
		// Each code adds at most one byte to the longest text.
		most := int64(len(data)) * int64(len(data))
		if n, _ := io.Copy(io.Discard, io.LimitReader(r, min(most+1, 1<<20))); n > most {
			t.Fatalf("%d bytes from %d", n, len(data))
		}
	})
}

func FuzzExtract(f *testing.F) {
	for _, data := range forms() {
		f.Add(data)
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		dir := t.TempDir()
		_ = extract(t, dir, data)
		if entries, _ := os.ReadDir(dir); len(entries) > 1 {
			t.Errorf("beside the destination: %v", entries)
		}
	})
}
