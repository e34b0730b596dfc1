package publish_test

import (
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/ipsmk/ipsmk/publish"
)

func TestAFileRewrittenWhileItIsReadFails(t *testing.T) {
	t.Parallel()
	check := func(err error) {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
	}
	const size = 2 << 20
	for _, rewritten := range []bool{false, true} {
		path := filepath.Join(t.TempDir(), "large")
		check(os.WriteFile(path, []byte(strings.Repeat("a", size)), 0o644))
		check(os.Chtimes(path, time.Time{}, time.Unix(1e9, 0)))
		p, err := publish.File(path)
		check(err)
		r, err := p.Open()
		check(err)
		_, err = io.CopyN(io.Discard, r, size/2)
		check(err)
		if rewritten {
			check(os.WriteFile(path, []byte(strings.Repeat("b", size)), 0o644))
		}
		n, err := io.Copy(io.Discard, r)
		if failed, whole := err != nil, n == size/2; failed != rewritten || whole == rewritten {
			t.Errorf("rewritten %v: %d more bytes, and %v", rewritten, n, err)
		}
		check(r.Close())
	}
}
