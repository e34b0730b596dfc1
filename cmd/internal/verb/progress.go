package verb

import (
	"io"
	"sync"
	"time"

	"github.com/vbauerster/mpb/v8"
	"github.com/vbauerster/mpb/v8/decor"
)

// Progress shows long work on stderr: a bar on a terminal, and elsewhere a
// plain line every few seconds. Work that ends quickly shows nothing. Until
// stop, what the verb prints through its env is safe from any goroutine and
// does not tear the bar.
type Progress struct {
	env            *Env
	stdout, stderr io.Writer // env's own streams
	label          string
	stopped, ended chan struct{}

	mu          sync.Mutex
	done, total int64
	bars        *mpb.Progress
	bar         *mpb.Bar
}

// StartProgress begins to show work of the given size, in any unit.
func (e *Env) StartProgress(label string, total int64) *Progress {
	p := &Progress{
		env: e, stdout: e.Stdout, stderr: e.Stderr, label: label, total: total,
		stopped: make(chan struct{}), ended: make(chan struct{}),
	}
	e.Stdout = progressWriter{p, p.stdout, IsTerminal(p.stdout)}
	e.Stderr = progressWriter{p, p.stderr, IsTerminal(p.stderr)}
	go p.show()
	return p
}

// Add counts n more units as done.
func (p *Progress) Add(n int64) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.done += n
}

// Set is for work whose size becomes known as it goes.
func (p *Progress) Set(done, total int64) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.done, p.total = done, total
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
		percent := 100 * p.done / max(p.total, 1)
		p.mu.Unlock()
		p.env.Notef("%s: %d%%", p.label, min(percent, 100))
	}
}

func (p *Progress) drawBar() {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.bars == nil {
		p.bars = mpb.New(mpb.WithOutput(p.stderr), mpb.WithWidth(50))
		p.bar = p.bars.AddBar(0,
			mpb.PrependDecorators(decor.Name(p.label)), mpb.AppendDecorators(decor.Percentage()))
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
