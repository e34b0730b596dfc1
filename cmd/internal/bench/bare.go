package bench

import (
	"bytes"
	"crypto/sha1"
	"crypto/sha512"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"sync/atomic"

	"github.com/klauspost/compress/gzip"
	"golang.org/x/sync/errgroup"
)

// bareVerb makes this program the bare loop, so that it too is timed as a process.
const bareVerb = "bare-loop"

// bareLoop is the floor for publishing with --compression fast: on every core it reads the files that
// list names, gzips them at level 5, takes the four hashes that a manifest
// holds, and writes them to dir. It has no manifest, no catalog and no sync.
func bareLoop(list, dir string) error {
	text, err := os.ReadFile(list)
	if err != nil {
		return err
	}
	if err := os.Mkdir(dir, 0o755); err != nil {
		return err
	}
	paths := strings.Split(strings.TrimSpace(string(text)), "\n")
	var next atomic.Int64
	var group errgroup.Group
	for range runtime.GOMAXPROCS(0) {
		group.Go(func() error {
			zip, err := gzip.NewWriterLevel(nil, 5)
			var stored bytes.Buffer
			buf := make([]byte, 256<<10)
			for i := next.Add(1) - 1; err == nil && i < int64(len(paths)); i = next.Add(1) - 1 {
				stored.Reset()
				zip.Reset(&stored)
				err = bareFile(paths[i], dir, zip, &stored, buf)
			}
			return err
		})
	}
	return group.Wait()
}

func bareFile(path, dir string, zip *gzip.Writer, stored *bytes.Buffer, buf []byte) error {
	f, err := os.Open(path)
	if err != nil {
		return err
	}
	defer f.Close()
	name, content := sha1.New(), sha512.New512_256()
	if _, err := io.CopyBuffer(io.MultiWriter(name, content, zip), struct{ io.Reader }{f}, buf); err != nil {
		return err
	}
	if err := zip.Close(); err != nil {
		return err
	}
	chash, storedContent := sha1.Sum(stored.Bytes()), sha512.Sum512_256(stored.Bytes())
	file := fmt.Sprintf("%x-%.4x%.4x%.4x", name.Sum(nil), content.Sum(nil), chash[:], storedContent[:])
	return os.WriteFile(filepath.Join(dir, file), stored.Bytes(), 0o644)
}
