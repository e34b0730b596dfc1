// Package streamtest makes built SVR4 packages for tests.
package streamtest

import (
	"bytes"
	"compress/gzip"
	"encoding/binary"
	"fmt"
	"slices"
)

// Flavours are the kinds of cpio archive.
var Flavours = []string{"newc", "crc", "odc", "little-endian", "big-endian"}

// Member is a member of a cpio archive.
type Member struct {
	Name, Data string
	Mode       int // a plain file if 0
	Inode      int // if not 0, the member is one of two links
}

// Cpio returns an archive that is padded as pkgtrans pads it.
func Cpio(flavour string, members ...Member) []byte {
	var b []byte
	pad := func(to int, with byte) { b = append(b, bytes.Repeat([]byte{with}, (to-len(b)%to)%to)...) }
	for i, m := range append(slices.Clip(members), Member{Name: "TRAILER!!!"}) {
		inode, links, align := 1000+i, 1, 2
		if m.Inode != 0 {
			inode, links = m.Inode, 2
		}
		if m.Mode == 0 {
			m.Mode = 0o100600
		}
		nameSize, size := len(m.Name)+1, len(m.Data)
		switch flavour {
		case "newc", "crc":
			b = append(b, map[string]string{"newc": "070701", "crc": "070702"}[flavour]...)
			for _, n := range []int{inode, m.Mode, 0, 0, links, 0, size, 0, 0, 0, 0, nameSize, 0} {
				b = fmt.Appendf(b, "%08x", n)
			}
			align = 4
		case "odc":
			b = fmt.Appendf(b, "070707%06o%06o%06o%06o%06o%06o%06o%011o%06o%011o", 0, inode, m.Mode, 0, 0, links, 0, 0, nameSize, size)
			align = 1
		default:
			order := map[bool]binary.AppendByteOrder{true: binary.BigEndian, false: binary.LittleEndian}[flavour == "big-endian"]
			for _, n := range []int{0o70707, 0, inode, m.Mode, 0, 0, links, 0, 0, 0, nameSize, size >> 16, size} {
				b = order.AppendUint16(b, uint16(n))
			}
		}
		b = append(append(b, m.Name...), 0)
		pad(align, 0)
		b = append(b, m.Data...)
		pad(align, 0)
	}
	pad(512, 'x') // cpio leaves here whatever its buffer held
	return b
}

// Package is a package of a datastream. Its first part has pkginfo and pkgmap.
type Package struct {
	Name  string
	Parts [][]Member
}

// Datastream returns what "pkgtrans -s" would.
func Datastream(flavour string, packages ...Package) []byte {
	b := []byte("# PaCkAgE DaTaStReAm\n")
	var index []Member
	var parts []byte
	for _, p := range packages {
		b = fmt.Appendf(b, "%s %d 100\n", p.Name, len(p.Parts))
		for _, part := range p.Parts {
			for _, m := range part {
				if m.Name == "pkginfo" || m.Name == "pkgmap" {
					index = append(index, Member{Name: p.Name + "/" + m.Name, Data: m.Data})
				}
			}
			parts = append(parts, Cpio(flavour, part...)...)
		}
	}
	b = append(b, "# end of header\n"...)
	return slices.Concat(b, make([]byte, 512-len(b)%512), Cpio(flavour, index...), parts)
}

// Content returns the size, sum and time with which pkgmap lists data.
func Content(data string) string {
	sum := 0
	for i := range len(data) {
		sum += int(data[i])
	}
	for sum > 0xffff {
		sum = sum&0xffff + sum>>16
	}
	return fmt.Sprintf("%d %d 1700000000", len(data), sum)
}

// Gzip compresses data.
func Gzip(data []byte) []byte {
	var b bytes.Buffer
	w := gzip.NewWriter(&b)
	_, _ = w.Write(data) // a Buffer takes everything
	_ = w.Close()
	return b.Bytes()
}
