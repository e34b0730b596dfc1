package pending

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"time"

	"github.com/ipsmk/ipsmk/grammar/ips"
	"github.com/ipsmk/ipsmk/grammar/source"
	"github.com/ipsmk/ipsmk/publish"
)

// Each Add makes a folder with a manifest and payloads named by number, which
// counts once it has been renamed to open with partPrefix.
const partPrefix = "part-"

// Add keeps actions, and their payloads as they are now: all of them, or none.
func (t *Transaction) Add(ctx context.Context, actions []*ips.Action, find publish.Finder) error {
	temp, err := os.MkdirTemp(t.dir, "new-")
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
	return os.Rename(temp, filepath.Join(t.dir, part))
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

// Package returns all that has been added, in order.
func (t *Transaction) Package() (publish.Package, error) {
	fmri, err := ips.ParseFMRI(t.FMRI)
	if err != nil {
		return publish.Package{}, err
	}
	p := publish.Package{FMRI: fmri, Find: publish.InDirs(t.dir)}
	entries, err := os.ReadDir(t.dir)
	for _, entry := range entries {
		if !strings.HasPrefix(entry.Name(), partPrefix) {
			continue
		}
		path := filepath.Join(t.dir, entry.Name(), "manifest")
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
