package pending

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/ipsmk/ipsmk/grammar/ips"
	"github.com/ipsmk/ipsmk/grammar/source"
	"github.com/ipsmk/ipsmk/publish"
	"github.com/ipsmk/ipsmk/publish/internal/manifest"
	"github.com/ipsmk/ipsmk/publish/internal/payload"
	"github.com/ipsmk/ipsmk/publish/internal/signature"
)

// Each add makes a folder that holds a manifest, and payloads named by number. Once the folder
// is complete it gets a name that opens with partPrefix, and only then is it part of the
// transaction.
const partPrefix = "part-"

// add keeps actions, and their payloads as they are now: all of them, or none.
func (r *record) add(ctx context.Context, actions []*ips.Action, find publish.Finder) error {
	if err := r.check(actions); err != nil {
		return err
	}
	temp, err := os.MkdirTemp(r.dir, "new-")
	if err != nil {
		return err
	}
	defer os.RemoveAll(temp)
	part := fmt.Sprintf("%s%020d-%s", partPrefix, time.Now().UnixNano(), filepath.Base(temp))
	var text []byte
	for i, a := range actions {
		if a.Type == ips.File || a.Type == ips.License || a.Payload != "" {
			if err := errors.Join(ctx.Err(), keep(filepath.Join(temp, strconv.Itoa(i)), a, find)); err != nil {
				return err
			}
			a = a.Clone()
			a.Payload = part + "/" + strconv.Itoa(i)
		}
		text = append(a.Append(text), '\n')
	}
	if err := os.WriteFile(filepath.Join(temp, "manifest"), text, 0o600); err != nil {
		return err
	}
	return os.Rename(temp, filepath.Join(r.dir, part))
}

// check refuses, as a depot does, actions after which the package could never be published.
func (r *record) check(actions []*ips.Action) error {
	if err := manifest.Validate(payload.StripAll(actions)); err != nil {
		return err
	}
	if r.Appends {
		return signature.CheckAppended(actions)
	}
	// Only an obsolete or renamed package has rules for the whole, so only for that are all parts read.
	marker := filepath.Join(r.dir, "restricted")
	restricts := func(a *ips.Action) bool {
		return a.Type == ips.Set && (a.Key() == "pkg.obsolete" || a.Key() == "pkg.renamed")
	}
	if _, err := os.Stat(marker); err != nil && !slices.ContainsFunc(actions, restricts) {
		return nil
	}
	p, err := r.read()
	if err != nil {
		return err
	}
	all := slices.Concat(p.Actions, actions)
	stillToCome := ips.NewAction(ips.Depend, "type", "require", "fmri", "new-name")
	if err := ips.ValidatePackage(all); err != nil && ips.ValidatePackage(append(all, stillToCome)) != nil {
		return err
	}
	return os.WriteFile(marker, nil, 0o600)
}

func keep(path string, a *ips.Action, find publish.Finder) error {
	p, err := find(a)
	if err != nil {
		return err
	}
	from, err := p.Open()
	if err != nil {
		return err
	}
	defer from.Close()
	to, err := os.Create(path)
	if err != nil {
		return err
	}
	_, err = io.Copy(to, from)
	return errors.Join(err, to.Close())
}

// read returns all that has been added, in order.
func (r *record) read() (publish.Package, error) {
	fmri, err := ips.ParseFMRI(r.FMRI)
	if err != nil {
		return publish.Package{}, err
	}
	p := publish.Package{FMRI: fmri, Find: publish.InDirs(r.dir)}
	entries, err := os.ReadDir(r.dir)
	for _, entry := range entries {
		if !strings.HasPrefix(entry.Name(), partPrefix) {
			continue
		}
		path := filepath.Join(r.dir, entry.Name(), "manifest")
		text, err := os.ReadFile(path)
		if err != nil {
			return p, err
		}
		actions, err := ips.ParseActions(path, string(text))
		if err != nil {
			return p, err
		}
		for _, a := range actions {
			a.Pos = source.Pos{} // no place that the user knows
		}
		p.Actions = append(p.Actions, actions...)
	}
	return p, err
}
