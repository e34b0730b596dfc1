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

func checkRoundTrip(t testing.TB, plain []byte) []byte {
	t.Helper()
	stored, d := compress(t, bytes.NewReader(plain))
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
		stored := checkRoundTrip(t, plain)
		if other, _ := compress(t, iotest.DataErrReader(iotest.HalfReader(bytes.NewReader(plain)))); !bytes.Equal(other, stored) {
			t.Errorf("the stored form of %d bytes depends on how they are read", size)
		}
	}
}

// A change of these bytes breaks no repository, but ends the reproducibility of older ones.
func TestStoredBytesAreFixed(t *testing.T) {
	t.Parallel()
	all := sha1.New()
	for _, size := range []int{5000, 5*blockSize + 3, 100, 5000} {
		stored, _ := compress(t, bytes.NewReader(text(size)))
		all.Write(stored)
	}
	if got, want := fmt.Sprintf("%x", all.Sum(nil)), "ae79f614ca688b2b73524da749dbb06fccfc2c45"; got != want {
		t.Errorf("the stored bytes have the digest %s, want %s", got, want)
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

func (endless) Read(p []byte) (int, error) { return len(p), nil }

type fullDisk struct{}

func (fullDisk) Write([]byte) (int, error) { return 0, io.ErrShortWrite }

func TestCompressStops(t *testing.T) {
	t.Parallel()
	ended, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := Compress(ended, io.Discard, endless{}); !errors.Is(err, context.Canceled) {
		t.Errorf("an interrupt gives %v", err)
	}
	if _, err := Compress(t.Context(), fullDisk{}, endless{}); !errors.Is(err, io.ErrShortWrite) {
		t.Errorf("a full disk gives %v", err)
	}
	cut := io.MultiReader(bytes.NewReader(text(blockSize+5)), iotest.ErrReader(io.ErrUnexpectedEOF))
	if _, err := Compress(t.Context(), io.Discard, cut); !errors.Is(err, io.ErrUnexpectedEOF) {
		t.Errorf("an upload that is cut short gives %v", err)
	}
}

func TestELF(t *testing.T) {
	t.Parallel()
	head := func(class, order byte, machine string) string {
		return "\x7fELF" + string([]byte{class, order}) + strings.Repeat("\x00", 12) + machine + strings.Repeat("\x00", 44)
	}
	for content, want := range map[string]string{
		head(1, 1, "\x03\x00"): "i386 32", head(2, 1, "\x3e\x00"): "i386 64", head(2, 2, "\x00\x2b"): "sparc 64",
		head(2, 1, "\xf3\x00"): "other 64", head(9, 1, "\x03\x00"): " ", "\x7fELF": " ",
	} {
		_, d := compress(t, strings.NewReader(content))
		a := d.Apply(ips.NewAction(ips.File, "path", "x", "elfarch", "stale", "elfhash", "stale"))
		if got := a.Get("elfarch") + " " + a.Get("elfbits"); got != want || a.Has("elfhash") {
			t.Errorf("%q gives %s, want %s", content, a, want)
		}
	}
}

func TestPlainChecksContent(t *testing.T) {
	t.Parallel()
	right, d := compress(t, strings.NewReader("right"))
	wrong, _ := compress(t, strings.NewReader("wrong"))
	longer, _ := compress(t, strings.NewReader("right and more"))
	for i, stored := range [][]byte{right, wrong, longer, right[:len(right)-3], nil} {
		r, err := Plain(io.NopCloser(bytes.NewReader(stored)), d.Apply(ips.NewAction(ips.File, "path", "x")))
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
		checkRoundTrip(t, data)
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
