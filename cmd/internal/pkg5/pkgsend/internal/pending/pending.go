// Package pending keeps a transaction of pkgsend from one command to the next:
// where it was opened and, unless that is a depot, all that has been added. The
// destination sees none of it before the close.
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

// Transaction is an open transaction.
type Transaction struct {
	Format     int       `json:"format"`
	Repository string    `json:"repository"` // a URL or an absolute path
	FMRI       string    `json:"fmri"`
	Opened     time.Time `json:"opened"`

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

// Create keeps a transaction under an ID. If its repository has one with that
// ID, the error matches fs.ErrExist.
func (t *Transaction) Create(id string) error {
	dir, err := home()
	if err != nil {
		return err
	}
	sweep(dir)
	t.Format, t.dir = format, filepath.Join(dir, digest(id)+"-"+digest(t.Repository))
	text, err := json.Marshal(t)
	if err != nil {
		return err
	}
	if err := os.Mkdir(t.dir, 0o700); err != nil {
		return err
	}
	return renameio.WriteFile(filepath.Join(t.dir, recordName), text, 0o600)
}

func sweep(dir string) {
	entries, _ := os.ReadDir(dir)
	for _, entry := range entries {
		if info, err := entry.Info(); err == nil && time.Since(info.ModTime()) > lifetime {
			_ = os.RemoveAll(filepath.Join(dir, entry.Name())) // a later run tries again
		}
	}
}

// Find returns the transactions that have an ID, at a repository or, for "", at any.
func Find(id, repository string) ([]*Transaction, error) {
	dir, err := home()
	if err != nil {
		return nil, err
	}
	prefix := digest(id) + "-"
	if repository != "" {
		prefix += digest(repository)
	}
	entries, err := os.ReadDir(dir)
	var found []*Transaction
	for _, entry := range entries {
		if strings.HasPrefix(entry.Name(), prefix) {
			t, err := read(filepath.Join(dir, entry.Name()))
			if err != nil {
				return nil, err
			}
			found = append(found, t)
		}
	}
	return found, err
}

func read(dir string) (*Transaction, error) {
	path, t := filepath.Join(dir, recordName), &Transaction{dir: dir}
	text, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	err = json.Unmarshal(text, t)
	if t.Format > format {
		err = fmt.Errorf("a later ipsmk opened this transaction (format %d); let that one close it", t.Format)
	}
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return t, nil
}

// Remove forgets the transaction.
func (t *Transaction) Remove() error { return os.RemoveAll(t.dir) }
