package payloadscan

import (
	"debug/elf"
	"encoding/binary"
	"io"
	"os"
	"path"
	"slices"
	"strings"
)

// Platform is what a compiled program or library was built for. It is zero for any other file.
type Platform struct {
	// Arch is the value of variant.arch for an ELF object, or "" if IPS has none for its processor.
	Arch string
	// Foreign names the system, such as Linux, if the file shows that it is not for illumos or Solaris.
	Foreign string
}

var machines = map[elf.Machine]string{
	elf.EM_386: "i386", elf.EM_X86_64: "i386", elf.EM_AARCH64: "aarch64",
	elf.EM_SPARC: "sparc", elf.EM_SPARC32PLUS: "sparc", elf.EM_SPARCV9: "sparc",
}

// MayBeProgram reports whether a file is worth opening for its platform: it is
// executable, has no extension, or is named like a shared library.
func MayBeProgram(file, mode string) bool {
	name := path.Base(file)
	return strings.ContainsAny(mode[max(len(mode)-3, 0):], "1357") || strings.Contains(name, ".so.") ||
		slices.Contains([]string{"", ".so", ".dylib", ".node"}, path.Ext(name))
}

// FilePlatform is ReadPlatform for a file's name. One that cannot be read has no platform.
func FilePlatform(name string) Platform {
	f, err := os.Open(name)
	if err != nil {
		return Platform{}
	}
	defer f.Close()
	return ReadPlatform(f)
}

// ReadPlatform reads the headers of an ELF or Mach-O file. A damaged one has no platform.
func ReadPlatform(r io.ReaderAt) Platform {
	var head [8]byte
	if n, _ := r.ReadAt(head[:], 0); n < len(head) {
		return Platform{}
	}
	switch string(head[:4]) {
	case elf.ELFMAG:
		if f, err := elf.NewFile(r); err == nil {
			return Platform{Arch: machines[f.Machine], Foreign: foreignSystem(r, f)}
		}
	case "\xcf\xfa\xed\xfe", "\xce\xfa\xed\xfe", "\xfe\xed\xfa\xcf", "\xfe\xed\xfa\xce":
		return Platform{Foreign: "macOS"}
	case "\xca\xfe\xba\xbe", "\xca\xfe\xba\xbf":
		// A universal binary counts its parts where a Java class has its version, which is 45 or more.
		if binary.BigEndian.Uint32(head[4:]) < 45 {
			return Platform{Foreign: "macOS"}
		}
	}
	return Platform{}
}

// foreignSystem needs several signs, since linkers on Linux mostly leave the header's ABI at 0.
func foreignSystem(r io.ReaderAt, f *elf.File) string {
	named := map[elf.OSABI]string{
		elf.ELFOSABI_SOLARIS: "", elf.ELFOSABI_LINUX: "Linux",
		elf.ELFOSABI_FREEBSD: "FreeBSD", elf.ELFOSABI_NETBSD: "NetBSD", elf.ELFOSABI_OPENBSD: "OpenBSD",
	}
	if system, ok := named[f.OSABI]; ok {
		return system
	}
	var object ELF
	_ = object.readDynamic(r, f) // without it, the segments decide
	if slices.Contains(object.Needed, "libc.so.1") {
		return ""
	}
	if slices.ContainsFunc(object.Needed, func(name string) bool { return name == "libc.so.6" || strings.HasPrefix(name, "libc.musl") }) {
		return "Linux"
	}
	system := ""
	for _, p := range f.Progs {
		switch p.Type {
		case elf.PT_INTERP:
			loader, _ := readString(r, p.Off)
			if loader = path.Base(loader); loader == "ld.so.1" {
				return ""
			} else if strings.HasPrefix(loader, "ld-linux") || strings.HasPrefix(loader, "ld-musl") {
				return "Linux"
			}
		case elf.PT_GNU_STACK: // all that marks a static program, such as one of Go's
			system = "Linux"
		}
	}
	return system
}
