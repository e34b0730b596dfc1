package deflate

import (
	"bufio"
	"bytes"
	"encoding/binary"
	"io"
	"io/fs"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"testing"
)

// zlibScript answers each input, which its length precedes, with zlib's stream in the same form.
const zlibScript = `
import struct, sys, zlib
if "ng" in zlib.ZLIB_RUNTIME_VERSION or hasattr(zlib, "ZLIBNG_VERSION"):
    sys.exit(1)
def answer(data):
    sys.stdout.buffer.write(struct.pack("<Q", len(data)) + data)
    sys.stdout.buffer.flush()
answer(b"")
while head := sys.stdin.buffer.read(8):
    z = zlib.compressobj(9, zlib.DEFLATED, -15, 8)
    answer(z.compress(sys.stdin.buffer.read(struct.unpack("<Q", head)[0])) + z.flush())
`

// startZlib returns a function that compresses with Python's zlib, or skips the test.
func startZlib(tb testing.TB) func(testing.TB, []byte) []byte {
	cmd := exec.Command("python3", "-c", zlibScript)
	in, _ := cmd.StdinPipe() // these fail only after Start
	pipe, _ := cmd.StdoutPipe()
	if err := cmd.Start(); err != nil {
		tb.Skip("no python3 to judge with:", err)
	}
	tb.Cleanup(func() {
		_ = in.Close()
		_ = cmd.Wait()
	})
	out := bufio.NewReader(pipe)
	var size uint64
	if binary.Read(out, binary.LittleEndian, &size) != nil {
		tb.Skip("python3 has no zlib, or has zlib-ng")
	}
	return func(tb testing.TB, plain []byte) []byte {
		if _, err := in.Write(append(binary.LittleEndian.AppendUint64(nil, uint64(len(plain))), plain...)); err != nil {
			tb.Fatal(err)
		}
		if err := binary.Read(out, binary.LittleEndian, &size); err != nil {
			tb.Fatal(err)
		}
		stream := make([]byte, size)
		if _, err := io.ReadFull(out, stream); err != nil {
			tb.Fatal(err)
		}
		return stream
	}
}

// The recorded digests must be those of zlib's streams, not merely of ours.
func TestDigestsAreZlibs(t *testing.T) {
	zlib := startZlib(t)
	checkDigests(t, zlib)
}

// FuzzZlib compares with zlib on a seeded mixture, with the fuzzer's bytes in its middle and at its end.
func FuzzZlib(f *testing.F) {
	zlib := startZlib(f)
	f.Add([]byte("abcabcabcd"), uint64(0), uint16(0), uint8(0))
	f.Add([]byte{}, uint64(1), uint16(50000), uint8(9))
	f.Fuzz(func(t *testing.T, own []byte, seed uint64, size uint16, lead uint8) {
		r := rand.New(rand.NewPCG(seed, 0))
		var plain []byte
		if lead%4 == 1 { // put the rest across the first seam
			plain = make([]byte, pieceSize-r.IntN(int(size)+len(own)+1)%pieceSize)
		}
		plain = bytes.Join([][]byte{plain, mixture(r, int(size)), own, mixture(r, int(size)*int(lead%3)), own}, nil)
		if !bytes.Equal(compress(t, plain), zlib(t, plain)) {
			t.Errorf("the stream for these %d bytes is not zlib's", len(plain))
		}
	})
}

// TestFiles compares with zlib on every file below the folders in DEFLATE_TEST_DIRS, which is a list like PATH.
func TestFiles(t *testing.T) {
	dirs := filepath.SplitList(os.Getenv("DEFLATE_TEST_DIRS"))
	if len(dirs) == 0 {
		dirs = []string{".."}
	}
	zlib := startZlib(t)
	var files, size int
	for _, dir := range dirs {
		err := filepath.WalkDir(dir, func(path string, entry fs.DirEntry, err error) error {
			if err != nil || !entry.Type().IsRegular() {
				return err
			}
			plain, err := os.ReadFile(path)
			if err == nil && !bytes.Equal(compress(t, plain), zlib(t, plain)) {
				t.Errorf("the stream for %s is not zlib's", path)
			}
			files, size = files+1, size+len(plain)
			return err
		})
		if err != nil {
			t.Error(err)
		}
	}
	t.Logf("compared %d files, of %d bytes", files, size)
}
