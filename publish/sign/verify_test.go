package sign_test

import (
	"bytes"
	"context"
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/asn1"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/ipsmk/ipsmk/grammar/ips"
	"github.com/ipsmk/ipsmk/publish"
	"github.com/ipsmk/ipsmk/publish/internal/payload"
	"github.com/ipsmk/ipsmk/publish/internal/signature"
	"github.com/ipsmk/ipsmk/publish/sign"
)

// onePackage is a source with one manifest, and the certificates that it names.
type onePackage struct {
	publish.Source
	manifest     string
	certificates [][]byte
}

func (p onePackage) Manifest(context.Context, ips.FMRI) ([]byte, error) {
	return []byte(p.manifest), nil
}

func (p onePackage) Stored(ctx context.Context, _, hash string) (io.ReadCloser, error) {
	for _, c := range p.certificates {
		if payload.HashOf(c) == hash {
			var stored bytes.Buffer
			return io.NopCloser(&stored), payload.Pkg5.Gzip(ctx, &stored, bytes.NewReader(c))
		}
	}
	return nil, fs.ErrNotExist
}

func (p onePackage) replace(from, to string) onePackage {
	p.manifest = strings.ReplaceAll(p.manifest, from, to)
	return p
}

// faults returns a line for each fault that Verify finds.
func (p onePackage) faults(t *testing.T, policy sign.Policy) string {
	t.Helper()
	var lines []string
	for _, f := range must(sign.Verify(t.Context(), p, []ips.FMRI{{Publisher: "acme", Name: "a"}}, policy)) {
		lines = append(lines, fmt.Sprintf("%s warning=%t %s", f.Kind, f.Warning, f.Message))
	}
	return strings.Join(lines, "\n")
}

const unsigned = "set name=pkg.fmri value=pkg://acme/a@1,5.11:20240101T000000Z\nlink path=a target=b\n"

func signed(o sign.Options) onePackage {
	signer := must(sign.Load(o))
	certificates := signature.Certificates(signer)
	a := must(signature.Sign(signer, must(ips.ParseActions("", unsigned)), certificates))
	return onePackage{manifest: unsigned + a.String() + "\n", certificates: certificates}
}

