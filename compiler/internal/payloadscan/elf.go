package payloadscan

import (
	"bytes"
	"debug/elf"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
)

// Limits on what is read of an ELF object, in bytes.
const (
	MaxDynamicSection = 1 << 20
	MaxDynamicString  = 64 << 10
)

// The tags that name a filtee, without which a filter has no code.
const (
	dtSunwFilter elf.DynTag = 0x6000000f
	dtFilter     elf.DynTag = 0x7fffffff
)

// deferredFlag marks the library of the next entry as one that the object can do without (ld -z deferred).
const deferredFlag = 4

// ELF is what an object asks of the run-time linker.
type ELF struct {
	Bits    int
	Machine elf.Machine
	// Solaris is set if the object says that it is for Solaris or illumos.
	Solaris bool
	Needed  []string
	RunPath []string
}

// Processor has the names that go with a kind of object.
type Processor struct {
	Arch      string   // the value of variant.arch
	ISAList   []string // the values of $ISALIST, the plainest last
	Multiarch string   // Debian's folder of libraries
}

var processors = map[elf.Machine]Processor{
	elf.EM_386:         {"i386", []string{"pentium_pro+mmx", "pentium_pro", "pentium+mmx", "pentium", "i486", "i386", "i86"}, "i386-linux-gnu"},
	elf.EM_X86_64:      {"i386", []string{"amd64"}, "x86_64-linux-gnu"},
	elf.EM_SPARC:       {"sparc", []string{"sparcv8", "sparcv7", "sparc"}, ""},
	elf.EM_SPARC32PLUS: {"sparc", []string{"sparcv8plus+vis2", "sparcv8plus+vis", "sparcv8plus", "sparcv8", "sparcv7", "sparc"}, ""},
	elf.EM_SPARCV9:     {"sparc", []string{"sparcv9+vis2", "sparcv9+vis", "sparcv9"}, "sparc64-linux-gnu"},
	elf.EM_AARCH64:     {"aarch64", []string{"aarch64"}, "aarch64-linux-gnu"},
}

// Processor returns the names of the object's processor, or none if IPS does not know it.
func (o *ELF) Processor() Processor { return processors[o.Machine] }

// ISA64 returns the name of a 64-bit object's instruction set, as folders have it, or "".
func (o *ELF) ISA64() string {
	if isas := o.Processor().ISAList; o.Bits == 64 && isas != nil {
		return isas[len(isas)-1]
	}
	return ""
}

func readELF(r io.ReaderAt) (*ELF, error) {
	f, err := elf.NewFile(r)
	if err != nil {
		return nil, fmt.Errorf("damaged ELF file: %w", err)
	}
	object := &ELF{Bits: 32, Machine: f.Machine, Solaris: f.OSABI == elf.ELFOSABI_SOLARIS}
	if f.Class == elf.ELFCLASS64 {
		object.Bits = 64
	}
	if err := object.readDynamic(r, f); err != nil {
		return nil, fmt.Errorf("damaged ELF file: %w", err)
	}
	return object, nil
}

type dynamicEntry struct {
	tag   elf.DynTag
	value uint64
}

func (o *ELF) readDynamic(r io.ReaderAt, f *elf.File) error {
	entries, table, err := findDynamic(r, f)
	if err != nil {
		return err
	}
	paths := map[elf.DynTag][]string{}
	for i, entry := range entries {
		if i > 0 && entries[i-1].tag == elf.DT_POSFLAG_1 && entries[i-1].value&deferredFlag != 0 {
			continue
		}
		filter := entry.tag == dtFilter || entry.tag == dtSunwFilter && o.Solaris
		if !filter && entry.tag != elf.DT_NEEDED && entry.tag != elf.DT_RPATH && entry.tag != elf.DT_RUNPATH {
			continue
		}
		text, err := readString(r, table+entry.value)
		switch {
		case err != nil:
			return err
		case filter:
			o.need(strings.Split(text, ":")...)
		case entry.tag == elf.DT_NEEDED:
			o.need(text)
		default:
			paths[entry.tag] = strings.FieldsFunc(text, func(r rune) bool { return r == ':' })
		}
	}
	var ok bool
	o.RunPath, ok = paths[elf.DT_RUNPATH]
	if !ok {
		o.RunPath = paths[elf.DT_RPATH]
	}
	return nil
}

func (o *ELF) need(names ...string) {
	for _, name := range names {
		if name != "" && !slices.Contains(o.Needed, name) {
			o.Needed = append(o.Needed, name)
		}
	}
}

// findDynamic returns the dynamic entries and the offset of their strings. A
// kernel module has only sections, and a fully stripped program only segments.
func findDynamic(r io.ReaderAt, f *elf.File) (entries []dynamicEntry, table uint64, err error) {
	if len(f.Sections) > 0 {
		s := f.SectionByType(elf.SHT_DYNAMIC)
		if s == nil {
			return nil, 0, nil
		}
		if int(s.Link) >= len(f.Sections) {
			return nil, 0, errors.New("the dynamic section has no string table")
		}
		entries, err = readEntries(r, f, s.Offset, s.FileSize)
		return entries, f.Sections[s.Link].Offset, err
	}
	at := slices.IndexFunc(f.Progs, func(p *elf.Prog) bool { return p.Type == elf.PT_DYNAMIC })
	if at < 0 {
		return nil, 0, nil
	}
	entries, err = readEntries(r, f, f.Progs[at].Off, f.Progs[at].Filesz)
	if err != nil || len(entries) == 0 {
		return nil, 0, err
	}
	at = slices.IndexFunc(entries, func(e dynamicEntry) bool { return e.tag == elf.DT_STRTAB })
	if at >= 0 {
		address := entries[at].value
		for _, p := range f.Progs {
			if p.Type == elf.PT_LOAD && address >= p.Vaddr && address-p.Vaddr < p.Filesz {
				return entries, p.Off + address - p.Vaddr, nil
			}
		}
	}
	return nil, 0, errors.New("the dynamic segment has no string table")
}

func readEntries(r io.ReaderAt, f *elf.File, offset, size uint64) ([]dynamicEntry, error) {
	if size > MaxDynamicSection {
		return nil, fmt.Errorf("the dynamic section is larger than %d MiB, the limit", MaxDynamicSection>>20)
	}
	data := make([]byte, size)
	if n, _ := r.ReadAt(data, int64(offset)); n < len(data) {
		return nil, errors.New("the dynamic section lies past the end of the file")
	}
	width, word := 4, func(b []byte) uint64 { return uint64(f.ByteOrder.Uint32(b)) }
	if f.Class == elf.ELFCLASS64 {
		width, word = 8, f.ByteOrder.Uint64
	}
	var entries []dynamicEntry
	for ; len(data) >= 2*width && word(data) != uint64(elf.DT_NULL); data = data[2*width:] {
		entries = append(entries, dynamicEntry{elf.DynTag(word(data)), word(data[width:])})
	}
	return entries, nil
}

func readString(r io.ReaderAt, offset uint64) (string, error) {
	for _, size := range []int{256, MaxDynamicString} {
		data := make([]byte, size)
		n, _ := r.ReadAt(data, int64(offset))
		if text, _, ended := bytes.Cut(data[:max(n, 0)], []byte{0}); ended {
			return string(text), nil
		}
	}
	return "", errors.New("a name in the dynamic section has no end")
}
