package server

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"net/http"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/klauspost/compress/gzip"

	"github.com/ipsmk/ipsmk/grammar/ips"
	"github.com/ipsmk/ipsmk/grammar/source"
	"github.com/ipsmk/ipsmk/publish"
	"github.com/ipsmk/ipsmk/publish/internal/manifest"
	"github.com/ipsmk/ipsmk/publish/internal/payload"
	"github.com/ipsmk/ipsmk/publish/internal/protocol"
	"github.com/ipsmk/ipsmk/publish/internal/signature"
)

// maxManifest is the limit on one package's manifest, in bytes.
const maxManifest = source.MaxFile

// upload runs a request that adds its body to the transaction with an ID.
func (s *Server) upload(w http.ResponseWriter, r request, id string, limit int64, add func(*transaction, io.Reader) error) error {
	t, done, err := s.transactions.use(id)
	if err != nil {
		return err
	}
	defer done()
	t.gate.RLock()
	defer t.gate.RUnlock()
	if t.ended || t.stage == nil {
		return badRequest(errors.Join(t.fault, errors.New("nothing can be added to a batch, or to a transaction that is closed")))
	}
	in, err := body(w, r.Request, limit)
	if err == nil {
		err = add(t, in)
		// A client reads no reply, not even a refusal, until it has sent all.
		_, _ = io.Copy(io.Discard, in)
	}
	return badRequest(err)
}

// extend adds lines to the manifest.
func (t *transaction) extend(text []byte, actions ...*ips.Action) error {
	if err := signature.CheckAppended(actions); t.appends && err != nil {
		return err
	}
	t.writing.Lock()
	defer t.writing.Unlock()
	if len(t.text)+len(text) > maxManifest {
		return &http.MaxBytesError{Limit: maxManifest}
	}
	if len(t.text) > 0 && t.text[len(t.text)-1] != '\n' {
		t.text = append(t.text, '\n')
	}
	t.text = append(t.text, text...)
	return nil
}

func (s *Server) putPlain(t *transaction, r request, in io.Reader) (payload.Digest, *payload.ELF, error) {
	return t.stage.Put(r.Context(), publish.Payload{Size: r.ContentLength, Reader: opener(in), Compression: s.options.Compression})
}

func opener(r io.Reader) func() (io.ReadCloser, error) {
	return func() (io.ReadCloser, error) { return io.NopCloser(r), nil }
}

// add takes one action in the headers, with its plain payload.
func (s *Server) add(w http.ResponseWriter, r request) error {
	cut := strings.LastIndexByte(r.argument, '/')
	return s.upload(w, r, r.argument[:max(cut, 0)], s.options.MaxPayload, func(t *transaction, in io.Reader) error {
		attrs, err := protocol.ParseAttrs(r.Header)
		if err != nil {
			return err
		}
		a := &ips.Action{Type: ips.Type(r.argument[cut+1:]), Attrs: attrs}
		a.Delete("hash")
		if err := manifest.Validate([]*ips.Action{a}); err != nil {
			return err
		}
		a, err = ips.ParseAction(a.String(), source.Pos{})
		if err != nil { // as pkg will read it
			return err
		}
		switch {
		case a.Type == ips.File || a.Type == ips.License || a.Type == ips.Signature && r.ContentLength != 0:
			digest, elf, err := s.putPlain(t, r, in)
			if err != nil {
				return err
			}
			if size, said := a.Lookup("pkg.size"); said && size != strconv.FormatInt(digest.Plain.Size, 10) {
				return fmt.Errorf("%s %s has pkg.size=%s, and %d bytes were sent", a.Type, a.Key(), size, digest.Plain.Size)
			}
			a = digest.Apply(a, elf)
		case r.ContentLength > 0:
			return fmt.Errorf("a %s action has no payload", a.Type)
		}
		return t.extend(ips.Text([]*ips.Action{a}), a)
	})
}

// addFile takes a payload: compressed, if it comes with its hash as basename, or else plain.
func (s *Server) addFile(w http.ResponseWriter, r request) error {
	return s.upload(w, r, r.argument, s.options.MaxPayload, func(t *transaction, in io.Reader) error {
		attrs, err := protocol.ParseAttrs(r.Header)
		if err != nil {
			return err
		}
		if hash, named := (&ips.Action{Attrs: attrs}).Lookup("basename"); named {
			_, err = t.stage.PutStored(r.Context(), hash, s.options.MaxPayload, opener(in))
		} else {
			_, _, err = s.putPlain(t, r, in)
		}
		return err
	})
}

// addManifest takes lines of the manifest, compressed or not.
func (s *Server) addManifest(w http.ResponseWriter, r request) error {
	return s.upload(w, r, r.argument, maxManifest, func(t *transaction, in io.Reader) error {
		buffered := bufio.NewReader(in)
		in = buffered
		if magic, _ := buffered.Peek(2); bytes.Equal(magic, []byte{0x1f, 0x8b}) {
			var err error
			in, err = gzip.NewReader(buffered)
			if err != nil {
				return fmt.Errorf("the manifest: %w", err)
			}
		}
		text, err := io.ReadAll(http.MaxBytesReader(nil, io.NopCloser(in), maxManifest))
		if err != nil {
			return fmt.Errorf("the manifest: %w", err)
		}
		if !utf8.Valid(text) {
			return errors.New("the manifest is not UTF-8")
		}
		actions, err := ips.ParseActions("manifest", string(text))
		err = errors.Join(err, manifest.Validate(actions))
		if err != nil {
			return firstFaults(err)
		}
		return t.extend(text, actions...)
	})
}

// firstFaults keeps a refusal short, whatever was sent.
func firstFaults(err error) error {
	const most = 20
	faults := source.Faults(err)
	if len(faults) <= most {
		return faults
	}
	return fmt.Errorf("%w\nand %d more faults", faults[:most], len(faults)-most)
}
