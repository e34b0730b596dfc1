package ips

import "runtime"

// HostArch returns this machine's value of variant.arch, which is what
// "uname -p" prints on illumos.
func HostArch() string {
	switch runtime.GOARCH {
	case "amd64", "386":
		return "i386"
	case "arm64":
		return "aarch64"
	case "sparc64":
		return "sparc"
	}
	return runtime.GOARCH
}
