package payload

import (
	"bytes"
	"debug/elf"
	"encoding/binary"
)

// elfFacts is what a manifest says of an ELF file. bits is 0 for any other.
type elfFacts struct {
	bits    uint8
	machine elf.Machine
}

// elfHeaderSize is that of the shorter, 32-bit form.
const elfHeaderSize = 52

// readELF looks at the start of a payload.
func readELF(head []byte) elfFacts {
	const machineAt = 18
	if len(head) < elfHeaderSize || !bytes.HasPrefix(head, []byte(elf.ELFMAG)) {
		return elfFacts{}
	}
	var order binary.ByteOrder = binary.LittleEndian
	if elf.Data(head[elf.EI_DATA]) == elf.ELFDATA2MSB {
		order = binary.BigEndian
	}
	machine := elf.Machine(order.Uint16(head[machineAt:]))
	switch elf.Class(head[elf.EI_CLASS]) {
	case elf.ELFCLASS32:
		return elfFacts{32, machine}
	case elf.ELFCLASS64:
		return elfFacts{64, machine}
	}
	return elfFacts{}
}

// arch returns pkg's name for the machine.
func (f elfFacts) arch() string {
	switch f.machine {
	case elf.EM_386, elf.EM_486, elf.EM_X86_64:
		return "i386"
	case elf.EM_SPARC, elf.EM_SPARC32PLUS, elf.EM_SPARCV9:
		return "sparc"
	case elf.EM_PPC, elf.EM_PPC64:
		return "ppc"
	case elf.EM_AARCH64:
		return "aarch64"
	case elf.EM_NONE:
		return "none"
	}
	return "other"
}
