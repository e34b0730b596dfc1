package resolve

import (
	"os"
	"testing"

	"github.com/ipsmk/ipsmk/compiler/convert/internal/sysv"
)

// BenchmarkTree resolves the pkgdefs tree that IPSMK_PKGDEFS names.
func BenchmarkTree(b *testing.B) {
	dir := os.Getenv("IPSMK_PKGDEFS")
	if dir == "" {
		b.Skip("needs IPSMK_PKGDEFS, a pkgdefs tree with its scripts")
	}
	for b.Loop() {
		b.StopTimer()
		tree, err := sysv.Read(b.Context(), dir, sysv.Options{TempDir: b.TempDir()})
		if err != nil {
			b.Fatal(err)
		}
		b.StartTimer()
		if _, err := Tree(b.Context(), tree, Options{}); err != nil {
			b.Fatal(err)
		}
	}
}
