package install

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"sync/atomic"

	"golang.org/x/sync/errgroup"

	"github.com/ipsmk/ipsmk/grammar/ips"
	"github.com/ipsmk/ipsmk/publish"
	"github.com/ipsmk/ipsmk/publish/internal/manifest"
	"github.com/ipsmk/ipsmk/publish/internal/payload"
)

const (
	// fetchers is how many payloads are fetched at once.
	fetchers = 8
	// maxText limits a licence that is shown and a hook's script, which are held in memory.
	maxText = 16 << 20
)

// staged returns where the content of a file waits until it is put in place.
func (r *root) staged(o *object) string {
	return r.own(stageFolder, payload.HashOf([]byte(o.name+"\x00"+o.Payload)))
}

// missing returns the files whose content has to be fetched.
func (p *plan) missing() []*object {
	var files []*object
	for _, c := range p.changes {
		if c.new == nil || c.new.Type != ips.File || c.new.preserve() == "abandon" || p.root.exists(p.root.staged(c.new)) {
			continue
		}
		if info, _ := p.lstat(c.at); info == nil || c.old == nil || c.old.Type != ips.File || c.old.Payload != c.new.Payload {
			files = append(files, c.new)
		}
	}
	return files
}

func (c *catalog) open(ctx context.Context, p *pkg, a *ips.Action) (io.ReadCloser, error) {
	from := c.holders[p.fmri]
	if from == nil {
		return nil, fmt.Errorf("%s is needed from %s; name a repository that has it with -s", a.Key(), p.fmri)
	}
	content, err := publish.OpenPayload(ctx, from, p.fmri.Publisher, a)
	if err != nil {
		return nil, fmt.Errorf("%s: %s: %w", p, a.Key(), err)
	}
	return content, nil
}

// readText returns a payload that is text.
func (c *catalog) readText(ctx context.Context, p *pkg, a *ips.Action) ([]byte, error) {
	content, err := c.open(ctx, p, a)
	if err != nil {
		return nil, err
	}
	defer content.Close()
	text, err := io.ReadAll(io.LimitReader(content, maxText+1))
	if len(text) > maxText {
		err = fmt.Errorf("%s is larger than %d MiB, the limit", a.Key(), maxText>>20)
	}
	if err != nil {
		return nil, fmt.Errorf("%s: %w", p, err)
	}
	return text, nil
}

// fetch brings files to the stage, checked against their hashes.
func (r *run) fetch(files []*object) error {
	var total int64
	for _, o := range files {
		size, _ := manifest.Sizes(o.Action) // only for the progress shown
		total += size
		r.root.dirty[r.root.staged(o)] = true
	}
	var done atomic.Int64
	group, ctx := errgroup.WithContext(r.ctx)
	group.SetLimit(fetchers)
	for _, o := range files {
		group.Go(func() error {
			return r.fetchFile(ctx, o, func(n int) {
				if r.opts.Progress != nil {
					r.opts.Progress(done.Add(int64(n)), total)
				}
			})
		})
	}
	return group.Wait()
}

func (r *run) fetchFile(ctx context.Context, o *object, advance func(int)) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	content, err := r.catalog.open(ctx, o.from, o.Action)
	if err != nil {
		return err
	}
	defer content.Close()
	name := r.root.staged(o)
	f, err := r.root.fs.OpenFile(name, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o600)
	if err != nil {
		return r.root.fault(name, err)
	}
	_, err = io.Copy(meter{ctx, f, advance}, content)
	err = errors.Join(err, f.Close())
	if err != nil {
		return fmt.Errorf("%s: %w", o.from, err)
	}
	return nil
}

// meter counts what is written, and stops when its context ends.
type meter struct {
	ctx     context.Context
	w       io.Writer
	advance func(int)
}

func (m meter) Write(b []byte) (int, error) {
	if err := m.ctx.Err(); err != nil {
		return 0, err
	}
	m.advance(len(b))
	return m.w.Write(b)
}