func TestVerify(t *testing.T) {
	t.Parallel()
	root := issue(t, "root", nil, authority)
	issuer := issue(t, "issuer", root, authority)
	own := issue(t, "own", issuer)
	by := func(p *party, chain ...*party) onePackage {
		return signed(sign.Options{Key: p.keyFile, Certificate: p.file, Chain: files(chain...)})
	}
	trusting := func(p *party, names ...string) sign.Policy {
		return sign.Policy{Anchors: must(sign.ReadAnchors(filepath.Dir(p.file))), Names: names}
	}
	extension := func(id asn1.ObjectIdentifier) func(*x509.Certificate) {
		return func(c *x509.Certificate) {
			c.ExtraExtensions = []pkix.Extension{{Id: id, Critical: true, Value: []byte{5, 0}}}
		}
	}
	good, hashed := by(own, issuer), signed(sign.Options{})
	narrow := issue(t, "narrow", root, authority, func(c *x509.Certificate) { c.MaxPathLenZero = true })
	belowNarrow := issue(t, "below", narrow, authority)
	for name, c := range map[string]struct {
		pkg    onePackage
		policy sign.Policy
		want   string // the start of the one fault
	}{
		"trusted":             {good, trusting(root), ""},
		"an issuer as anchor": {good, trusting(issuer), ""},
		"required names":      {good, trusting(root, "own", "issuer", "root"), ""},
		"SHA-512":             {signed(sign.Options{Key: own.keyFile, Certificate: own.file, Algorithm: "rsa-sha512"}), trusting(issuer), ""},

		"a missing name":        {good, trusting(root, "other"), "signature-untrusted warning=false no trusted chain"},
		"no anchors":            {good, sign.Policy{}, "signature-untrusted warning=false"},
		"the anchor's namesake": {good, trusting(issue(t, "root", nil, authority)), "signature-untrusted warning=false"},
		"a root of its own":     {by(own, issuer, root), trusting(narrow), `signature-untrusted warning=false its signature by "own" is not trusted: its chain ends at "root"`},
		"no chain":              {by(own), trusting(root), "signature-untrusted warning=false"},
		"issued by a signer":    {by(issue(t, "rogue", own), own, issuer), trusting(root), "signature-untrusted warning=false"},
		"too long a path":       {by(issue(t, "deep", belowNarrow), belowNarrow, narrow), trusting(root), "signature-untrusted warning=false"},
		"an unknown extension":  {by(issue(t, "odd", root, extension(asn1.ObjectIdentifier{1, 2, 3}))), trusting(root), "signature-untrusted warning=false"},
		"a damaged extension":   {by(issue(t, "odd", root, extension(asn1.ObjectIdentifier{2, 5, 29, 15}))), trusting(root), "signature-untrusted warning=false"},

		"a changed action":      {good.replace("target=b", "target=c"), trusting(root), "signature-invalid warning=false"},
		"a changed timestamp":   {good.replace("20240101", "20250101"), trusting(root), "signature-invalid warning=false"},
		"a changed algorithm":   {good.replace("rsa-sha256", "rsa-sha384"), trusting(root), "signature-invalid warning=false"},
		"a missing certificate": {onePackage{manifest: good.manifest, certificates: good.certificates[:1]}, trusting(root), "signature-invalid warning=false"},

		"unsigned":             {onePackage{manifest: unsigned}, trusting(root), "signature-missing warning=true"},
		"a hash is no key":     {hashed, sign.Policy{Require: true}, "signature-missing warning=false"},
		"unsigned, with names": {onePackage{manifest: unsigned}, trusting(root, "own"), "signature-missing warning=false"},
	} {
		if got := c.pkg.faults(t, c.policy); !strings.HasPrefix(got, c.want) || (got == "") != (c.want == "") || strings.Contains(got, "\n") {
			t.Errorf("%s: the faults are %q, want %q", name, got, c.want)
		}
	}
	line := strings.TrimPrefix(good.manifest, unsigned)
	for want, pkg := range map[string]onePackage{
		"more than once":                  good.replace(line, line+line),
		"does not match the manifest":     hashed.replace("target=b", "target=c"),
		"signature-missing warning=false": good.replace("version=0", "version=1"),
	} {
		if got := pkg.faults(t, sign.Policy{Anchors: trusting(root).Anchors, Require: true}); !strings.Contains(got, want) {
			t.Errorf("the faults are %q, want %q", got, want)
		}
	}
}

// The manifest is one that pkg5's pkgsign has signed three times. Its values need every rule of the signed text.
func TestWhatPkgsignSigned(t *testing.T) {
	t.Parallel()
	read := func(name string) []byte { return must(os.ReadFile(filepath.Join("testdata", name))) }
	pkg := onePackage{manifest: string(read("signed.p5m")), certificates: [][]byte{read("signer.pem"), read("issuer.pem")}}
	policy := sign.Policy{Anchors: must(sign.ReadAnchors("testdata/anchors")), Require: true, Names: []string{"Example Packages"}}
	all := sign.Signatures(t.Context(), pkg, "acme", must(ips.ParseActions("", pkg.manifest)))
	if got := pkg.faults(t, policy); got != "" || len(all) != 3 || all[0].Certificate.Subject.CommonName != "Example Packages" {
		t.Errorf("the faults are %q, and the signatures %v", got, all)
	}
	oldSpellings := pkg.replace("name=publisher", "name=authority").replace(" variant.opensolaris.zone=global", "")
	if got := oldSpellings.faults(t, policy); got != "" {
		t.Errorf("with the spellings that pkg translates, the faults are %q", got)
	}
	if got := pkg.replace("mode=0755", "mode=4755").faults(t, policy); strings.Count(got, "signature-invalid") != 3 {
		t.Errorf("after a change the faults are %q", got)
	}
}
