package install

import (
	"errors"
	"fmt"
	"slices"

	"github.com/ipsmk/ipsmk/grammar/ips"
	"github.com/ipsmk/ipsmk/publish/internal/payload"
)

// hookAttr, on a file action, names the events at which the file is run.
const hookAttr = "ipsmk.hook"

// Hook is a script of a package, checked against its hash.
type Hook struct {
	Root    string
	Package ips.FMRI
	// Event is pre- or post- with install, update or remove, or else purge.
	Event  string
	Script []byte
	// Installed are the packages that the root has as the hook runs.
	Installed []ips.FMRI
}

// stagedHook is a hook whose script waits in the stage.
type stagedHook struct {
	Package string `json:"package"`
	Event   string `json:"event"`
	Script  string `json:"script"` // its SHA-1
}

// hookFile is a hook that a change calls for.
type hookFile struct {
	from   *pkg
	event  string
	action *ips.Action
}

// hooks returns those that come before the changes and those that come after.
func (p *plan) hooks(changes []Change, purge bool) (pre, post []hookFile) {
	for _, c := range changes {
		in, verb := p.to, "install"
		if c.To.Name == "" {
			in, verb = p.from, "remove"
		}
		from := in.packages[c.Name]
		actions := in.filter.actions(from)
		at := func(event string) (found []hookFile) {
			for _, a := range actions {
				if a.Type == ips.File && slices.Contains(a.Values(hookAttr), event) {
					found = append(found, hookFile{from, event, a})
				}
			}
			return found
		}
		// A package with no hooks for an update is installed anew.
		if c.From.Name != "" && verb == "install" && len(at("pre-update"))+len(at("post-update")) > 0 {
			verb = "update"
		}
		pre, post = append(pre, at("pre-"+verb)...), append(post, at("post-"+verb)...)
		if purge && verb == "remove" {
			post = append(post, at("purge")...)
		}
	}
	return pre, post
}

// stageHooks copies the scripts to the stage, where they outlast their package's files.
func (r *run) stageHooks(hooks []hookFile) ([]stagedHook, error) {
	var staged []stagedHook
	for _, h := range hooks {
		if r.opts.RunHook == nil {
			r.notes.add("%s: its %s hook is not run; --hooks runs it", h.from, h.event)
		}
		if r.opts.RunHook == nil || r.opts.DryRun {
			continue
		}
		script, err := r.readHook(h)
		if err == nil {
			err = r.root.writeFile(r.root.own(stageFolder, "hook-"+h.action.Payload), script)
		}
		if err != nil {
			return nil, err
		}
		staged = append(staged, stagedHook{h.from.fmri.String(), h.event, h.action.Payload})
	}
	return staged, nil
}

func (r *run) readHook(h hookFile) ([]byte, error) {
	if r.catalog.holders[h.from.fmri] != nil {
		return r.catalog.readText(r.ctx, h.from, h.action)
	}
	at, _ := r.root.newLocator(nil).locate(clean(h.action.Get("path")))
	if script, ok := r.root.readScript(at, h.action.Payload); ok {
		return script, nil
	}
	return nil, fmt.Errorf("%s: its hook %s is missing or was edited; name its repository with -s, or leave out --hooks", h.from, h.action.Key())
}

// readScript returns a file if it has a hash.
func (r *root) readScript(at, hash string) ([]byte, bool) {
	if info, _ := r.lstat(at); info == nil || !info.Mode().IsRegular() || info.Size() > maxText {
		return nil, false
	}
	script, err := r.fs.ReadFile(at)
	return script, err == nil && payload.HashOf(script) == hash
}

func (r *run) runHook(h stagedHook, now *record) error {
	fmri, err := ips.ParseFMRI(h.Package)
	if err != nil {
		return err
	}
	installed, err := now.fmris()
	if err != nil {
		return err
	}
	if r.opts.RunHook == nil {
		r.notes.add("%s: its %s hook, left from an interrupted run, is not run", label(fmri), h.Event)
		return nil
	}
	script, ok := r.root.readScript(r.root.own(stageFolder, "hook-"+h.Script), h.Script)
	if !ok {
		err = errors.New("its script is no longer in the root")
	} else {
		err = r.opts.RunHook(r.ctx, Hook{Root: r.opts.Root, Package: fmri, Event: h.Event, Script: script, Installed: installed})
	}
	if err != nil {
		return fmt.Errorf("%s: the %s hook: %w", label(fmri), h.Event, err)
	}
	return nil
}

// runOwedHooks runs those that a record still lists, striking each off. One that
// fails does not stop the others; one that is interrupted stays listed.
func (r *run) runOwedHooks(rec *record) error {
	var errs []error
	for len(rec.Hooks) > 0 {
		errs = append(errs, r.runHook(rec.Hooks[0], rec))
		if err := r.ctx.Err(); err != nil {
			return err
		}
		rec.Hooks = rec.Hooks[1:]
		if err := r.root.writeRecord(recordFile, rec); err != nil {
			return errors.Join(append(errs, err)...)
		}
	}
	return errors.Join(append(errs, r.root.tidy(rec))...)
}
