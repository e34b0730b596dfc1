package stage

import (
	"cmp"
	"io"
	"sync"
	"sync/atomic"
)

// flushEvery is how many bytes are staged before the disk is told to start on
// them, so that it works while the cores compress and the commit has little to wait for.
const flushEvery = 32 << 20

// flusher runs one flush at a time in the background.
type flusher struct {
	unflushed atomic.Int64
	running   sync.Mutex
	err       error
}

func (f *flusher) wait() error {
	f.running.Lock()
	defer f.running.Unlock()
	return f.err
}

// counted is a Writer of staged bytes.
type counted struct {
	io.Writer
	stage *Stage
	path  string
}

func (c counted) Write(p []byte) (int, error) {
	const perFile = 4 << 10 // a small file costs a block all the same
	s, f := c.stage, &c.stage.flushing
	if f.unflushed.Add(int64(len(p))+perFile) >= flushEvery && f.running.TryLock() {
		f.unflushed.Store(0)
		go func() {
			defer f.running.Unlock()
			s.mu.Lock()
			files := len(s.items)
			s.mu.Unlock()
			f.err = cmp.Or(f.err, s.disk.Flush(s.dir, c.path, files))
		}()
	}
	return c.Writer.Write(p)
}
