// Package sandboxtest skips tests where the system cannot isolate a script.
package sandboxtest

import (
	"os/exec"
	"testing"
)

const probe = "mkdir lower upper work && mount -t overlay -o userxattr,lowerdir=lower,upperdir=upper,workdir=work none lower"

// Need asks the system and not package sandbox, whose faults must fail a test.
func Need(t *testing.T) {
	t.Helper()
	cmd := exec.CommandContext(t.Context(), "unshare", "-Urmpf", "--mount-proc", "sh", "-c", probe+" && umount lower && rm -r work")
	cmd.Dir = t.TempDir()
	if out, err := cmd.CombinedOutput(); err != nil {
		t.Skipf("needs Linux's user namespaces, and a TMPDIR that is not on an overlay: %v %s", err, out)
	}
}
