package install

import (
	"bytes"
	"compress/gzip"
	"context"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/ipsmk/ipsmk/grammar/ips"
	"github.com/ipsmk/ipsmk/publish"
	"github.com/ipsmk/ipsmk/publish/internal/payload"
)

// memory is a repository for tests.
type memory struct {
	manifests map[ips.FMRI][]byte
	payloads  map[string]string
}

func (m *memory) Packages(context.Context) (fmris []ips.FMRI, _ error) {
	for fmri := range m.manifests {
		fmris = append(fmris, fmri)
	}
	slices.SortFunc(fmris, ips.FMRI.Compare)
	return fmris, nil
}

func (m *memory) Manifest(_ context.Context, fmri ips.FMRI) ([]byte, error) {
	return m.manifests[fmri], nil
}

func (m *memory) Stored(_ context.Context, _, hash string) (io.ReadCloser, error) {
	var stored bytes.Buffer
	w, _ := gzip.NewWriterLevel(&stored, gzip.NoCompression)
	_, _ = io.WriteString(w, m.payloads[hash])
	return io.NopCloser(&stored), w.Close()
}

func (*memory) Close() error { return nil }

// fixture is a repository and a root.
type fixture struct {
	*testing.T
	repo *memory
	opts Options
}

func newFixture(t *testing.T) *fixture {
	repo := &memory{map[ips.FMRI][]byte{}, map[string]string{}}
	dir := t.TempDir()
	t.Cleanup(func() { // or a user who is not root could not remove read-only folders
		_ = filepath.WalkDir(dir, func(name string, e fs.DirEntry, _ error) error {
			if e != nil && e.IsDir() {
				_ = os.Chmod(name, 0o700)
			}
			return nil
		})
	})
	return &fixture{t, repo, Options{Root: filepath.Join(dir, "root"), Sources: []publish.Source{repo}, Variants: map[string]string{"arch": "i386"}}}
}

// publish adds a package. The word after "file" or "license" is its content, and owners and modes have defaults.
func (f *fixture) publish(name string, lines ...string) {
	f.Helper()
	fmri, err := ips.ParseFMRI("pkg://test/" + name)
	f.must(err)
	actions, err := ips.ParseActions(name, strings.Join(lines, "\n"))
	f.must(err)
	for _, a := range actions {
		if a.Type.HasPayload() {
			hash := payload.HashOf([]byte(a.Payload))
			a.Set("pkg.size", strconv.Itoa(len(a.Payload)))
			f.repo.payloads[hash], a.Payload = a.Payload, hash
		}
		for name, value := range map[string]string{"owner": "root", "group": "root", "mode": map[bool]string{true: "0755", false: "0644"}[a.Type == ips.Dir]} {
			if (a.Type == ips.File || a.Type == ips.Dir) && !a.Has(name) {
				a.Set(name, value)
			}
		}
	}
	f.repo.manifests[fmri] = ips.Text(actions)
}

func (f *fixture) must(err error) {
	f.Helper()
	if err != nil {
		f.Fatal(err)
	}
}

type operation func(context.Context, Options, ...string) (*Report, error)

func (f *fixture) do(op operation, patterns ...string) *Report {
	f.Helper()
	report, err := op(f.Context(), f.opts, patterns...)
	f.must(err)
	return report
}

// refuse wants an error with some words in it, and the root left as it was.
func (f *fixture) refuse(want string, op operation, patterns ...string) {
	f.Helper()
	before := f.snapshot()
	if _, err := op(f.Context(), f.opts, patterns...); err == nil || !strings.Contains(err.Error(), want) {
		f.Fatalf("got error %v, want %q", err, want)
	}
	if diff := cmp.Diff(before, f.snapshot()); diff != "" {
		f.Errorf("a refusal changed the root:\n%s", diff)
	}
}

func (f *fixture) path(name string) string { return filepath.Join(f.opts.Root, name) }

func (f *fixture) write(name, text string) {
	f.Helper()
	f.must(os.MkdirAll(filepath.Dir(f.path(name)), 0o755))
	f.must(os.WriteFile(f.path(name), []byte(text), 0o644))
}

func (f *fixture) link(name, target string) {
	f.Helper()
	f.must(os.MkdirAll(filepath.Dir(f.path(name)), 0o755))
	f.must(os.Symlink(target, f.path(name)))
}

// snapshot describes the root's files, links and empty folders. Of the state
// folder it has only lost+found, as "lost".
func (f *fixture) snapshot() []string {
	var lines []string
	_ = filepath.WalkDir(f.opts.Root, func(file string, e fs.DirEntry, err error) error {
		name, _ := filepath.Rel(f.opts.Root, file)
		name = strings.Replace(name, stateFolder+"/"+salvageFolder, "lost", 1)
		if err != nil || name == "." || strings.HasPrefix(name, stateFolder) {
			return nil
		}
		switch {
		case e.Type() == fs.ModeSymlink:
			target, _ := os.Readlink(file)
			lines = append(lines, name+" -> "+target)
		case !e.IsDir():
			text, _ := os.ReadFile(file)
			lines = append(lines, name+"="+string(text))
		default:
			if entries, _ := os.ReadDir(file); len(entries) == 0 && !strings.HasPrefix(name, "lost") {
				lines = append(lines, name+"/")
			}
		}
		return nil
	})
	slices.Sort(lines)
	return lines
}

func (f *fixture) holds(want ...string) {
	f.Helper()
	slices.Sort(want)
	if diff := cmp.Diff(strings.Join(want, "\n"), strings.Join(f.snapshot(), "\n")); diff != "" {
		f.Errorf("the root (-want +got):\n%s", diff)
	}
}

func (f *fixture) lists(want string) {
	f.Helper()
	fmris, err := List(f.opts.Root)
	f.must(err)
	var got []string
	for _, fmri := range fmris {
		got = append(got, label(fmri))
	}
	if strings.Join(got, " ") != want {
		f.Errorf("installed %v, want %s", got, want)
	}
}

func (f *fixture) stat(name string) fs.FileInfo {
	f.Helper()
	info, err := os.Lstat(f.path(name))
	f.must(err)
	return info
}

func (f *fixture) notes(report *Report, want string) {
	f.Helper()
	if !strings.Contains(fmt.Sprint(report.Notes), want) {
		f.Errorf("notes %q lack %q", report.Notes, want)
	}
}
