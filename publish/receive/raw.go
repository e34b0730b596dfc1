package receive

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"sync/atomic"

	"github.com/ipsmk/ipsmk/grammar/ips"
	"github.com/ipsmk/ipsmk/publish"
	"github.com/ipsmk/ipsmk/publish/internal/disk"
	"github.com/ipsmk/ipsmk/publish/internal/manifest"
	"github.com/ipsmk/ipsmk/publish/internal/parallel"
	"github.com/ipsmk/ipsmk/publish/internal/payload"
)

const manifestName = "manifest"

// Unpack writes each package to dir/NAME/VERSION: its payloads under their
// hashes, gzipped if compressed is set, its actions of each type in
// manifest.TYPE, and last its manifest. It keeps the payloads that are there and
// sound. A package whose folder another one takes fails with [fs.ErrExist].
// The results are as for [Plan.Publish].
func (p *Plan) Unpack(ctx context.Context, dir string, compressed bool, progress func(done, total int64)) ([]publish.Result, error) {
	return p.unpack(ctx, &disk.Disk{}, dir, compressed, progress)
}

func (p *Plan) unpack(ctx context.Context, d *disk.Disk, dir string, compressed bool, progress func(done, total int64)) ([]publish.Result, error) {
	u := &unpacker{disk: d, root: dir, compressed: compressed, owners: map[string]ips.FMRI{}}
	for _, pkg := range slices.Backward(p.Packages) {
		u.owners[u.folder(pkg.FMRI)] = pkg.FMRI
	}
	if err := errors.Join(d.MkdirDurably(dir), d.Sweep(dir, disk.OwnPrefix)); err != nil {
		return nil, err
	}
	return p.inBatches(ctx, p.batches(), progress, func(batch *planned, progress func(done, total int64)) (results []publish.Result, err error) {
		err = d.InScratch(dir, disk.OwnPrefix, func(scratch string) error {
			results, err = u.run(ctx, batch, scratch, progress)
			return err
		})
		return results, err
	})
}

type unpacker struct {
	disk       *disk.Disk
	root       string
	compressed bool
	owners     map[string]ips.FMRI // by folder, whose name leaves out the publisher
}

func (u *unpacker) folder(fmri ips.FMRI) string {
	return filepath.Join(u.root, manifest.Path(fmri))
}

// run stages a batch, and then moves the packages that are whole into place, their manifests last.
func (u *unpacker) run(ctx context.Context, from *planned, scratch string, progress func(done, total int64)) ([]publish.Result, error) {
	results, staged := make([]publish.Result, len(from.fmris)), make([][]string, len(from.fmris))
	var done atomic.Int64
	parallel.All(len(results), func(i int) {
		r := &results[i]
		r.FMRI, r.Status = from.fmris[i], publish.Published
		staged[i], r.Err = u.stage(ctx, from, r.FMRI, filepath.Join(scratch, strconv.Itoa(i)))
		if r.Err != nil {
			staged[i], r.Status = nil, publish.Failed
		}
		progress(done.Add(1), int64(len(results)))
	})
	barrier := slices.Concat(staged...)
	for _, last := range []bool{false, true} {
		if err := u.disk.Sync(barrier...); err != nil {
			return nil, err
		}
		barrier = []string{u.root}
		for i, paths := range staged {
			if len(paths) == 0 {
				continue
			}
			dir := u.folder(results[i].FMRI)
			if err := u.place(dir, paths, last); err != nil {
				return nil, err
			}
			barrier = append(barrier, dir, filepath.Dir(dir))
		}
	}
	if err := u.disk.Sync(barrier...); err != nil {
		return nil, err
	}
	return results, nil
}

