package datastream

import (
	"encoding/binary"
	"fmt"
	"io"
	"strconv"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"

	"github.com/ipsmk/ipsmk/compiler/internal/unpack"
)

const (
	maxName     = 4096
	trailerName = "TRAILER!!!"
	typeMask    = 0o170000
	typeRegular = 0o100000
)

// header is what matters of a cpio header, of any flavour.
type header struct {
	inode          [3]int64 // with its device
	mode, links    int64
	nameSize, size int64
	sum            uint32 // of the content's bytes, or 0 if the format has none
	alignment      int64  // of both the name's end and the content's
}

// readHeaderFields reads numbers of the given widths and base.
func readHeaderFields(in *input, base int, widths ...int) ([]int64, error) {
	fields := make([]int64, len(widths))
	var digits [11]byte
	for i, width := range widths {
		if _, err := io.ReadFull(in, digits[:width]); err != nil {
			return nil, err
		}
		n, err := strconv.ParseUint(string(digits[:width]), base, 63)
		if err != nil {
			return nil, fmt.Errorf("the cpio header at byte %d is damaged", in.offset-int64(width))
		}
		fields[i] = int64(n)
	}
	return fields, nil
}

func readCpioHeader(in *input) (header, error) {
	var raw [26]byte
	if _, err := io.ReadFull(in, raw[:6]); err != nil {
		return header{}, err
	}
	switch string(raw[:6]) {
	case "070701", "070702": // cpio -c, and cpio -H crc
		f, err := readHeaderFields(in, 16, 8, 8, 8, 8, 8, 8, 8, 8, 8, 8, 8, 8, 8)
		if err != nil {
			return header{}, err
		}
		h := header{inode: [3]int64{f[0], f[7], f[8]}, mode: f[1], links: f[4], size: f[6], nameSize: f[11], alignment: 4}
		if raw[5] == '2' && h.size > 0 {
			h.sum = uint32(f[12])
		}
		return h, nil
	case "070707": // cpio -H odc, and -c before SVR4
		f, err := readHeaderFields(in, 8, 6, 6, 6, 6, 6, 6, 6, 11, 6, 11)
		if err != nil {
			return header{}, err
		}
		return header{inode: [3]int64{f[0], f[1]}, mode: f[2], links: f[5], nameSize: f[8], size: f[9], alignment: 1}, nil
	}
	for _, order := range []binary.ByteOrder{binary.LittleEndian, binary.BigEndian} {
		if order.Uint16(raw[:]) == 0o70707 {
			_, err := io.ReadFull(in, raw[6:])
			f := func(i int) int64 { return int64(order.Uint16(raw[2*i:])) }
			return header{inode: [3]int64{f(1), f(2)}, mode: f(3), links: f(6), nameSize: f(10), size: f(11)<<16 | f(12), alignment: 2}, err
		}
	}
	return header{}, fmt.Errorf("there is no cpio header at byte %d; the file is damaged, or of another kind", in.offset-6)
}

func readName(in *input, h header) (string, error) {
	if h.nameSize < 1 || h.nameSize > maxName {
		return "", fmt.Errorf("a member's name at byte %d has %d bytes; the limit is %d", in.offset, h.nameSize, maxName)
	}
	raw := make([]byte, h.nameSize)
	if _, err := io.ReadFull(in, raw); err != nil {
		return "", err
	}
	name, _, _ := strings.Cut(string(raw), "\x00")
	return DecodeName(name), nil
}

// DecodeName reads a file's name as pkgmap's text is read: as Latin-1, unless it is UTF-8.
func DecodeName(name string) string {
	if utf8.ValidString(name) {
		return name
	}
	decoded, _ := charmap.Windows1252.NewDecoder().String(name) // every byte has a character
	return decoded
}

// readArchive stores the plain files of one cpio archive.
func (u *Unpacker) readArchive(in *input, into Files) error {
	links := map[[3]int64][]string{} // the names that wait for their content
	content := map[[3]int64]Member{}
	for {
		h, err := readCpioHeader(in)
		if err != nil {
			return err
		}
		name, err := readName(in, h)
		if err != nil || name == trailerName {
			return err
		}
		name, err = unpack.MemberPath(name)
		if err != nil {
			return err
		}
		u.used.Members++
		if u.used.Members > u.limits.Members {
			return fmt.Errorf("it has more than %d members", u.limits.Members)
		}
		if err := in.align(h.alignment); err != nil {
			return err
		}
		m, err := u.readContent(in, h)
		if err != nil {
			return err
		}
		// Some cpio programs add the bytes as signed numbers.
		if m.Path != "" && h.sum != 0 && h.sum != m.sum && h.sum != m.sum-m.high<<8 {
			return fmt.Errorf("the content of %.200q does not match its checksum; the file is damaged", name)
		}
		// Of the names of one file, just the first or the last may carry its content.
		switch {
		case m.Path == "":
		case h.links < 2:
			into[name] = m
		case h.size > 0:
			for _, other := range append(links[h.inode], name) {
				into[other] = m
			}
			content[h.inode], links[h.inode] = m, nil
		case content[h.inode].Path != "":
			into[name] = content[h.inode]
		default:
			into[name], links[h.inode] = m, append(links[h.inode], name)
		}
	}
}

// readContent returns the zero Member for what is not a plain file.
func (u *Unpacker) readContent(in *input, h header) (m Member, err error) {
	if h.mode&typeMask != typeRegular {
		err = in.skip(h.size)
	} else {
		m, err = u.store(io.LimitReader(in, h.size))
		if err == nil && m.Size < h.size {
			err = io.ErrUnexpectedEOF
		}
	}
	if err != nil {
		return m, err
	}
	return m, in.align(h.alignment)
}
