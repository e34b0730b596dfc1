package pkglint

import (
	"errors"
	"io/fs"

	"github.com/ipsmk/ipsmk/cmd/internal/verb"
	"github.com/ipsmk/ipsmk/compiler/lint/pkg5check"
	"github.com/ipsmk/ipsmk/grammar/source"
)

// pkglint's IDs for a manifest that cannot be checked.
const (
	unreadable = "lint.manifest001"
	malformed  = "lint.manifest002"
	unnamed    = "lint.manifest003"
)

// readManifests returns the operands' manifests, and a message for each reason why one cannot be checked.
func readManifests(e *verb.Env, paths []string) (manifests []pkg5check.Manifest, messages []pkg5check.Message) {
	for _, path := range paths {
		m, id, err := readManifest(e, path)
		if err == nil {
			manifests = append(manifests, m)
		}
		for _, fault := range source.Faults(err) {
			messages = append(messages, pkg5check.Message{Level: pkg5check.Critical, ID: id, Pos: fault.Pos, Text: fault.Msg})
		}
	}
	return manifests, messages
}

func readManifest(e *verb.Env, path string) (m pkg5check.Manifest, id string, err error) {
	file, err := e.ReadManifest(path)
	if _, ofFile := errors.AsType[*fs.PathError](err); ofFile || errors.Is(err, fs.ErrNotExist) || errors.Is(err, fs.ErrPermission) {
		return m, unreadable, err
	}
	if err == nil {
		m.Actions = file.Actions
		m.FMRI, err = file.FMRI()
	}
	switch {
	case errors.Is(err, verb.ErrUnnamed):
		return m, unnamed, err
	case err == nil && m.FMRI.Version.IsZero():
		return m, unnamed, source.Errorf(source.Pos{File: file.Name}, "pkg.fmri has no version; write %s@VERSION", m.FMRI)
	}
	return m, malformed, err
}
