package install

import (
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"

	"github.com/ipsmk/ipsmk/grammar/ips"
	"github.com/ipsmk/ipsmk/publish/internal/manifest"
	"github.com/ipsmk/ipsmk/publish/internal/payload"
)

// What the state folder holds. A run fetches all it needs to stageFolder, writes
// the record that it aims for as pendingFile, changes the root until it matches,
// and renames pendingFile to recordFile. Each of those is durable before the
// next, and the third can be repeated from any point.
const (
	recordFile     = "installed.json"
	pendingFile    = "pending.json"
	lockFile       = "lock"
	manifestFolder = "manifests" // each under its SHA-1
	stageFolder    = "stage"
	licenseFolder  = "licenses"
	salvageFolder  = "lost+found"

	recordFormat = 1
)

// record says what a root holds.
type record struct {
	Format   int               `json:"format"`
	Variants map[string]string `json:"variants,omitempty"`
	Facets   map[string]bool   `json:"facets,omitempty"`
	Provided []string          `json:"provided,omitempty"`
	Packages []recorded        `json:"packages"`
	// Choices has the answers for the run that is pending, by path.
	Choices map[string]Choice `json:"choices,omitempty"`
	// Hooks are still to be run.
	Hooks []stagedHook `json:"hooks,omitempty"`
}

type recorded struct {
	FMRI     string `json:"fmri"`
	Manifest string `json:"manifest"`
}

// readRecord returns an empty record if there is no such file.
func (r *root) readRecord(file string) (*record, error) {
	name := r.own(file)
	if info, err := r.lstat(name); info == nil {
		return &record{Format: recordFormat}, err
	}
	data, err := r.fs.ReadFile(name)
	if err != nil {
		return nil, r.fault(name, err)
	}
	rec, err := parseRecord(data)
	return rec, r.fault(name, err)
}

func parseRecord(data []byte) (*record, error) {
	var head struct{ Format int }
	if json.Unmarshal(data, &head) == nil && head.Format > recordFormat {
		return nil, fmt.Errorf("has format %d, and this ipsmk reads format %d; use a later ipsmk", head.Format, recordFormat)
	}
	rec := &record{}
	err := json.Unmarshal(data, rec)
	if err == nil {
		_, err = rec.fmris()
	}
	if err == nil && rec.Format != recordFormat {
		err = errors.New("it has no format")
	}
	if err != nil {
		return nil, fmt.Errorf("damaged (%w); restore it from a backup", err)
	}
	return rec, nil
}

func (rec *record) fmris() ([]ips.FMRI, error) {
	fmris := make([]ips.FMRI, len(rec.Packages))
	for i, p := range rec.Packages {
		var err error
		fmris[i], err = ips.ParseFMRI(p.FMRI)
		if err != nil {
			return nil, err
		}
		if !payload.IsHash(p.Manifest) {
			return nil, fmt.Errorf("%s has no manifest", p.FMRI)
		}
	}
	return fmris, nil
}

// writeRecord replaces a record in one step, after all changes so far are durable.
func (r *root) writeRecord(file string, rec *record) error {
	data, err := json.MarshalIndent(rec, "", "  ")
	if err != nil {
		return err
	}
	fresh := r.own(file + ".new")
	if err := r.writeFile(fresh, append(data, '\n')); err != nil {
		return err
	}
	return r.commit(fresh, r.own(file))
}

func (r *root) commit(from, to string) error {
	if err := r.barrier(); err != nil {
		return err
	}
	if err := r.rename(from, to); err != nil {
		return err
	}
	return r.barrier()
}

// readPackages reads the manifests of a record.
func (r *root) readPackages(rec *record) (packages, error) {
	fmris, err := rec.fmris()
	if err != nil {
		return nil, err
	}
	set := packages{}
	for i, fmri := range fmris {
		name := r.own(manifestFolder, rec.Packages[i].Manifest)
		text, err := r.fs.ReadFile(name)
		if err == nil && payload.HashOf(text) != rec.Packages[i].Manifest {
			err = fmt.Errorf("damaged; restore it with the manifest of %s", fmri)
		}
		if err != nil {
			return nil, r.fault(name, err)
		}
		set[fmri.Name], err = parsePackage(fmri, text)
		if err != nil {
			return nil, err
		}
	}
	return set, nil
}

// pkg is one version of a package.
type pkg struct {
	fmri    ips.FMRI
	text    []byte
	actions []*ips.Action
}

// packages are those that a root holds together, by name.
type packages map[string]*pkg

func parsePackage(fmri ips.FMRI, text []byte) (*pkg, error) {
	actions, err := manifest.Parse(fmri, text)
	return &pkg{fmri, text, actions}, err
}

func (p *pkg) String() string { return label(p.fmri) }

// label names a version as people write it.
func label(fmri ips.FMRI) string {
	fmri.Version.Build, fmri.Version.Timestamp = "", ""
	if fmri.Version.IsZero() {
		return fmri.Name
	}
	return fmri.Name + "@" + fmri.Version.String()
}

// tidy removes what the record has no use for: the stage, and old manifests.
func (r *root) tidy(rec *record) error {
	if stage := r.own(stageFolder); r.exists(stage) {
		if err := r.removeAll(stage); err != nil {
			return err
		}
	}
	entries, err := fs.ReadDir(r.fs.FS(), r.own(manifestFolder))
	if errors.Is(err, fs.ErrNotExist) {
		return nil
	}
	used := map[string]bool{}
	for _, p := range rec.Packages {
		used[p.Manifest] = true
	}
	for _, entry := range entries {
		if !used[entry.Name()] && payload.IsHash(entry.Name()) {
			err = errors.Join(err, r.remove(r.own(manifestFolder, entry.Name())))
		}
	}
	return err
}
