package payloadscan

import (
	"cmp"
	"debug/elf"
	"encoding/binary"
	"io"
	"path"
	"slices"
	"strings"

	"golang.org/x/sys/unix"
)

// Platform is what a compiled program or library was built for. It is zero for any other file.
type Platform struct {
	// Arch is the value of variant.arch for an ELF object, or "" if IPS has none for its processor.
	Arch string
	// Foreign names the system, such as Linux, if the file shows that it is not for illumos or Solaris.
	Foreign string
}

// IsExecutable reports whether the value of a mode attribute lets anyone run the file.
func IsExecutable(mode string) bool { return strings.ContainsAny(mode[max(len(mode)-3, 0):], "1357") }

// MayBeProgram reports whether a file is worth opening for its platform: it is
// executable, has no extension, or is named like a shared library.
func MayBeProgram(file, mode string) bool {
	name := path.Base(file)
	return IsExecutable(mode) || strings.Contains(name, ".so.") ||
		slices.Contains([]string{"", ".so", ".dylib", ".node"}, path.Ext(name))
}

// FilePlatform is ReadPlatform for a file's name. One that cannot be read has no platform.
func FilePlatform(name string) Platform {
	// os.Open would double the system calls, and most files are told by their first bytes.
	fd, err := unix.Open(name, unix.O_RDONLY|unix.O_CLOEXEC|unix.O_NONBLOCK, 0)
	if err != nil {
		return Platform{}
	}
	defer func() { _ = unix.Close(fd) }() // it was only read
	return ReadPlatform(descriptor(fd))
}

// descriptor is an open regular file.
type descriptor int

func (d descriptor) ReadAt(p []byte, offset int64) (int, error) {
	for done := 0; done < len(p); {
		n, err := unix.Pread(int(d), p[done:], offset+int64(done))
		if n <= 0 {
			return done, cmp.Or(err, io.EOF)
		}
		done += n
	}
	return len(p), nil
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
			return Platform{Arch: processors[f.Machine].Arch, Foreign: foreignSystem(r, f)}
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
			loader = path.Base(loader)
			if loader == "ld.so.1" {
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
