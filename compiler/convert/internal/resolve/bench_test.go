package resolve

import (
	"os"
	"testing"

	"github.com/ipsmk/ipsmk/compiler/convert/internal/fromsvr4"
)

// BenchmarkTree resolves the pkgdefs tree that IPSMK_PKGDEFS names.
func BenchmarkTree(b *testing.B) {
	dir := os.Getenv("IPSMK_PKGDEFS")
	if dir == "" {
		b.Skip("needs IPSMK_PKGDEFS, a pkgdefs tree with its scripts")
	}
	for b.Loop() {
		b.StopTimer()
		tree, err := fromsvr4.Read(b.Context(), dir, fromsvr4.Options{TempDir: b.TempDir()})
		if err != nil {
			b.Fatal(err)
		}
		b.StartTimer()
		if _, err := Tree(b.Context(), tree, Options{}); err != nil {
			b.Fatal(err)
		}
	}
}
