package payload

import (
	"context"
	"debug/elf"
	"encoding/binary"
	"encoding/hex"
	"errors"
	"fmt"
	"io"
	"strconv"

	"github.com/ipsmk/ipsmk/grammar/ips"
)

// ELF is what a manifest says of an ELF file.
type ELF struct {
	bits     int // 0 if not even the header can be read
	machine  elf.Machine
	sections Sums  // of the sections that count, unless there is damage
	damage   error // why attributes are left out
}

// readELF returns the attributes of an ELF file, and nil for any other.
func (c *Content) readELF(ctx context.Context) (*ELF, error) {
	if !c.isELF {
		return nil, nil
	}
	var head [64]byte
	n, err := c.at.ReadAt(head[:], 0)
	if err != nil && !errors.Is(err, io.EOF) {
		return nil, err
	}
	e := new(ELF)
	f, err := readELFHeader(head[:n])
	if err == nil {
		e.bits, e.machine = 8*f.word, f.machine
		f.content, f.size = c.at, uint64(c.plain.Size)
		e.sections, err = f.hashSections(ctx)
	}
	if fault, ok := errors.AsType[damage](err); ok {
		e.damage = fmt.Errorf("it starts like an ELF file, but %w; it is published without elfhash", fault)
		return e, nil
	}
	return e, err
}

func hasELFMagic(head []byte) bool {
	return string(head[:min(len(head), len(elf.ELFMAG))]) == elf.ELFMAG
}

// damage is a fault in an ELF file's content, and not in reading it.
type damage string

func (d damage) Error() string { return string(d) }

// readELFHeader reads the fields that both classes have, which differ only in the size of a word.
func readELFHeader(head []byte) (*elfFile, error) {
	if len(head) < binary.Size(elf.Header32{}) {
		return nil, damage("its header is cut short")
	}
	f := &elfFile{}
	switch elf.Class(head[elf.EI_CLASS]) {
	case elf.ELFCLASS32:
		f.word = 4
	case elf.ELFCLASS64:
		f.word = 8
	default:
		return nil, damage("it is of neither 32 nor 64 bits")
	}
	switch elf.Data(head[elf.EI_DATA]) {
	case elf.ELFDATA2LSB:
		f.order = binary.LittleEndian
	case elf.ELFDATA2MSB:
		f.order = binary.BigEndian
	default:
		return nil, damage("it has no byte order")
	}
	if f.word == 8 && len(head) < binary.Size(elf.Header64{}) {
		return nil, damage("its header is cut short")
	}
	f.machine = elf.Machine(f.order.Uint16(head[18:]))
	f.table = f.wordAt(head[24+2*f.word:])
	counts := head[36+3*f.word:]
	f.count, f.names = uint64(f.order.Uint16(counts)), uint64(f.order.Uint16(counts[2:]))
	return f, nil
}

// addTo gives an action the attributes. Its other content hashes must follow these.
func (e *ELF) addTo(a *ips.Action) {
	if e == nil || e.bits == 0 {
		return
	}
	a.Add("elfarch", e.arch())
	a.Add("elfbits", strconv.Itoa(e.bits))
	if e.damage == nil {
		strong := hex.EncodeToString(e.sections.SHA512[:])
		a.Add("elfhash", e.sections.SHA1.String())
		a.Add("pkg.content-hash", "gelf:sha512t_256:"+strong, "gelf.unsigned:sha512t_256:"+strong)
	}
}

// arch returns pkg's name for the machine.
func (e *ELF) arch() string {
	switch e.machine {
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
