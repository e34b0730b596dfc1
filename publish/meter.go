package publish

import (
	"io"
	"sync/atomic"
)

// meter adds up the work of a run for Options.Progress, in bytes.
type meter struct {
	report func(done, total int64)
	total  int64
	done   atomic.Int64
}

// perFile is what a payload or a package counts for beyond its bytes.
const perFile = 4 << 10

func work(r *Result) int64 { return r.Bytes + int64(r.Files+1)*perFile }

func newMeter(report func(done, total int64), results []Result) *meter {
	m := &meter{report: report}
	for i := range results {
		if results[i].Status != Failed {
			m.total += work(&results[i])
		}
	}
	return m
}

// share is one package's part of a meter. It never counts past its size, whatever is read twice.
type share struct {
	meter *meter
	left  atomic.Int64
}

func (m *meter) share(r *Result) *share {
	s := &share{meter: m}
	s.left.Store(work(r))
	return s
}

func (s *share) add(n int64) {
	if n += min(s.left.Add(-n), 0); n > 0 && s.meter.report != nil {
		s.meter.report(s.meter.done.Add(n), s.meter.total)
	}
}

func (s *share) finish() { s.add(max(s.left.Load(), 0)) }

// count returns a payload whose reading counts.
func (s *share) count(p Payload) Payload {
	if s.meter.report == nil {
		return p
	}
	inner := p
	p.Reader = func() (io.ReadCloser, error) {
		r, err := inner.Open()
		if err != nil {
			return nil, err
		}
		s.add(perFile)
		return &countedReader{r, s}, nil
	}
	return p
}

type countedReader struct {
	io.ReadCloser
	share *share
}

func (c *countedReader) Read(p []byte) (int, error) {
	n, err := c.ReadCloser.Read(p)
	c.share.add(int64(n))
	return n, err
}
