package convert_test

import (
	"os"
	"path/filepath"
	"strconv"
	"testing"

	"github.com/ipsmk/ipsmk/compiler/convert"
)

func BenchmarkCorpus(b *testing.B) {
	corpus := filepath.Join("..", "..", "..", "shared", "corpus", "on-2010", "pkgdefs")
	if _, err := os.Stat(corpus); err != nil {
		b.Skipf("needs the reference material %s", corpus)
	}
	dir, n := b.TempDir(), 0
	b.ReportAllocs()
	for b.Loop() {
		n++
		if _, err := convert.Convert(b.Context(), corpus, filepath.Join(dir, strconv.Itoa(n)), convert.Options{}); err != nil {
			b.Fatal(err)
		}
	}
}
