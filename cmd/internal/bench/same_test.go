package bench

import (
	"strings"
	"testing"
)

func TestSameAsPeer(t *testing.T) {
	b := &bench{dir: t.TempDir()}
	repo := func(name, stamp, payload, lines string) string {
		b.write(b.path(name, "publisher", publisher, "file", "ab", "abc"), payload)
		b.write(b.path(name, "publisher", publisher, "pkg", "a", "1%3A"+stamp), "set name=pkg.fmri value=pkg://bench/a@1,5.11:"+stamp+"\n"+lines)
		return b.path(name)
	}
	ours := repo("ours", "20240102T120000Z", "stored", "dir path=a\ndir path=b\n")
	for theirs, want := range map[string]string{
		repo("equal", "20250102T120000Z", "stored", "dir path=b\ndir path=a\n"): "pkgsend's payloads",
		repo("other", "20250102T120000Z", "STORED", "dir path=a\n"):             "2 PAYLOADS AND 1 MANIFEST LINES",
	} {
		if got := b.sameAsPeer(ours, theirs); !strings.HasPrefix(got, want) || b.err != nil {
			t.Errorf("got %q (%v), want %q", got, b.err, want)
		}
	}
}
