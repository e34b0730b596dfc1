package merge

import (
	"testing"

	"github.com/ipsmk/ipsmk/grammar/ips"
)

// Builds that have one file must share its action, whichever attributes describe its compressed form.
func TestIdentityIgnoresCompression(t *testing.T) {
	for name, same := range map[string]bool{"chash": true, "pkg.csize": true, "pkg.chash.sha256": true, "pkg.size": false, "mode": false} {
		a, b := ips.NewAction(ips.File, "path", "a", name, "1"), ips.NewAction(ips.File, "path", "a", name, "2")
		if got := identity(a) == identity(b); got != same {
			t.Errorf("files that differ in %s: same is %v, want %v", name, got, same)
		}
	}
}
