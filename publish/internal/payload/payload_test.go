package payload

import (
	"bytes"
	"compress/gzip"
	"context"
	"crypto/sha1"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"os"
	"os/exec"
	"strings"
	"testing"
	"testing/iotest"

	"github.com/ipsmk/ipsmk/grammar/ips"
)

func text(size int) []byte {
	r := rand.New(rand.NewPCG(uint64(size), 0))
	var b []byte
	for len(b) < size {
		b = fmt.Appendf(b, "word%d value=%x\n", r.IntN(500), r.IntN(1<<12))
	}
	return b[:size]
}

func compress(t testing.TB, r io.Reader) ([]byte, Digest) {
	t.Helper()
	var stored bytes.Buffer
	d, err := Compress(t.Context(), &stored, r)
	if err != nil {
		t.Fatal(err)
	}
	return stored.Bytes(), d
}

// store takes a payload through a Content, as publication does.
func store(t testing.TB, how Compressor, r io.Reader, size int) ([]byte, Digest) {
	t.Helper()
	c, err := Begin(t.Context(), r, int64(size), t.TempDir())
	if err != nil {
		t.Fatal(err)
	}
	defer c.Release()
	var stored bytes.Buffer
	d, err := c.Compress(t.Context(), &stored, how)
	if err != nil {
		t.Fatal(err)
	}
	return stored.Bytes(), d
}

func checkRoundTrip(t testing.TB, how Compressor, plain []byte) []byte {
	t.Helper()
	stored, d := store(t, how, bytes.NewReader(plain), len(plain))
	r, err := gzip.NewReader(bytes.NewReader(stored))
	if err != nil {
		t.Fatal(err)
	}
	r.Multistream(false)
	if back, err := io.ReadAll(r); err != nil || !bytes.Equal(back, plain) {
		t.Errorf("%d bytes unpack to %d (%v)", len(plain), len(back), err)
	}
	if d.Plain != sum(plain) || d.Stored != sum(stored) {
		t.Errorf("%d bytes have the wrong digest", len(plain))
	}
	if measured, err := Measure(t.Context(), bytes.NewReader(stored)); err != nil || measured != d {
		t.Errorf("%d bytes measure as %v (%v), want %v", len(plain), measured, err, d)
	}
	return stored
}

func TestCompress(t *testing.T) {
	t.Parallel()
	for _, size := range []int{0, 1, 127, windowSize, blockSize - 1, blockSize, blockSize + 1, 2 * blockSize} {
		plain := text(size)
		for _, how := range []Compressor{Pkg5, Fast} {
			stored := checkRoundTrip(t, how, plain)
			if other, _ := store(t, how, iotest.DataErrReader(iotest.HalfReader(bytes.NewReader(plain))), -1); !bytes.Equal(other, stored) {
				t.Errorf("the stored form of %d bytes depends on how they are read", size)
			}
		}
	}
}

// twoFaced gives other bytes to ReadAt than to Read, as a file does that is rewritten in between.
type twoFaced struct {
	io.Reader
	io.ReaderAt
}

func TestLargePayloadIsNamedFirst(t *testing.T) {
	t.Parallel()
	plain := text(blockSize + 1)
	changed := append(text(blockSize), '!')
	for _, second := range [][]byte{plain, changed} {
		for _, compresses := range []bool{false, true} {
			c, err := Begin(t.Context(), twoFaced{bytes.NewReader(second), bytes.NewReader(plain)}, blockSize+1, "")
			if err != nil || c.Hash() != sha1.Sum(plain) {
				t.Fatalf("the hash is not known at the start (%v)", err)
			}
			var sums Sums
			if compresses {
				_, err = c.Compress(t.Context(), io.Discard, Fast)
			}
			if err == nil {
				sums, _, err = c.Describe(t.Context(), nil)
			}
			if same := bytes.Equal(second, plain); same && (err != nil || sums != sum(plain)) || !same && !errors.Is(err, errChanged) {
				t.Errorf("unchanged: %t, compressed: %t gives %v", same, compresses, err)
			}
		}
	}
}