// place moves a package's staged manifest into dir if last is set, and otherwise its other files.
func (u *unpacker) place(dir string, paths []string, last bool) error {
	if last {
		return u.disk.Rename(paths[0], filepath.Join(dir, manifestName))
	}
	old, err := disk.Names(dir)
	if err == nil {
		err = u.disk.Mkdir(dir)
	}
	for _, name := range old {
		// An earlier run may have had actions of a type that this one has not.
		if kind, isPart := strings.CutPrefix(name, manifestName+"."); err == nil && isPart && ips.Type(kind).Known() {
			err = u.disk.Remove(filepath.Join(dir, name))
		}
	}
	for _, path := range paths[1:] {
		if err == nil {
			err = u.disk.Rename(path, filepath.Join(dir, filepath.Base(path)))
		}
	}
	return err
}

// stage writes into dir the files that a package's folder needs, and returns their paths, the manifest's first.
func (u *unpacker) stage(ctx context.Context, from *planned, fmri ips.FMRI, dir string) ([]string, error) {
	if owner := u.owners[u.folder(fmri)]; owner != fmri {
		return nil, disk.Errorf(fs.ErrExist, "%s has the same folder, %s; receive each publisher to a place of its own", owner, u.folder(fmri))
	}
	text, err := from.Manifest(ctx, fmri)
	if err != nil {
		return nil, err
	}
	actions, err := manifest.Parse(fmri, text)
	if err := errors.Join(err, ctx.Err(), u.disk.Mkdir(dir)); err != nil {
		return nil, err
	}
	paths, texts := []string{filepath.Join(dir, manifestName)}, map[string][]byte{}
	texts[paths[0]] = text
	for _, a := range actions {
		path := paths[0] + "." + string(a.Type)
		if texts[path] == nil {
			paths = append(paths, path)
		}
		texts[path] = append(a.Append(texts[path]), '\n')
	}
	for _, path := range paths {
		if err := u.disk.WriteFile(path, texts[path]); err != nil {
			return nil, err
		}
	}
	missing := slices.DeleteFunc(manifest.Payloads(actions), func(p manifest.Payload) bool { return u.holds(ctx, fmri, p) })
	fetched, err := parallel.Map(ctx, missing, func(ctx context.Context, p manifest.Payload) (string, error) {
		path := filepath.Join(dir, p.Hash)
		if err := u.fetch(ctx, from, fmri.Publisher, p.Action, p.Hash, path); err != nil {
			return "", fmt.Errorf("%s %s: %w", p.Action.Type, p.Action.Key(), err)
		}
		return path, nil
	})
	return append(paths, fetched...), err
}

// holds reports whether a package's folder has a payload from an earlier run, unchanged.
func (u *unpacker) holds(ctx context.Context, fmri ips.FMRI, p manifest.Payload) bool {
	if !payload.IsHash(p.Hash) {
		return false
	}
	f, err := disk.Open(filepath.Join(u.folder(fmri), p.Hash))
	if err != nil {
		return false
	}
	defer f.Close()
	want := p.Hash
	if u.compressed {
		want = p.Action.Get("chash")
	}
	sum, err := payload.Sum(ctx, f)
	return err == nil && sum.String() == want && (p.Hash == p.Action.Payload || !u.compressed)
}

// fetch writes one payload of an action to path, and checks it.
func (u *unpacker) fetch(ctx context.Context, from *planned, publisher string, a *ips.Action, hash, path string) error {
	if hash != a.Payload {
		a = &ips.Action{Type: a.Type, Payload: hash} // a certificate of the chain
	}
	stored, err := from.Stored(ctx, publisher, hash)
	if err != nil {
		return err
	}
	defer stored.Close()
	return u.disk.Create(path, func(w io.Writer) error {
		in := io.Reader(stored)
		if u.compressed {
			in, w = io.TeeReader(stored, w), io.Discard
		}
		plain, err := payload.Plain(io.NopCloser(in), a)
		if err != nil {
			return err
		}
		defer plain.Close()
		_, err = io.Copy(w, plain)
		if err == nil {
			_, err = io.Copy(io.Discard, in)
		}
		return err
	})
}
