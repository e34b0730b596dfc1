package datastream

import (
	"bytes"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	st "github.com/ipsmk/ipsmk/compiler/convert/internal/streamtest"
)

var roomy = LimitsFor(0)

// prepare saves data, and returns its path and an unpacker.
func prepare(t testing.TB, data []byte, limits Limits) (string, *Unpacker) {
	t.Helper()
	dir := t.TempDir()
	path := filepath.Join(dir, "input")
	if err := os.WriteFile(path, data, 0o666); err != nil {
		t.Fatal(err)
	}
	u, err := NewUnpacker(dir, limits)
	if err != nil {
		t.Fatal(err)
	}
	return path, u
}

func contents(t *testing.T, files Files) map[string]string {
	t.Helper()
	got := map[string]string{}
	for name, m := range files {
		data, err := os.ReadFile(m.Path)
		if want := fmt.Sprintf("%d %d ", m.Size, m.Sum()); err != nil || !strings.HasPrefix(st.Content(string(data)), want) {
			t.Errorf("%s: size and sum %s, %v", name, want, err)
		}
		got[name] = string(data)
	}
	return got
}

var large = strings.Repeat("\xfe", 70001) // past the low half of a binary header's size, and of the sum

func twoPackages(flavour, big string) []byte {
	return st.Datastream(flavour,
		st.Package{Name: "A", Parts: [][]st.Member{
			{{Name: "pkginfo", Data: "PKG=A"}, {Name: "reloc.1", Mode: 0o40755}, {Name: "./reloc.1/caf\xe9", Data: "odd"}},
			{{Name: "reloc.2/big", Data: big}, {Name: "reloc.2/link", Data: "/etc", Mode: 0o120777}},
		}},
		st.Package{Name: "B", Parts: [][]st.Member{{
			{Name: "a", Inode: 1}, {Name: "b", Inode: 1, Data: "last"}, {Name: "c", Inode: 2, Data: "first"}, {Name: "d", Inode: 2},
		}}})
}

func TestFlavours(t *testing.T) {
	for _, flavour := range st.Flavours {
		path, u := prepare(t, st.Gzip(twoPackages(flavour, large)), roomy)
		packages, err := u.Datastream(t.Context(), path, nil)
		if err != nil || !Is(path) {
			t.Fatalf("%s: %v", flavour, err)
		}
		want := []map[string]string{
			{"pkginfo": "PKG=A", "reloc.1/café": "odd", "reloc.2/big": large},
			{"a": "last", "b": "last", "c": "first", "d": "first"},
		}
		if got := []map[string]string{contents(t, packages[0].Files), contents(t, packages[1].Files)}; !cmp.Equal(want, got) {
			t.Errorf("%s: got %.200q", flavour, got)
		}
	}
}

// TestRealCpio has TestFlavours as its twin.
func TestRealCpio(t *testing.T) {
	if out, _ := exec.Command("cpio", "--version").Output(); !bytes.Contains(out, []byte("GNU")) {
		t.Skip("needs GNU cpio on PATH")
	}
	dir := t.TempDir()
	if err := os.WriteFile(filepath.Join(dir, "a"), []byte(large), 0o666); err != nil || os.Link(filepath.Join(dir, "a"), filepath.Join(dir, "bc")) != nil {
		t.Fatal(err)
	}
	for _, format := range []string{"newc", "crc", "odc", "bin"} {
		cmd := exec.Command("cpio", "-o", "-H", format)
		cmd.Dir, cmd.Stdin = dir, strings.NewReader(".\na\nbc\n")
		data, err := cmd.Output()
		if err != nil {
			t.Fatal(err)
		}
		path, u := prepare(t, data, roomy)
		if files, err := u.Archive(t.Context(), path); err != nil || !cmp.Equal(contents(t, files), map[string]string{"a": large, "bc": large}) {
			t.Errorf("%s: %v, %v", format, files, err)
		}
	}
}

func TestFaults(t *testing.T) {
	whole := twoPackages("newc", large)
	one := func(m st.Member) []byte {
		return st.Datastream("odc", st.Package{Name: "A", Parts: [][]st.Member{{m}}})
	}
	badSum := st.Gzip(whole)
	badSum[len(badSum)-6]++
	for want, c := range map[string]struct {
		data   []byte
		limits Limits
	}{
		"in part 2 of A: the file ends too soon": {whole[:30000], roomy},
		"in part 1 of B: the file ends too soon": {whole[:len(whole)-1024], roomy},
		"there is no cpio header at byte 512":    {slices.Concat(whole[:512], []byte("garbage")), roomy},
		"header at byte 518 is damaged":          {slices.Concat(whole[:518], []byte("not hex!")), roomy},
		"transfer in text mode":                  {bytes.ReplaceAll(whole, []byte("\n"), []byte("\r\n")), roomy},
		"1 to 10000 parts":                       {bytes.Replace(whole, []byte("A 2"), []byte("A 99999"), 1), roomy},
		"within 1048576 bytes":                   {[]byte(firstLine + strings.Repeat("\n", maxHeader)), roomy},
		"invalid checksum":                       {badSum, roomy},
		"../../x":                                {one(st.Member{Name: "../../x"}), roomy},
		"the limit is 4096":                      {one(st.Member{Name: strings.Repeat("n", maxName)}), roomy},
		"expands to more than 50000 bytes":       {st.Gzip(whole), Limits{Bytes: 50000, Members: 100}},
		"more than 3 members":                    {whole, Limits{Bytes: 1 << 20, Members: 3}},
	} {
		path, u := prepare(t, c.data, c.limits)
		if _, err := u.Datastream(t.Context(), path, nil); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestChecksums(t *testing.T) {
	archive := func(sum int) []byte {
		b := st.Cpio("crc", st.Member{Name: "a", Mode: 0o100644, Data: "a\xff"})
		copy(b[102:], fmt.Sprintf("%08x", sum))
		return b
	}
	zipped := st.Gzip(append(archive(0), make([]byte, 1<<17)...))
	zipped[len(zipped)-6]++
	for want, data := range map[string][]byte{
		"unsigned": archive('a' + 255), "signed": archive('a' - 1), "does not match": archive('a'), "invalid checksum": zipped,
	} {
		path, u := prepare(t, data, roomy)
		_, err := u.Archive(t.Context(), path)
		if strings.HasSuffix(want, "signed") != (err == nil) || err != nil && !strings.Contains(err.Error(), want) {
			t.Errorf("%s: %v", want, err)
		}
	}
}

func FuzzDatastream(f *testing.F) {
	for _, flavour := range st.Flavours {
		f.Add(twoPackages(flavour, "small"))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		path, u := prepare(t, data, Limits{Bytes: 1 << 20, Members: 50})
		packages, _ := u.Datastream(t.Context(), path, nil)
		for _, p := range packages {
			for name, m := range p.Files {
				if !filepath.IsLocal(name) || filepath.Dir(m.Path) != u.dir {
					t.Fatalf("%q is stored as %s", name, m.Path)
				}
			}
		}
	})
}
