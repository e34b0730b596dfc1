package pending

import (
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"syscall"
	"time"

	"github.com/google/renameio/v2"
)

const (
	format     = 1
	recordName = "transaction.json"
	// lifetime is how long a transaction is kept that nothing is added to.
	lifetime = 7 * 24 * time.Hour
)

// record is what is kept of an open transaction.
type record struct {
	Format     int       `json:"format"`
	Repository string    `json:"repository"` // a URL or an absolute path
	FMRI       string    `json:"fmri"`
	Opened     time.Time `json:"opened"`
	Appends    bool      `json:"appends,omitempty"` // it adds signatures to a published package

	dir string
}

// home returns the folder of this user's transactions.
func home() (string, error) {
	dir := filepath.Join(os.TempDir(), "ipsmk-pkgsend-"+strconv.Itoa(os.Geteuid()))
	if err := os.Mkdir(dir, 0o700); err != nil && !errors.Is(err, fs.ErrExist) {
		return "", err
	}
	info, err := os.Lstat(dir)
	if err != nil {
		return "", err
	}
	if stat, ok := info.Sys().(*syscall.Stat_t); !ok || int(stat.Uid) != os.Geteuid() || !info.IsDir() || info.Mode().Perm()&0o077 != 0 {
		return "", fmt.Errorf("%s is not a folder of yours alone; remove it, or set TMPDIR", dir)
	}
	return dir, nil
}

func digest(text string) string { return fmt.Sprintf("%.12x", sha256.Sum256([]byte(text))) }

// create keeps a transaction under an ID. If its repository has one with that
// ID, the error matches fs.ErrExist.
func (r *record) create(id string) error {
	dir, err := home()
	if err != nil {
		return err
	}
	sweep(dir)
	r.Format, r.dir = format, filepath.Join(dir, digest(id)+"-"+digest(r.Repository))
	text, err := json.Marshal(r)
	if err != nil {
		return err
	}
	if err := os.Mkdir(r.dir, 0o700); err != nil {
		return err
	}
	return renameio.WriteFile(filepath.Join(r.dir, recordName), text, 0o600)
}

func sweep(dir string) {
	entries, _ := os.ReadDir(dir)
	for _, entry := range entries {
		if info, err := entry.Info(); err == nil && time.Since(info.ModTime()) > lifetime {
			_ = os.RemoveAll(filepath.Join(dir, entry.Name())) // a later run tries again
		}
	}
}

// findRecords returns the transactions that have an ID, at a repository or, for "", at any.
func findRecords(id, repository string) ([]*record, error) {
	dir, err := home()
	if err != nil {
		return nil, err
	}
	prefix := digest(id) + "-"
	if repository != "" {
		prefix += digest(repository)
	}
	entries, err := os.ReadDir(dir)
	var found []*record
	for _, entry := range entries {
		if strings.HasPrefix(entry.Name(), prefix) {
			r, err := readRecord(filepath.Join(dir, entry.Name()))
			if err != nil {
				return nil, err
			}
			found = append(found, r)
		}
	}
	return found, err
}

func readRecord(dir string) (*record, error) {
	path, r := filepath.Join(dir, recordName), &record{dir: dir}
	text, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	err = json.Unmarshal(text, r)
	if r.Format > format {
		err = fmt.Errorf("a later ipsmk opened this transaction (format %d); let that one close it", r.Format)
	}
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return r, nil
}

// remove forgets the transaction.
func (r *record) remove() error { return os.RemoveAll(r.dir) }
