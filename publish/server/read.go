package server

import (
	"cmp"
	"encoding/hex"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"time"

	"github.com/klauspost/compress/gzip"

	"github.com/ipsmk/ipsmk/grammar/ips"
	"github.com/ipsmk/ipsmk/grammar/source"
	"github.com/ipsmk/ipsmk/publish/internal/catalog"
	"github.com/ipsmk/ipsmk/publish/internal/disk"
	"github.com/ipsmk/ipsmk/publish/internal/payload"
	"github.com/ipsmk/ipsmk/publish/internal/protocol"
)

const plainText = "text/plain; charset=utf-8"

func (s *Server) versions(w http.ResponseWriter, _ request) error {
	text, last := "pkg-server ipsmk", ""
	for _, op := range operations() {
		if op.writes && !s.options.Writable || op.isAmong(s.options.Disabled) {
			continue
		}
		if op.name != last {
			text, last = text+"\n"+op.name, op.name
		}
		text += " " + op.version
	}
	return answer(w, plainText, []byte(text+"\n"+protocol.Checked+" 0\n"))
}

// answer sends a reply that no cache may keep for long.
func answer(w http.ResponseWriter, contentType string, body []byte) error {
	w.Header().Set("Content-Type", contentType)
	w.Header().Set("Cache-Control", "no-cache")
	_, err := w.Write(body)
	return err
}

// emptyCatalog stands in for that of a publisher that is configured and has no folder yet.
func emptyCatalog() []byte {
	const attrs = `{"created":"19700101T000000.000001Z","last-modified":"19700101T000000.000001Z",` +
		`"package-count":0,"package-version-count":0,"parts":{},"updates":{},"version":1`
	return fmt.Appendf(nil, "%s,\"_SIGNATURE\":{\"sha-1\":%q}}\n", attrs, catalog.Signature([]byte(attrs+"}\n")))
}

func (s *Server) catalog(w http.ResponseWriter, r request) error {
	publisher, err := s.publisherOf(r)
	if err != nil {
		return err
	}
	path, err := s.store.CatalogPath(publisher, r.argument)
	if err == nil {
		err = serveText(w, r, path)
	}
	if !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	if _, unknown := s.scope(r); unknown != nil {
		return unknown
	}
	// pkg5 has no catalog for a moment as it replaces one, and that must not read as an empty one.
	manifests := filepath.Join(s.store.Folder(publisher), "pkg")
	if _, err := os.Stat(manifests); publisher != "" && r.argument == catalog.Attrs && errors.Is(err, fs.ErrNotExist) && source.CheckLinks(manifests) == nil {
		return answer(w, plainText, emptyCatalog())
	}
	return refuse(http.StatusNotFound, "the catalog of %q has no file %.80q", publisher, r.argument)
}

// locate returns the package that a request names in full, and the path of its manifest.
func (s *Server) locate(r request) (ips.FMRI, string, error) {
	fmri, err := ips.ParseFMRI(r.argument)
	if err != nil {
		return fmri, "", badRequest(err)
	}
	fmri.Version = fmri.Version.Canonical()
	r.publisher = cmp.Or(fmri.Publisher, r.publisher)
	path, err := s.find(r, func(publisher string) (string, error) {
		fmri.Publisher = publisher
		return s.store.ManifestPath(fmri)
	})
	return fmri, path, err
}

// find returns the first file that exists: the publisher's that the request
// names, or else the default one's or any other's.
func (s *Server) find(r request, pathFor func(publisher string) (string, error)) (string, error) {
	publishers := []string{r.publisher}
	if r.publisher == "" {
		first, err := s.publisherOf(r)
		if err == nil {
			publishers, err = s.scope(r)
		}
		if err != nil {
			return "", err
		}
		publishers = append([]string{first}, publishers...)
	}
	for _, publisher := range publishers {
		if path, err := pathFor(publisher); err == nil {
			if _, err := os.Stat(path); err == nil || errors.Is(err, fs.ErrPermission) {
				return path, err
			}
		}
	}
	return "", refuse(http.StatusNotFound, "the repository has no %.200q", r.argument)
}

func (s *Server) manifest(w http.ResponseWriter, r request) error {
	_, path, err := s.locate(r)
	if err != nil {
		return err
	}
	return serveText(w, r, path) // signing may change it, so no cache may keep it
}

func (s *Server) openPayload(r request) (*os.File, error) {
	path, err := s.find(r, func(publisher string) (string, error) { return s.store.PayloadPath(publisher, r.argument) })
	if err != nil {
		return nil, err
	}
	return disk.OpenOwn(path)
}

func (s *Server) file(w http.ResponseWriter, r request) error {
	f, err := s.openPayload(r)
	if err != nil {
		return err
	}
	defer f.Close()
	w.Header().Set("Content-Type", "application/data")
	w.Header().Set("Cache-Control", "no-transform, max-age=31536000")
	http.ServeContent(w, r.Request, "", time.Time{}, f)
	return nil
}

// describeFile answers HEAD with the hashes of a stored payload. A damaged one
// counts as missing, so that the publisher who asks sends it again.
func (s *Server) describeFile(w http.ResponseWriter, r request) error {
	if r.Method != http.MethodHead {
		return s.file(w, r)
	}
	d, sound, err := payload.Sound(r.Context(), r.argument, func() (io.ReadCloser, error) { return s.openPayload(r) })
	if !sound {
		return cmp.Or(err, fs.ErrNotExist)
	}
	w.Header().Set(protocol.StoredAttr+"0", "chash="+d.Stored.SHA1.String())
	w.Header().Set(protocol.StoredAttr+"1", "pkg.content-hash=gzip:sha512t_256:"+hex.EncodeToString(d.Stored.SHA512[:]))
	w.Header().Set("Content-Length", fmt.Sprint(d.Stored.Size))
	return answer(w, "application/data", nil)
}

var packers = sync.Pool{New: func() any {
	w, _ := gzip.NewWriterLevel(nil, gzip.BestSpeed) // the level is legal
	return w
}}

// serveText sends a file that can change, compressed if the client likes. It
// has no Last-Modified, which would hide a second change within one second.
func serveText(w http.ResponseWriter, r request, path string) error {
	f, err := disk.OpenOwn(path)
	if err != nil {
		return err
	}
	defer f.Close()
	info, err := f.Stat()
	if err != nil {
		return err
	}
	header := w.Header()
	header.Set("Content-Type", plainText)
	header.Set("Cache-Control", "no-cache")
	header.Set("Vary", "Accept-Encoding")
	header.Set("Etag", fmt.Sprintf(`W/"%x-%x"`, info.ModTime().UnixNano(), info.Size()))
	const worthPacking = 4 << 10
	accepted := r.Header.Get("Accept-Encoding")
	if info.Size() < worthPacking || r.Method == http.MethodHead || r.Header.Get("If-None-Match") == header.Get("Etag") ||
		!strings.Contains(accepted, "gzip") || strings.Contains(accepted, "q=0") {
		http.ServeContent(w, r.Request, "", time.Time{}, f)
		return nil
	}
	header.Set("Content-Encoding", "gzip")
	w.WriteHeader(http.StatusOK)
	packer := packers.Get().(*gzip.Writer)
	defer packers.Put(packer)
	packer.Reset(w)
	if _, err := io.Copy(packer, f); err != nil {
		return err
	}
	return packer.Close()
}