// Pkg5's digest is that of what pkgsend stores. A change of Fast's bytes breaks
// no repository, but ends the reproducibility of older ones.
func TestStoredBytesAreFixed(t *testing.T) {
	t.Parallel()
	for how, want := range map[Compressor]string{Pkg5: "a8900d97794240c421f581d58ee4b6ec5df7f1d3", Fast: "ae79f614ca688b2b73524da749dbb06fccfc2c45"} {
		all := sha1.New()
		for _, size := range []int{5000, 5*blockSize + 3, 100, 5000} {
			stored, _ := store(t, how, bytes.NewReader(text(size)), size)
			all.Write(stored)
		}
		if got := fmt.Sprintf("%x", all.Sum(nil)); got != want {
			t.Errorf("the stored bytes of compressor %d have the digest %s, want %s", how, got, want)
		}
	}
	if os.Getenv("GOMAXPROCS") != "" {
		return
	}
	for _, threads := range []string{"1", "16"} {
		cmd := exec.Command(os.Args[0], "-test.run", "^TestStoredBytesAreFixed$")
		cmd.Env = append(os.Environ(), "GOMAXPROCS="+threads)
		if out, err := cmd.CombinedOutput(); err != nil {
			t.Errorf("with %s threads: %v\n%s", threads, err, out)
		}
	}
}

type endless struct{}

func (endless) Read(p []byte) (int, error) { return rand.NewChaCha8([32]byte{}).Read(p) }

type fullDisk struct{}

func (fullDisk) Write([]byte) (int, error) { return 0, io.ErrShortWrite }

func TestCompressStops(t *testing.T) {
	t.Parallel()
	ended, cancel := context.WithCancel(t.Context())
	cancel()
	for _, how := range []Compressor{Pkg5, Fast} {
		if err := how.Gzip(ended, io.Discard, endless{}); !errors.Is(err, context.Canceled) {
			t.Errorf("an interrupt gives %v", err)
		}
		if err := how.Gzip(t.Context(), fullDisk{}, endless{}); !errors.Is(err, io.ErrShortWrite) {
			t.Errorf("a full disk gives %v", err)
		}
		cut := io.MultiReader(bytes.NewReader(text(blockSize+5)), iotest.ErrReader(io.ErrUnexpectedEOF))
		if err := how.Gzip(t.Context(), io.Discard, cut); !errors.Is(err, io.ErrUnexpectedEOF) {
			t.Errorf("an upload that is cut short gives %v", err)
		}
	}
}

func TestPlainChecksContent(t *testing.T) {
	t.Parallel()
	right, d := compress(t, strings.NewReader("right"))
	wrong, _ := compress(t, strings.NewReader("wrong"))
	longer, _ := compress(t, strings.NewReader("right and more"))
	for i, stored := range [][]byte{right, wrong, longer, right[:len(right)-3], nil} {
		r, err := Plain(io.NopCloser(bytes.NewReader(stored)), d.Apply(ips.NewAction(ips.File, "path", "x"), nil))
		var got []byte
		if err == nil {
			got, err = io.ReadAll(r)
		}
		if (err == nil) != (i == 0) || len(got) > len("right") {
			t.Errorf("case %d gives %q, %v", i, got, err)
		}
	}
}

func FuzzPayload(f *testing.F) {
	stored, _ := compress(f, bytes.NewReader(text(300)))
	f.Add(stored)
	f.Fuzz(func(t *testing.T, data []byte) {
		checkRoundTrip(t, Pkg5, data)
		checkRoundTrip(t, Fast, data)
		if d, err := MeasureUpTo(t.Context(), bytes.NewReader(data), 1<<20); err == nil && d.Stored != sum(data) {
			t.Error("not all of the stored bytes were measured")
		}
	})
}

func BenchmarkCompress(b *testing.B) {
	for _, size := range []int{4 << 10, 32 << 20} {
		plain := text(size)
		b.Run(fmt.Sprint(size), func(b *testing.B) {
			b.SetBytes(int64(size))
			for b.Loop() {
				if _, err := Compress(b.Context(), io.Discard, bytes.NewReader(plain)); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}
