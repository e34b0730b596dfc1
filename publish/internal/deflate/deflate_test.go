package deflate

import (
	"bytes"
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"sync"
	"testing"
	"testing/iotest"
)

// digests has the start of the SHA-256 of zlib 1.2.13's streams for each family.
var digests = map[string]string{
	"noise":                  "520be8cd5b6d98b48ef8e3d9",
	"two letters":            "a13b2f6ecaeee9f1ba438cd1",
	"a few letters":          "29b2a89ee35a85007b6914d8",
	"zeros":                  "3f555966678be39dc84cd4d8",
	"runs":                   "a4e724cb07e31905a5347b1e",
	"short period":           "8f0d1a268e608763b1347151",
	"period near the window": "f0e78475903c3eb30cb6d456",
	"period near too far":    "b0e8ee2bd2a97f0347a6e9d6",
	"words":                  "d08b8ca08a068a66ddd0d2a7",
	"records":                "ba387bf178cd7241f70d93b5",
	"skewed":                 "8b34cd5b9e6ac786ab5803d3",
	"collisions":             "956ade339b2a825c767d141a",
	"tiny":                   "b522c5b846352d9d6e6be276",
	"edges of blocks":        "4888c1d01de6adea2f2eca68",
	"edges of windows":       "0c853b9bdc3a86e1b6f16c5d",
	"edges of pieces":        "b2eda554522f04fcb7e5111e",
	"seams":                  "208cafc0099a9fb9bead969d",
}

func compress(tb testing.TB, plain []byte) []byte {
	var stream bytes.Buffer
	if err := Compress(tb.Context(), &stream, bytes.NewReader(plain)); err != nil {
		tb.Error(err)
	}
	return stream.Bytes()
}

func checkDigests(t *testing.T, compress func(testing.TB, []byte) []byte) {
	for _, f := range families() {
		sum := sha256.New()
		for _, plain := range f.inputs {
			sum.Write(compress(t, plain))
		}
		if got := fmt.Sprintf("%.12x", sum.Sum(nil)); got != digests[f.name] {
			t.Errorf("%q: %q, but %q is recorded", f.name, got, digests[f.name])
		}
	}
}

func TestRecordedDigests(t *testing.T) { checkDigests(t, compress) }

func TestSameBytesHoweverRun(t *testing.T) {
	plain := words(rand.New(rand.NewPCG(3, 0)), 3*pieceSize)
	want := compress(t, plain)
	defer func(saved func() chan *worker) { workers = saved }(workers)
	for _, cores := range []int{1, 7} {
		idle := make(chan *worker, cores)
		for range cores {
			w := new(worker)
			w.matcher.base = 1<<32 - 5*bufferSize // so that it starts over on the way
			idle <- w
		}
		workers = func() chan *worker { return idle }
		var callers sync.WaitGroup
		for _, wrap := range []func(io.Reader) io.Reader{iotest.HalfReader, iotest.DataErrReader} {
			callers.Go(func() {
				var got bytes.Buffer
				if err := Compress(t.Context(), &got, wrap(bytes.NewReader(plain))); err != nil || !bytes.Equal(got.Bytes(), want) {
					t.Errorf("on %d cores the stream differs (error: %v)", cores, err)
				}
			})
		}
		callers.Wait()
	}
}

type failingWriter struct{ err error }

func (w failingWriter) Write([]byte) (int, error) { return 0, w.err }

type endlessZeros struct{}

func (endlessZeros) Read(p []byte) (int, error) {
	clear(p)
	return len(p), nil
}

func TestFaultsEndTheWork(t *testing.T) {
	fault := errors.New("fault")
	for _, size := range []int64{0, 10, 3 * pieceSize} {
		r := io.MultiReader(io.LimitReader(endlessZeros{}, size), iotest.ErrReader(fault))
		if err := Compress(t.Context(), io.Discard, r); !errors.Is(err, fault) {
			t.Errorf("a read that fails after %d bytes gave %v", size, err)
		}
	}
	if err := Compress(t.Context(), failingWriter{fault}, endlessZeros{}); !errors.Is(err, fault) {
		t.Errorf("a write that fails gave %v", err)
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if err := Compress(ctx, io.Discard, endlessZeros{}); !errors.Is(err, context.Canceled) {
		t.Errorf("a cancelled context gave %v", err)
	}
	if idle := len(workers()); idle != cap(workers()) || len(spareRoom()) > 0 {
		t.Errorf("%d of %d workers were given back, and %d places are still taken", idle, cap(workers()), len(spareRoom()))
	}
}
