//go:build !linux

package sandbox

import (
	"os"
	"runtime"
)

// Init does nothing: only Linux re-enters the program.
func Init() {}

func place() (string, error) { return os.TempDir(), nil }

func platformIsolation(r *Root) (isolation, error) {
	var noNetwork []string
	switch runtime.GOOS {
	case "illumos", "solaris":
		noNetwork = []string{"/usr/bin/ppriv", "-e", "-s", "A=basic,!net_access,!proc_session,!proc_info,proc_chroot,proc_setid," +
			"file_chown,file_chown_self,file_dac_execute,file_dac_read,file_dac_search,file_dac_write,file_owner,file_setid"}
	case "darwin":
		noNetwork = []string{"/usr/bin/sandbox-exec", "-n", "no-network"}
	}
	return newChroot(r, runtime.GOOS, noNetwork)
}

func isOpaque(string) bool { return false }
