package publish_test

import (
	"bytes"
	"context"
	"fmt"
	"io"
	"strings"
	"testing"

	"github.com/ipsmk/ipsmk/grammar/ips"
	"github.com/ipsmk/ipsmk/publish"
	"github.com/ipsmk/ipsmk/publish/internal/payload"
	"github.com/ipsmk/ipsmk/publish/repo"
)

// onePackage is a Source with one manifest and one payload.
type onePackage struct {
	publish.Source
	manifest string
	stored   []byte
}

func (p onePackage) Manifest(context.Context, ips.FMRI) ([]byte, error) {
	return []byte(p.manifest), nil
}

func (p onePackage) Stored(context.Context, string, string) (io.ReadCloser, error) {
	return io.NopCloser(bytes.NewReader(p.stored)), nil
}

// chained returns a package whose signature describes one certificate as pkg5 stores it.
func chained(t *testing.T) (ips.FMRI, onePackage) {
	t.Helper()
	fmri := ips.FMRI{Publisher: "acme", Name: "a", Version: ips.Version{Release: "1", Build: "5.11", Timestamp: "20240102T120000Z"}}
	var stored bytes.Buffer
	d, err := payload.Compress(t.Context(), &stored, strings.NewReader(strings.Repeat("a certificate\n", 20)))
	if err != nil {
		t.Fatal(err)
	}
	return fmri, onePackage{stored: stored.Bytes(), manifest: fmt.Sprintf("set name=pkg.fmri value=%s\n"+
		"signature algorithm=sha256 value=00 version=0 chain=%s chain.sizes=%d chain.chashes=%s chain.csizes=%d pkg.chain.chashes.sha512t_256=%x\n",
		fmri, d.Plain.SHA1, d.Plain.Size, d.Stored.SHA1, d.Stored.Size, d.Stored.SHA512)}
}

func TestVerifyChecksTheChain(t *testing.T) {
	t.Parallel()
	fmri, sound := chained(t)
	for attr, want := range map[string]string{
		"none=": "", "chain.sizes=": "manifest-hash", " chain.chashes=": "payload-compression",
		"chain.csizes=": "payload-compression", "sha512t_256=": "payload-compression",
	} {
		from := sound
		from.manifest = strings.Replace(from.manifest, attr, attr+"1", 1)
		faults, err := publish.Verify(t.Context(), from, []ips.FMRI{fmri}, nil)
		got := ""
		for _, fault := range faults {
			got += fault.Kind
		}
		if err != nil || got != want {
			t.Errorf("with a wrong %s: %v (%v), want %q", attr, faults, err, want)
		}
	}
}

func TestRecompress(t *testing.T) {
	t.Parallel()
	fmri, signed := chained(t)
	damaged := signed
	damaged.stored = damaged.stored[:len(damaged.stored)-9]
	damaged.manifest = strings.SplitAfter(signed.manifest, "\n")[0] + "license " + strings.Repeat("0", 40) + " license=l\n"
	for _, c := range []struct {
		from onePackage
		want string
	}{{signed, "<nil>"}, {damaged, "not a whole gzip stream"}} {
		to, err := repo.Open(t.TempDir(), repo.Options{Create: true})
		if err != nil {
			t.Fatal(err)
		}
		defer to.Close()
		results, err := publish.Copy(t.Context(), to, c.from, []ips.FMRI{fmri}, publish.Options{Recompress: true})
		if err != nil || !strings.Contains(fmt.Sprint(results[0].Err), c.want) {
			t.Fatalf("got %+v (%v), want %s", results, err, c.want)
		}
		if text, _ := to.Manifest(t.Context(), fmri); results[0].Err == nil && string(text) != signed.manifest {
			t.Errorf("a signed package that has pkg5's bytes became %q", text)
		}
	}
}
