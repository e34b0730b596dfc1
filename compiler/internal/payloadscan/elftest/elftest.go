// Package elftest writes small ELF objects for tests, of any class and byte order.
package elftest

import (
	"debug/elf"
	"encoding/binary"
)

// Object describes an object for Solaris. The zero value is a 32-bit x86 library.
type Object struct {
	Is64, SPARC bool
	// Stripped objects have segments and no sections; the others, the reverse.
	Stripped bool
	Needed   []string
	RunPath  string
	Filtee   string
}

type writer struct {
	data  []byte
	order binary.AppendByteOrder
	is64  bool
}

func (w *writer) halves(values ...int) {
	for _, v := range values {
		w.data = w.order.AppendUint16(w.data, uint16(v))
	}
}

func (w *writer) words(values ...int) {
	for _, v := range values {
		w.data = w.order.AppendUint32(w.data, uint32(v))
	}
}

func (w *writer) addresses(values ...int) {
	for _, v := range values {
		if w.is64 {
			w.data = w.order.AppendUint64(w.data, uint64(v))
		} else {
			w.words(v)
		}
	}
}

func (w *writer) section(kind elf.SectionType, offset, size, link int) {
	w.words(0, int(kind))
	w.addresses(0, 0, offset, size)
	w.words(link, 0)
	w.addresses(1, 0)
}

const base = 0x10000 // where the file is loaded

func (w *writer) segment(kind elf.ProgType, offset, size int) {
	w.words(int(kind))
	if w.is64 {
		w.words(0)
	}
	w.addresses(offset, base+offset, 0, size, size)
	if !w.is64 {
		w.words(0)
	}
	w.addresses(1)
}

// Bytes returns the object's file.
func (o Object) Bytes() []byte {
	w := &writer{order: binary.LittleEndian, is64: o.Is64}
	class, order, machine := elf.ELFCLASS32, elf.ELFDATA2LSB, elf.EM_386
	header, segment, section := 52, 32, 40
	if o.Is64 {
		class, machine, header, segment, section = elf.ELFCLASS64, elf.EM_X86_64, 64, 56, 64
	}
	if o.SPARC {
		w.order, order, machine = binary.BigEndian, elf.ELFDATA2MSB, elf.EM_SPARC
		if o.Is64 {
			machine = elf.EM_SPARCV9
		}
	}

	dynamic, names := *w, []byte{0}
	add := func(tag elf.DynTag, text string) {
		if text != "" {
			dynamic.addresses(int(tag), len(names))
			names = append(append(names, text...), 0)
		}
	}
	for _, name := range o.Needed {
		add(elf.DT_NEEDED, name)
	}
	add(elf.DT_RUNPATH, o.RunPath)
	add(elf.DT_FILTER, o.Filtee)
	dynamic.addresses(int(elf.DT_STRTAB), base+header, 0, 0)
	dynamicAt := header + len(names)
	tableAt := dynamicAt + len(dynamic.data)

	w.data = append([]byte("\x7fELF"), byte(class), byte(order), 1, byte(elf.ELFOSABI_SOLARIS), 0, 0, 0, 0, 0, 0, 0, 0)
	w.halves(int(elf.ET_DYN), int(machine))
	w.words(1)
	if o.Stripped {
		w.addresses(0, tableAt, 0)
		w.words(0)
		w.halves(header, segment, 2, 0, 0, 0)
	} else {
		w.addresses(0, 0, tableAt)
		w.words(0)
		w.halves(header, 0, 0, section, 3, 1)
	}
	w.data = append(append(w.data, names...), dynamic.data...)
	if o.Stripped {
		w.segment(elf.PT_LOAD, 0, tableAt)
		w.segment(elf.PT_DYNAMIC, dynamicAt, len(dynamic.data))
	} else {
		w.section(elf.SHT_NULL, 0, 0, 0)
		w.section(elf.SHT_STRTAB, header, len(names), 0)
		w.section(elf.SHT_DYNAMIC, dynamicAt, len(dynamic.data), 1)
	}
	return w.data
}
