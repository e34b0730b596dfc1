package payload

import (
	"bytes"
	"context"
	"debug/elf"
	"encoding/binary"
	"io"
)

// unhashed names the sections that OmniOS leaves out of an ELF file's hashes.
var unhashed = map[string]bool{
	".SUNW_dof": true, ".SUNW_signature": true, ".comment": true, ".compcom": true, ".debug": true,
	".line": true, ".note": true, ".plt": true, ".rela.bss": true, ".rela.plt": true,
}

// elfFile reads section headers and nothing else. Package debug/elf would
// refuse files for faults in parts that the hashes do not depend on.
type elfFile struct {
	content io.ReaderAt
	size    uint64
	order   binary.ByteOrder
	word    int // 4 or 8 bytes
	machine elf.Machine

	table, count uint64 // the offset and the number of the section headers
	names        uint64 // the index of the section that has their names
}

type section struct {
	name, link   uint32
	kind         elf.SectionType
	offset, size uint64
}

func (f *elfFile) wordAt(b []byte) uint64 {
	if f.word == 4 {
		return uint64(f.order.Uint32(b))
	}
	return f.order.Uint64(b)
}

func (f *elfFile) has(offset, size uint64) bool { return offset <= f.size && size <= f.size-offset }

func (f *elfFile) readAt(b []byte, offset uint64) error {
	_, err := io.ReadFull(io.NewSectionReader(f.content, int64(offset), int64(len(b))), b)
	return err
}

func (f *elfFile) section(index uint64) (section, error) {
	b := make([]byte, 16+6*f.word)
	if index > f.size || !f.has(f.table, (index+1)*uint64(len(b))) {
		return section{}, damage("its section headers lie past its end")
	}
	err := f.readAt(b, f.table+index*uint64(len(b)))
	return section{
		name: f.order.Uint32(b), kind: elf.SectionType(f.order.Uint32(b[4:])),
		offset: f.wordAt(b[8+2*f.word:]), size: f.wordAt(b[8+3*f.word:]), link: f.order.Uint32(b[8+4*f.word:]),
	}, err
}

// nameTable returns the section that has the names. It also takes from section
// 0 the two numbers that may be too large for the file's header.
func (f *elfFile) nameTable() (section, error) {
	first, err := f.section(0)
	if err != nil {
		return section{}, err
	}
	if f.count == 0 {
		f.count = first.size
	}
	if f.names == uint64(elf.SHN_XINDEX) {
		f.names = uint64(first.link)
	}
	if f.count <= 1 {
		return section{}, nil
	}
	names, err := f.section(f.names)
	if err == nil && (f.names >= f.count || names.kind != elf.SHT_STRTAB || !f.has(names.offset, names.size)) {
		err = damage("it has no table of section names")
	}
	return names, err
}

func (f *elfFile) isHashed(s, names section) (bool, error) {
	if uint64(s.name) >= names.size {
		return false, damage("the name of a section lies outside the table of names")
	}
	const longerThanUnhashed = 16
	b := make([]byte, min(longerThanUnhashed, names.size-uint64(s.name)))
	err := f.readAt(b, names.offset+uint64(s.name))
	name, _, _ := bytes.Cut(b, []byte{0})
	return !unhashed[string(name)], err
}

// hashSections hashes the content of the sections in the order of their
// headers. For one that has none in the file, such as .bss, it hashes the size.
func (f *elfFile) hashSections(ctx context.Context) (Sums, error) {
	sums := newSummer()
	if f.table == 0 {
		return sums.sums(), nil
	}
	names, err := f.nameTable()
	if err != nil {
		return Sums{}, err
	}
	for index := uint64(1); index < f.count; index++ {
		s, err := f.section(index)
		if err != nil {
			return Sums{}, err
		}
		switch hashed, err := f.isHashed(s, names); {
		case err != nil:
			return Sums{}, err
		case !hashed:
		case s.kind == elf.SHT_NOBITS:
			_, _ = sums.Write(binary.BigEndian.AppendUint64(nil, s.size))
		case s.size == 0:
		case !f.has(s.offset, s.size):
			return Sums{}, damage("a section lies past its end")
		case uint64(sums.size) > 16*f.size: // the work could otherwise grow with the square of the size
			return Sums{}, damage("its sections overlap many times")
		default:
			if err := copyAll(ctx, sums, io.NewSectionReader(f.content, int64(s.offset), int64(s.size))); err != nil {
				return Sums{}, err
			}
		}
	}
	return sums.sums(), nil
}
