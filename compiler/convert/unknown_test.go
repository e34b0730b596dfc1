package convert_test

import (
	"archive/tar"
	"errors"
	"path/filepath"
	"strings"
	"testing"

	"github.com/ipsmk/ipsmk/compiler/convert"
)

func TestNearMissesOfASource(t *testing.T) {
	var archive strings.Builder
	w := tar.NewWriter(&archive)
	if err := errors.Join(w.WriteHeader(&tar.Header{Name: "T/pkginfo"}), w.Close()); err != nil {
		t.Fatal(err)
	}
	dir := save(t, files{
		"t.tar": archive.String(), "ipsdefs/ips.packagelist.ksh": "",
		"T/pkginfo": basicInfo, "T/pkgmap": ": 1 1\n1 f none /a 0644 root bin 1 120 0\n", "T/root/a": "y",
	})
	for name, want := range map[string]string{
		"t.tar": "is a tar archive; unpack it", "ipsdefs": "is already an ipsdefs tree",
		// These stand for their package, whose sums are then checked.
		"T/pkgmap": "checksum", "T/pkginfo": "checksum",
	} {
		if got := faults(t, filepath.Join(dir, name), convert.Options{}); !strings.Contains(got, want) {
			t.Errorf("%s: got %q, want %q", name, got, want)
		}
	}
}
