package verb

import (
	"os"
	"runtime"
	"runtime/debug"
)

// DelayGC puts off the first garbage collection until the heap holds 32 MB. It is
// for commands that end within a second, most of which would otherwise go to
// collecting a small heap again and again. GOGC, if it is set, is left alone.
func DelayGC() {
	if os.Getenv("GOGC") != "" {
		return
	}
	// The first collection comes at 4 MB times the percentage, and frees the marker.
	debug.SetGCPercent(800)
	runtime.AddCleanup(new([32]byte), func(percent int) { debug.SetGCPercent(percent) }, 100)
}
