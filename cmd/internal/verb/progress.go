package verb

import (
	"fmt"
	"io"
	"sync"
	"sync/atomic"
	"time"

	"github.com/vbauerster/mpb/v8"
	"github.com/vbauerster/mpb/v8/decor"

	"github.com/ipsmk/ipsmk/publish"
)

// Progress shows long work on stderr: a bar on a terminal, and elsewhere a
// plain line every few seconds. Work that ends quickly shows nothing. Until
// Stop, what the verb prints through its env is safe from any goroutine and
// does not tear the bar.
type Progress struct {
	env            *Env
	stdout, stderr io.Writer // env's own streams
	label          string
	began          time.Time
	stopped, ended chan struct{}

	mu          sync.Mutex
	done, total int64
	tally       publish.Tally
	shown       atomic.Value // the text beside the bar
	bars        *mpb.Progress
	bar         *mpb.Bar
}

// StartProgress begins to show work of the given size, in any unit.
func (e *Env) StartProgress(label string, total int64) *Progress {
	p := &Progress{
		env: e, stdout: e.Stdout, stderr: e.Stderr, label: label, began: time.Now(), total: total,
		stopped: make(chan struct{}), ended: make(chan struct{}),
	}
	e.Stdout = progressWriter{p, p.stdout, IsTerminal(p.stdout)}
	e.Stderr = progressWriter{p, p.stderr, IsTerminal(p.stderr)}
	go p.show()
	return p
}

// Step counts one more unit as done.
func (p *Progress) Step() {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.done++
}

// Set is for work whose size becomes known as it goes.
func (p *Progress) Set(done, total int64) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.done, p.total = done, total
}

// Follow has the progress show the packages and bytes of a publish.Send or publish.Copy.
func (p *Progress) Follow(opts *publish.Options) {
	opts.Progress = p.Set
	opts.Tally = func(t publish.Tally) {
		p.mu.Lock()
		defer p.mu.Unlock()
		// Reports from several goroutines may arrive out of order.
		t.Packages, t.Bytes = max(t.Packages, p.tally.Packages), max(t.Bytes, p.tally.Bytes)
		p.tally = t
	}
}

// status returns a text such as "40%, 3/8 packages, 1.2 GiB/3.0 GiB, 25s left".
func (p *Progress) status(elapsed time.Duration) string {
	done := min(p.done, p.total)
	text := fmt.Sprintf("%d%%", 100*done/max(p.total, 1))
	if t := p.tally; t.AllPackages > 0 {
		text += fmt.Sprintf(", %d/%s, %s", t.Packages, Count(t.AllPackages, "package"), ByteSize(t.Bytes))
		if t.AllBytes > 0 {
			text += "/" + ByteSize(t.AllBytes)
		}
	}
	// The first hundredth says too little of the pace.
	if done > p.total/100 && done < p.total {
		left := time.Duration(float64(elapsed) * float64(p.total-done) / float64(done))
		text += fmt.Sprintf(", %v left", max(left.Round(time.Second), time.Second))
	}
	return text
}

// Stop removes the bar and gives env its streams back.
func (p *Progress) Stop() {
	close(p.stopped)
	<-p.ended
	if p.bars != nil {
		p.bar.Abort(true)
		p.bars.Wait()
	}
	p.env.Stdout, p.env.Stderr = p.stdout, p.stderr
}

func (p *Progress) show() {
	defer close(p.ended)
	terminal, interval := IsTerminal(p.stderr), 5*time.Second
	if terminal {
		interval = 200 * time.Millisecond
	}
	ticker := time.NewTicker(interval)
	defer ticker.Stop()
	for {
		select {
		case <-p.stopped:
			return
		case <-ticker.C:
		}
		if terminal {
			p.drawBar()
			continue
		}
		p.mu.Lock()
		status := p.status(time.Since(p.began))
		p.mu.Unlock()
		p.env.Notef("%s: %s", p.label, status)
	}
}

func (p *Progress) drawBar() {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.shown.Store(p.status(time.Since(p.began)))
	if p.bars == nil {
		p.bars = mpb.New(mpb.WithOutput(p.stderr), mpb.WithWidth(HelpWidth))
		p.bar = p.bars.AddBar(0, mpb.BarWidth(16), mpb.PrependDecorators(decor.Name(p.label)),
			mpb.AppendDecorators(decor.Any(func(decor.Statistics) string { return p.shown.Load().(string) })))
	}
	p.bar.SetTotal(p.total, false)
	p.bar.SetCurrent(min(p.done, p.total))
}

// progressWriter sends text for the terminal above the bar.
type progressWriter struct {
	p        *Progress
	w        io.Writer
	terminal bool
}

func (w progressWriter) Write(b []byte) (int, error) {
	w.p.mu.Lock()
	defer w.p.mu.Unlock()
	if w.terminal && w.p.bars != nil {
		return w.p.bars.Write(b)
	}
	return w.w.Write(b)
}
