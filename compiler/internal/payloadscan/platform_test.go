package payloadscan

import (
	"bytes"
	"debug/elf"
	"os"
	"runtime"
	"testing"

	"github.com/ipsmk/ipsmk/compiler/internal/payloadscan/elftest"
	"github.com/ipsmk/ipsmk/grammar/ips"
)

func TestReadPlatform(t *testing.T) {
	withABI := func(abi elf.OSABI, needed ...string) string {
		data := elftest.Object{Is64: true, Needed: needed}.Bytes()
		data[elf.EI_OSABI] = byte(abi)
		return string(data)
	}
	for name, c := range map[string]struct {
		content string
		want    Platform
	}{
		"illumos":          {string(elftest.Object{SPARC: true}.Bytes()), Platform{Arch: "sparc"}},
		"unmarked illumos": {withABI(elf.ELFOSABI_NONE, "libc.so.1"), Platform{Arch: "i386"}},
		"glibc":            {withABI(elf.ELFOSABI_NONE, "libc.so.6"), Platform{"i386", "Linux"}},
		"musl":             {withABI(elf.ELFOSABI_NONE, "libc.musl-x86_64.so.1"), Platform{"i386", "Linux"}},
		"FreeBSD":          {withABI(elf.ELFOSABI_FREEBSD), Platform{"i386", "FreeBSD"}},
		"Mach-O":           {"\xcf\xfa\xed\xfe\x0c\x00\x00\x01", Platform{Foreign: "macOS"}},
		"universal":        {"\xca\xfe\xba\xbe\x00\x00\x00\x02", Platform{Foreign: "macOS"}},
		"Java class":       {"\xca\xfe\xba\xbe\x00\x00\x00\x34", Platform{}},
		"damaged":          {"\x7fELF and no more", Platform{}},
	} {
		if got := ReadPlatform(bytes.NewReader([]byte(c.content))); got != c.want {
			t.Errorf("%s: got %v, want %v", name, got, c.want)
		}
	}
}

func TestPlatformOfGoProgram(t *testing.T) {
	if runtime.GOOS != "linux" || runtime.GOARCH != "amd64" {
		t.Skip("needs a test program for Linux on amd64")
	}
	self, err := os.Executable()
	if got, want := FilePlatform(self), (Platform{ips.HostArch(), "Linux"}); err != nil || got != want {
		t.Errorf("got %v (%v), want %v", got, err, want)
	}
}
