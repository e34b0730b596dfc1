//go:build !unix

package source

// CheckDescriptor has nothing to check on a system without /dev/fd.
func CheckDescriptor(string) error { return nil }
