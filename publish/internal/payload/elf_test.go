package payload

import (
	"bytes"
	"crypto/sha1"
	"debug/elf"
	"encoding/binary"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/ipsmk/ipsmk/grammar/ips"
)

// sample says what kind of ELF file to make.
type sample struct {
	class   elf.Class
	data    elf.Data
	machine elf.Machine
	text    int  // the size of .text
	many    bool // the counts are in section 0, as for 65,280 sections or more
	bare    bool // it has no section headers
}

func (s sample) bytes() []byte {
	var order binary.ByteOrder = binary.LittleEndian
	if s.data == elf.ELFDATA2MSB {
		order = binary.BigEndian
	}
	names, body := []byte{0}, make([]byte, 64)
	headers := []elf.Section64{{}}
	add := func(name string, kind elf.SectionType, content func() []byte) {
		h := elf.Section64{Name: uint32(len(names)), Type: uint32(kind), Off: uint64(len(body))}
		names = append(append(names, name...), 0)
		h.Size = uint64(len(content()))
		if kind != elf.SHT_NOBITS {
			body = append(body, content()...)
		}
		headers = append(headers, h)
	}
	add(".text", elf.SHT_PROGBITS, func() []byte { return text(s.text) })
	for _, name := range strings.Fields(".SUNW_dof .SUNW_signature .SUNW_signature2 .comment .compcom .debug .debug_info .line .note .note.x .plt .rela.bss .rela.plt") {
		add(name, elf.SHT_PROGBITS, func() []byte { return []byte("content of " + name) })
	}
	add(".bss", elf.SHT_NOBITS, func() []byte { return make([]byte, 70000) })
	add(".empty", elf.SHT_PROGBITS, func() []byte { return nil })
	add(".shstrtab", elf.SHT_STRTAB, func() []byte { return names })
	body = append(body, make([]byte, -len(body)&7)...)

	table, count, nameIndex := uint64(len(body)), uint16(len(headers)), uint16(len(headers)-1)
	if s.many {
		headers[0].Size, headers[0].Link, count, nameIndex = uint64(count), uint32(nameIndex), 0, uint16(elf.SHN_XINDEX)
	}
	if s.bare {
		headers, table, count, nameIndex = nil, 0, 0, 0
	}
	ident := [elf.EI_NIDENT]byte{0x7f, 'E', 'L', 'F', byte(s.class), byte(s.data), 1}
	// The values have fixed sizes, so encoding them cannot fail.
	if s.class == elf.ELFCLASS64 {
		_, _ = binary.Encode(body, order, elf.Header64{
			Ident: ident, Type: 1, Machine: uint16(s.machine), Version: 1, Shoff: table, Ehsize: 64, Shentsize: 64, Shnum: count, Shstrndx: nameIndex,
		})
		body, _ = binary.Append(body, order, headers)
		return body
	}
	_, _ = binary.Encode(body, order, elf.Header32{
		Ident: ident, Type: 1, Machine: uint16(s.machine), Version: 1, Shoff: uint32(table), Ehsize: 52, Shentsize: 40, Shnum: count, Shstrndx: nameIndex,
	})
	for _, h := range headers {
		body, _ = binary.Append(body, order, elf.Section32{Name: h.Name, Type: h.Type, Off: uint32(h.Off), Size: uint32(h.Size), Link: h.Link})
	}
	return body
}

// recordedELF has, for each sample, the summary of the action that OmniOS's pkgsend published.
var recordedELF = []struct {
	sample sample
	want   string
}{
	{sample{class: elf.ELFCLASS32, data: elf.ELFDATA2LSB, machine: elf.EM_386, text: 100}, "i386 32 e6689f02 dcd219650570"},
	{sample{class: elf.ELFCLASS64, data: elf.ELFDATA2LSB, machine: elf.EM_X86_64, text: blockSize + 1}, "i386 64 a03d30d8 25f960491801"},
	{sample{class: elf.ELFCLASS32, data: elf.ELFDATA2MSB, machine: elf.EM_SPARC32PLUS, text: 200}, "sparc 32 35261be6 0b298f757910"},
	{sample{class: elf.ELFCLASS64, data: elf.ELFDATA2MSB, machine: elf.EM_SPARCV9, text: 300}, "sparc 64 38f283f2 8a65573eea22"},
	{sample{class: elf.ELFCLASS64, data: elf.ELFDATA2LSB, machine: elf.EM_AARCH64, text: 400, many: true}, "aarch64 64 138b82de 2c698dd70df0"},
	{sample{class: elf.ELFCLASS64, data: elf.ELFDATA2LSB, machine: elf.EM_RISCV, text: 500, bare: true}, "other 64 da39a3ee fd271ed58bf0"},
}

