// Package datastream reads the archives of built SVR4 packages: datastreams,
// and the compressed cpio archives that a package may keep its classes in.
//
// A member's name never becomes a file's name. Each is stored under a number,
// and links and devices are not stored at all, so no member can leave the folder.
package datastream

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"strconv"
	"strings"
)

const (
	firstLine  = "# PaCkAgE DaTaStReAm"
	lastLine   = "# end of header"
	blockSize  = 512
	maxHeader  = 1 << 20 // bytes
	maxParts   = 10_000  // of one package
	bufferSize = 64 << 10
)

// Package is one package of a datastream.
type Package struct {
	Name  string // its instance, such as ACMEd or ACMEd.2
	Files Files  // as its directory form would have them
	parts int
}

// Is reports whether a file is a datastream, compressed or not.
func Is(path string) bool {
	f, err := os.Open(path)
	if err != nil {
		return false
	}
	defer f.Close()
	r, err := decompress(f)
	if err != nil {
		return false
	}
	head := make([]byte, len(firstLine))
	_, err = io.ReadFull(r, head)
	return err == nil && string(head) == firstLine
}

// Datastream unpacks every package of a datastream, telling advance of the bytes that it reads.
func (u *Unpacker) Datastream(ctx context.Context, path string, advance func(n int64)) ([]Package, error) {
	in, err := u.open(ctx, path, advance)
	if err != nil {
		return nil, err
	}
	defer in.Close()
	packages, err := readHeader(in)
	if err != nil {
		return nil, err
	}
	index := Files{}
	if err := u.nextArchive(in, index); err != nil {
		return nil, fmt.Errorf("in its index of packages: %w", err)
	}
	for _, p := range packages {
		for _, name := range []string{"pkginfo", "pkgmap"} {
			if m, ok := index[p.Name+"/"+name]; ok {
				p.Files[name] = m
			}
		}
		for part := 1; part <= p.parts; part++ {
			if err := u.nextArchive(in, p.Files); err != nil {
				return nil, fmt.Errorf("in part %d of %s: %w", part, p.Name, err)
			}
		}
	}
	// The checksum of its compression is at the end. A tape image may hold anything before that.
	if _, err := io.Copy(io.Discard, in); err != nil {
		return nil, explain(err)
	}
	return packages, nil
}

func readHeader(in *input) ([]Package, error) {
	var packages []Package
	for n := 1; in.offset < maxHeader; n++ {
		raw, err := in.readLine()
		if errors.Is(err, bufio.ErrBufferFull) {
			break
		}
		if err != nil {
			return nil, fmt.Errorf("in its header: %w", explain(err))
		}
		line := strings.Trim(raw, "\x00\n")
		fields := strings.Fields(line)
		switch {
		case strings.HasSuffix(line, "\r"):
			return nil, errors.New("its line ends were changed, as by a transfer in text mode; fetch it again as binary")
		case line == lastLine && len(packages) == 0:
			return nil, errors.New("its header lists no package")
		case line == lastLine:
			return packages, nil
		case len(fields) == 0 || line[0] == '#':
			continue
		}
		parts := 0
		if len(fields) >= 2 {
			parts, _ = strconv.Atoi(fields[1])
		}
		if parts < 1 || parts > maxParts {
			return nil, fmt.Errorf("line %d of its header, %.60q, is not \"PACKAGE PARTS BLOCKS\" with 1 to %d parts", n, line, maxParts)
		}
		packages = append(packages, Package{Name: fields[0], Files: Files{}, parts: parts})
	}
	return nil, fmt.Errorf("its header has no %q line within %d bytes", lastLine, maxHeader)
}

// nextArchive reads the archive that opens a later block. What pads the last
// block of the one before may be anything; further blocks of padding are zeros.
func (u *Unpacker) nextArchive(in *input, into Files) error {
	if err := in.align(blockSize); err != nil {
		return explain(err)
	}
	for {
		head, err := in.buffered.Peek(2)
		if err != nil {
			return explain(err)
		}
		if head[0] != 0 || head[1] != 0 {
			return explain(u.readArchive(in, into))
		}
		if err := in.skip(blockSize); err != nil {
			return explain(err)
		}
	}
}

func explain(err error) error {
	if errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
		return errors.New("the file ends too soon; it is cut short, or is one volume of several")
	}
	return err
}
