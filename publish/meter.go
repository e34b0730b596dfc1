package publish

import (
	"io"
	"sync/atomic"
)

// Tally is how far a Send or a Copy has come. Bytes are those of plain payloads.
type Tally struct {
	Packages, AllPackages int
	// AllBytes is 0 for a Copy, which learns each package's size as it comes to it.
	Bytes, AllBytes int64
}

// meter adds up the work of a run for Options.Progress and Options.Tally.
type meter struct {
	opts                  Options
	totals                Tally
	totalWork             int64
	work, packages, bytes atomic.Int64 // done so far
}

// perFile is the work that a payload or a package counts for beyond its bytes.
const perFile = 4 << 10

func workOf(r *Result) int64 { return r.Bytes + int64(r.Files+1)*perFile }

func newMeter(opts Options, results []Result) *meter {
	m := &meter{opts: opts}
	for i := range results {
		if results[i].Status != Failed {
			m.totalWork += workOf(&results[i])
			m.totals.AllPackages++
			m.totals.AllBytes += results[i].Bytes
		}
	}
	return m
}

func (m *meter) add(work, packages, bytes int64) {
	if m.opts.Progress != nil && work > 0 {
		m.opts.Progress(m.work.Add(work), m.totalWork)
	}
	if m.opts.Tally != nil {
		t := m.totals
		t.Packages, t.Bytes = int(m.packages.Add(packages)), m.bytes.Add(bytes)
		m.opts.Tally(t)
	}
}

// share is one package's part of a meter. It never counts past the package's
// size, even if a payload is read twice.
type share struct {
	meter       *meter
	work, bytes atomic.Int64 // not counted yet
}

func (m *meter) share(r *Result) *share {
	s := &share{meter: m}
	s.work.Store(workOf(r))
	s.bytes.Store(r.Bytes)
	return s
}

// takeUpTo takes n from what is left, or less if less is left, and returns what it took.
func takeUpTo(left *atomic.Int64, n int64) int64 { return max(n+min(left.Add(-n), 0), 0) }

func (s *share) add(work, bytes int64) {
	s.meter.add(takeUpTo(&s.work, work), 0, takeUpTo(&s.bytes, bytes))
}

func (s *share) finish() { s.meter.add(max(s.work.Swap(0), 0), 1, max(s.bytes.Swap(0), 0)) }

// count wraps a payload, so that the bytes read from it advance the meter.
func (s *share) count(p Payload) Payload {
	if s.meter.opts.Progress == nil && s.meter.opts.Tally == nil {
		return p
	}
	inner := p
	p.Reader = func() (io.ReadCloser, error) {
		r, err := inner.Open()
		if err != nil {
			return nil, err
		}
		s.add(perFile, 0)
		counted := &countedReader{r, s}
		if at, ok := r.(io.ReaderAt); ok {
			return struct {
				io.ReadCloser
				io.ReaderAt
			}{counted, at}, nil
		}
		return counted, nil
	}
	return p
}

type countedReader struct {
	io.ReadCloser
	share *share
}

func (c *countedReader) Read(p []byte) (int, error) {
	n, err := c.ReadCloser.Read(p)
	c.share.add(int64(n), int64(n))
	return n, err
}