// summary gives an action's ELF attributes, and a hash of its whole line.
func summary(a *ips.Action) string {
	return fmt.Sprintf("%s %s %.8s %.6x", a.Get("elfarch"), a.Get("elfbits"), a.Get("elfhash"), sha1.Sum([]byte(a.String())))
}

func elfAction(i int) *ips.Action {
	return ips.NewAction(ips.File, "path", fmt.Sprint("f", i), "owner", "root", "group", "bin", "mode", "0555", "elfhash", "stale")
}

func published(t testing.TB, a *ips.Action, plain []byte) (_ *ips.Action, warning error) {
	t.Helper()
	c, err := Begin(t.Context(), bytes.NewReader(plain), int64(len(plain)), "")
	if err != nil {
		t.Fatal(err)
	}
	defer c.Release()
	d, err := c.Compress(t.Context(), &bytes.Buffer{}, Pkg5)
	if err != nil {
		t.Fatal(err)
	}
	_, attrs, err := c.Describe(t.Context(), func(err error) { warning = err })
	if err != nil {
		t.Fatal(err)
	}
	return d.Apply(a, attrs), warning
}

func TestELFAttributes(t *testing.T) {
	t.Parallel()
	for i, c := range recordedELF {
		if a, warning := published(t, elfAction(i), c.sample.bytes()); summary(a) != c.want || warning != nil {
			t.Errorf("%+v gives %q (%v), want %q:\n%s", c.sample, summary(a), warning, c.want, a)
		}
	}
}

func TestELFRecordingIsPkgsends(t *testing.T) {
	t.Parallel()
	if _, err := exec.LookPath("pkgsend"); err != nil {
		t.Skip("needs pkg5's pkgsend on PATH")
	}
	dir, manifest := t.TempDir(), "set name=pkg.fmri value=pkg://acme/a@1\n"
	for i, c := range recordedELF {
		manifest += elfAction(i).String() + "\n"
		if err := os.WriteFile(filepath.Join(dir, elfAction(i).Key()), c.sample.bytes(), 0o644); err != nil {
			t.Fatal(err)
		}
	}
	cmd := exec.Command("sh", "-c", "pkgrepo create r && pkgsend -s r publish -d . >/dev/null && grep -h ^file r/publisher/acme/pkg/a/*")
	cmd.Dir, cmd.Stdin, cmd.Stderr = dir, strings.NewReader(manifest), t.Output()
	out, err := cmd.Output()
	actions, _ := ips.ParseActions("manifest", string(out)) // a fault shows in their number
	if err != nil || len(actions) != len(recordedELF) {
		t.Fatalf("pkgsend published %q (%v)", out, err)
	}
	for i, a := range actions {
		if summary(a) != recordedELF[i].want {
			t.Errorf("pkgsend gives %q, but %q is recorded", summary(a), recordedELF[i].want)
		}
	}
}

func TestDamagedELF(t *testing.T) {
	t.Parallel()
	whole := recordedELF[0].sample.bytes()
	table := int(binary.LittleEndian.Uint32(whole[32:]))
	with := func(at int, b ...byte) []byte {
		changed := bytes.Clone(whole)
		copy(changed[at:], b)
		return changed
	}
	for _, c := range []struct {
		plain      []byte
		arch, want string
	}{
		{whole[:4], "", "header is cut short"},
		{recordedELF[3].sample.bytes()[:60], "", "header is cut short"},
		{with(elf.EI_CLASS, 9), "", "neither 32 nor 64"},
		{with(elf.EI_DATA, 0), "", "no byte order"},
		{whole[:len(whole)-1], "i386", "section headers lie past its end"},
		{with(50, 1), "i386", "no table of section names"},
		{with(table+40, 0xff, 0xff), "i386", "outside the table of names"},
		{with(table+40+20, 0xff, 0xff, 0xff, 0xff), "i386", "a section lies past its end"},
	} {
		a, warning := published(t, elfAction(0), c.plain)
		if !strings.Contains(fmt.Sprint(warning), c.want) || a.Get("elfarch") != c.arch || a.Has("elfhash") || strings.Contains(a.String(), "gelf") {
			t.Errorf("got %v and %s, want a warning with %q", warning, a, c.want)
		}
	}
}

func FuzzELF(f *testing.F) {
	f.Add(recordedELF[0].sample.bytes())
	f.Add(recordedELF[4].sample.bytes())
	f.Fuzz(func(t *testing.T, plain []byte) {
		a, warning := published(t, elfAction(0), plain)
		if hasELFMagic(plain) != (a.Has("elfhash") != (warning != nil)) {
			t.Errorf("an ELF file must get either its hash or a warning: %s, %v", a, warning)
		}
	})
}
