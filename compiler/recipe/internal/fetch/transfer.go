package fetch

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"net/url"
	"os"

	"github.com/ipsmk/ipsmk/compiler/internal/upstream"
)

// MaxDownload is the limit on a source, in bytes.
const MaxDownload = 16 << 30

// transfer is upstream.Get, for file addresses too.
func transfer(ctx context.Context, w io.Writer, address string, limit int64) (*url.URL, error) {
	if u, err := url.Parse(address); err == nil && u.Scheme == "file" {
		return u, copyFile(w, cmp.Or(u.Opaque, u.Path), limit)
	}
	return upstream.Get(ctx, address, w, limit)
}

func copyFile(w io.Writer, name string, limit int64) error {
	switch info, err := os.Stat(name); {
	case err != nil:
		return err
	case !info.Mode().IsRegular():
		return fmt.Errorf("%s is not a regular file", name)
	case info.Size() > limit:
		return fmt.Errorf("%s is larger than %d MiB, the limit", name, limit>>20)
	}
	f, err := os.Open(name)
	if err != nil {
		return err
	}
	defer f.Close()
	_, err = io.Copy(w, io.LimitReader(f, limit))
	return err
}
