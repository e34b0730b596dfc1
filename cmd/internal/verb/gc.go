package verb

import (
	"os"
	"runtime"
	"runtime/debug"
	"runtime/metrics"
)

// DelayGC lets the heap grow by 64 MB between garbage collections, until it is so
// large that Go's default allows as much. It is for commands that end within a
// second or so, which would otherwise spend much of it collecting a small heap
// again and again. GOGC, if it is set, is left alone.
func DelayGC() {
	if os.Getenv("GOGC") == "" {
		setGCPercent(struct{}{})
	}
}

func setGCPercent(struct{}) {
	const growth, smallestHeap = 64 << 20, 4 << 20
	live := []metrics.Sample{{Name: "/gc/heap/live:bytes"}}
	metrics.Read(live)
	percent := max(100, 100*growth/max(live[0].Value.Uint64(), smallestHeap))
	debug.SetGCPercent(int(percent))
	if percent > 100 {
		// The next collection frees this object, and so runs the function again.
		runtime.AddCleanup(new([32]byte), setGCPercent, struct{}{})
	}
}
