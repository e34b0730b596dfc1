package bench

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
)

// zlibLoop does with C zlib what publish/internal/deflate/timed.go does with ours.
const zlibLoop = `
import sys, zlib
crc = 0
for path in open(sys.argv[1], "rb").read().splitlines():
    z = zlib.compressobj(9, zlib.DEFLATED, -15, 8)
    with open(path, "rb") as f:
        crc = zlib.crc32(z.compress(f.read()) + z.flush(), crc)
print(crc, zlib.ZLIB_RUNTIME_VERSION)
`

// compressionAlone times our compressor on one core, beside the zlib of python3.
func (b *bench) compressionAlone() {
	dir := strings.TrimSpace(b.output("go", "list", "-f", "{{.Dir}}", "github.com/ipsmk/ipsmk/publish/internal/deflate"))
	program := b.path("deflate")
	b.output("go", "build", "-o", program, filepath.Join(dir, "timed.go"))
	b.compress("Compression alone, one core: B's files", program, b.goTools())
	b.compress("Compression alone, one core: Go's src", program, b.packageOf("src", b.goroot, "src"))
}

func (b *bench) compress(work, program string, p onePackage) {
	var ourSum, answer strings.Builder
	ours := b.median(func() cost {
		ourSum.Reset()
		return b.start(&ourSum, "env", "GOMAXPROCS=1", program, p.list)
	})
	if _, err := exec.LookPath("python3"); err != nil {
		fmt.Fprintln(os.Stderr, "bench: python3 is not on PATH, so the compressor runs alone")
		b.row(work, ours, cost{}, "")
		return
	}
	zlib := b.start(&answer, "python3", "-c", zlibLoop, p.list)
	theirSum, version, _ := strings.Cut(strings.TrimSpace(answer.String()), " ")
	verdict := "the same bytes"
	if theirSum != strings.TrimSpace(ourSum.String()) {
		verdict = "OTHER BYTES"
	}
	b.row(work, ours, zlib, fmt.Sprintf("against C zlib %s; %s", version, verdict))
}
