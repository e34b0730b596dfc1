package sign_test

import (
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/x509"
	"encoding/base64"
	"errors"
	"fmt"
	"os"
	"strings"
	"testing"
	"time"

	"github.com/ipsmk/ipsmk/publish/internal/signature"
	"github.com/ipsmk/ipsmk/publish/sign"
)

func TestLoad(t *testing.T) {
	t.Parallel()
	root := issue(t, "root", nil, authority)
	upper := issue(t, "upper", root, authority)
	lower := issue(t, "lower", upper, authority)
	own, stranger, impostor := issue(t, "own", lower), issue(t, "stranger", nil, authority), issue(t, "lower", upper, authority)
	oldAuthority := issue(t, "old", root, authority, expired)
	with := func(p *party, chain ...*party) sign.Options {
		return sign.Options{Key: p.keyFile, Certificate: p.file, Chain: files(chain...)}
	}
	withKey := func(data []byte) sign.Options { return sign.Options{Key: writeFile(t, data), Certificate: own.file} }
	keyText, pkcs1 := must(os.ReadFile(own.keyFile)), x509.MarshalPKCS1PrivateKey(own.key)
	curve := must(x509.MarshalPKCS8PrivateKey(must(ecdsa.GenerateKey(elliptic.P256(), rand.Reader))))
	for name, c := range map[string]struct {
		options          sign.Options
		refusal, warning string
		usage            bool
	}{
		"no chain":             {options: with(own)},
		"a chain in any order": {options: with(own, root, lower, upper)},
		"a PKCS 1 key":         {options: withKey(block("RSA PRIVATE KEY", pkcs1))},
		"a hash alone":         {options: sign.Options{Algorithm: "sha384"}},
		"a spare certificate":  {options: with(own, lower, stranger), warning: `"stranger" is no part of the chain`},
		"not yet valid": {
			options: with(issue(t, "early", root, func(c *x509.Certificate) { c.NotBefore = time.Now().Add(time.Minute) })), warning: "not valid before",
		},
		"a use that pkg refuses": {options: with(lower), warning: "lacks the key usage digitalSignature"},

		"another's key":        {options: sign.Options{Key: lower.keyFile, Certificate: own.file}, refusal: `not the key of "own"`},
		"expired":              {options: with(issue(t, "late", root, expired)), refusal: `"late" expired`},
		"an expired issuer":    {options: with(issue(t, "young", oldAuthority), oldAuthority), refusal: `"old" expired`},
		"no issuer in a chain": {options: with(own, upper, root), refusal: `issued by "lower", which is not in the chain`},
		"an issuer's namesake": {options: with(own, impostor, upper), refusal: "has another key"},
		"a passphrase":         {options: withKey(block("ENCRYPTED PRIVATE KEY", pkcs1)), refusal: "passphrase"},
		"not RSA":              {options: withKey(block("PRIVATE KEY", curve)), refusal: "not an RSA key"},
		"a damaged key":        {options: withKey(block("RSA PRIVATE KEY", pkcs1[:300])), refusal: "damaged"},
		"the two swapped":      {options: sign.Options{Key: own.file, Certificate: own.keyFile}, refusal: "holds no private key"},

		"a key in place of its file": {options: sign.Options{Key: string(keyText), Certificate: own.file}, refusal: "name of its file", usage: true},
		"a key on one line":          {options: sign.Options{Key: base64.StdEncoding.EncodeToString(pkcs1), Certificate: own.file}, refusal: "name of its file", usage: true},
		"a key alone":                {options: sign.Options{Key: own.keyFile}, refusal: "needs its certificate", usage: true},
		"a chain alone":              {options: sign.Options{Chain: files(root)}, refusal: "need the signing key", usage: true},
		"RSA with no key":            {options: sign.Options{Algorithm: "rsa-sha256"}, refusal: "needs a key", usage: true},
		"an unknown algorithm":       {options: sign.Options{Algorithm: "md5"}, refusal: "not a signature algorithm", usage: true},
	} {
		t.Run(name, func(t *testing.T) {
			var warning error
			c.options.Warn = func(err error) { warning = err }
			signer, err := sign.Load(c.options)
			if (err != nil) != (c.refusal != "") || !strings.Contains(fmt.Sprint(err), c.refusal) || errors.Is(err, sign.ErrOptions) != c.usage {
				t.Errorf("the error is %v, want %q", err, c.refusal)
			}
			if (warning != nil) != (c.warning != "") || !strings.Contains(fmt.Sprint(warning), c.warning) {
				t.Errorf("the warning is %v, want %q", warning, c.warning)
			}
			shown := fmt.Sprintf("%v %v %+v %#v", err, warning, signer, signer)
			for _, secret := range []string{strings.Split(string(keyText), "\n")[5], base64.StdEncoding.EncodeToString(pkcs1)[300:340], own.key.D.String()} {
				if strings.Contains(shown, secret) {
					t.Errorf("the key is shown in: %s", shown)
				}
			}
		})
	}
}

func TestOneFileMayHoldAllAndItsKeyIsNotPublished(t *testing.T) {
	t.Parallel()
	issuer := issue(t, "issuer", nil, authority)
	own := issue(t, "own", issuer)
	ownText, issuerText := must(os.ReadFile(own.file)), must(os.ReadFile(issuer.file))
	all := writeFile(t, []byte("Subject: own\n"), must(os.ReadFile(own.keyFile)), ownText, issuerText)
	published := signature.Certificates(must(sign.Load(sign.Options{Key: all, Certificate: all})))
	if len(published) != 2 || string(published[0]) != string(ownText) || string(published[1]) != string(issuerText) {
		t.Errorf("it would publish %q", published)
	}
}
