package datastream

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strconv"

	"github.com/ipsmk/ipsmk/compiler/internal/unpack"
)

// Member is a plain file of a package.
type Member struct {
	Path string // on disk
	Size int64
	sum  uint32 // of all bytes
	high uint32 // the number of bytes above 127
}

// Sum returns the checksum that pkgmap has, which is that of "sum -s".
func (m Member) Sum() int {
	folded := m.sum&0xffff + m.sum>>16
	return int(folded&0xffff + folded>>16)
}

// tally counts what is written to it into a Member.
type tally Member

func (t *tally) Write(p []byte) (int, error) {
	sum, high := t.sum, t.high
	for _, b := range p {
		sum, high = sum+uint32(b), high+uint32(b>>7)
	}
	t.sum, t.high, t.Size = sum, high, t.Size+int64(len(p))
	return len(p), nil
}

// Measure reads a file for its size and sum.
func Measure(path string) (Member, error) {
	f, err := os.Open(path)
	if err != nil {
		return Member{}, err
	}
	defer f.Close()
	t := tally{Path: path}
	_, err = io.Copy(&t, f)
	return Member(t), err
}

// Files are members by their clean, relative names.
type Files map[string]Member

// Limits bound what one input may expand to, with the archives within it.
type Limits struct {
	Bytes   int64
	Members int
}

// LimitsFor returns the limits for an input of the given size.
func LimitsFor(size int64) Limits {
	return Limits{Bytes: unpack.Limit(size), Members: unpack.MaxMembers}
}

// Unpacker unpacks one input, and the archives within it, into a folder.
type Unpacker struct {
	dir          string
	limits, used Limits
	stored       int
	taken        int64
	buffer       []byte
}

// NewUnpacker returns an unpacker that has a folder of its own within tempDir.
func NewUnpacker(tempDir string, limits Limits) (*Unpacker, error) {
	dir, err := os.MkdirTemp(tempDir, "members-")
	return &Unpacker{dir: dir, limits: limits, buffer: make([]byte, bufferSize)}, err
}

// Archive unpacks a cpio archive, compressed or not.
func (u *Unpacker) Archive(ctx context.Context, path string) (Files, error) {
	in, err := u.open(ctx, path, nil)
	if err != nil {
		return nil, err
	}
	defer in.Close()
	files := Files{}
	if _, err := in.buffered.Peek(1); err == io.EOF {
		return files, nil // a class with no files
	}
	if err := u.readArchive(in, files); err != nil {
		return nil, explain(err)
	}
	return files, explain(unpack.Drain(in))
}

// Expand returns the content of a file that is compressed by itself.
func (u *Unpacker) Expand(ctx context.Context, path string) (Member, error) {
	in, err := u.open(ctx, path, nil)
	if err != nil {
		return Member{}, err
	}
	defer in.Close()
	return u.store(in)
}

// Take counts one use of a member against the limits, since a member that is
// stored once may be listed any number of times.
func (u *Unpacker) Take(m Member) error {
	u.taken += m.Size
	if u.taken > u.limits.Bytes {
		return u.tooLarge()
	}
	return nil
}

func (u *Unpacker) tooLarge() error {
	return fmt.Errorf("it expands to more than %d bytes, which is the limit for its size; if you trust it, unpack it first", u.limits.Bytes)
}

func (u *Unpacker) store(r io.Reader) (Member, error) {
	u.stored++
	t := tally{Path: filepath.Join(u.dir, strconv.Itoa(u.stored))}
	f, err := os.OpenFile(t.Path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
	if err != nil {
		return Member{}, err
	}
	_, err = io.CopyBuffer(io.MultiWriter(f, &t), r, u.buffer)
	return Member(t), errors.Join(err, f.Close())
}

// input is the plain content of a file, counted against the limits as it is read.
type input struct {
	io.Closer
	buffered *bufio.Reader
	offset   int64
}

func (u *Unpacker) open(ctx context.Context, path string, advance func(n int64)) (*input, error) {
	f, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	plain, err := decompress(readerFunc(func(p []byte) (int, error) {
		n, err := f.Read(p)
		if advance != nil {
			advance(int64(n))
		}
		return n, err
	}))
	if err != nil {
		return nil, errors.Join(explain(err), f.Close())
	}
	metered := readerFunc(func(p []byte) (int, error) {
		n, err := plain.Read(p)
		u.used.Bytes += int64(n)
		if u.used.Bytes > u.limits.Bytes {
			return 0, u.tooLarge()
		}
		if ctx.Err() != nil {
			return 0, ctx.Err()
		}
		return n, err
	})
	return &input{Closer: f, buffered: bufio.NewReaderSize(metered, bufferSize)}, nil
}

type readerFunc func(p []byte) (int, error)

func (f readerFunc) Read(p []byte) (int, error) { return f(p) }

// decompress names 7-Zip, which a few packages use for their classes, as the cause of a refusal.
func decompress(r io.Reader) (io.Reader, error) {
	in := bufio.NewReaderSize(r, bufferSize)
	if head, _ := in.Peek(6); string(head) == "7z\xbc\xaf\x27\x1c" {
		return nil, errors.New("7-Zip archives are not read; in the package's directory form, unpack it with \"7z x\" and remove it")
	}
	return unpack.Decompress(in)
}

func (in *input) Read(p []byte) (int, error) {
	n, err := in.buffered.Read(p)
	in.offset += int64(n)
	return n, err
}

func (in *input) readLine() (string, error) {
	line, err := in.buffered.ReadSlice('\n')
	in.offset += int64(len(line))
	return string(line), err
}

func (in *input) skip(n int64) error {
	_, err := io.CopyN(io.Discard, in, n)
	return err
}

// align skips to the next multiple of size.
func (in *input) align(size int64) error { return in.skip((size - in.offset%size) % size) }
