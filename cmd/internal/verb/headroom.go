package verb

import "runtime"

// Headroom puts off the first garbage collections of a verb that is short and
// keeps most of what it allocates, until the returned function is called. Its
// pages are never touched, so they cost no memory themselves.
func Headroom() (release func()) {
	ballast := make([]byte, 48<<20)
	return func() { runtime.KeepAlive(ballast) }
}
