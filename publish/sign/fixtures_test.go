package sign_test

import (
	"crypto/rand"
	"crypto/rsa"
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/pem"
	"math/big"
	"os"
	"path/filepath"
	"testing"
	"time"
)

// party is a certificate with its key, and the files of both.
type party struct {
	*x509.Certificate
	key           *rsa.PrivateKey
	file, keyFile string
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func writeFile(t *testing.T, data ...[]byte) string {
	t.Helper()
	f := must(os.Create(filepath.Join(t.TempDir(), "file.pem")))
	defer f.Close()
	for _, part := range data {
		must(f.Write(part))
	}
	return f.Name()
}

func block(kind string, der []byte) []byte {
	return pem.EncodeToMemory(&pem.Block{Type: kind, Bytes: der})
}

func authority(c *x509.Certificate) { c.IsCA, c.KeyUsage = true, x509.KeyUsageCertSign }

func expired(c *x509.Certificate) { c.NotAfter = time.Now().Add(-time.Minute) }

// issue returns a certificate for signing packages, unless changes make it otherwise. With no issuer it signs itself.
func issue(t *testing.T, name string, issuer *party, changes ...func(*x509.Certificate)) *party {
	t.Helper()
	p := &party{key: must(rsa.GenerateKey(rand.Reader, 1024)), Certificate: &x509.Certificate{
		SerialNumber: big.NewInt(1), Subject: pkix.Name{CommonName: name}, BasicConstraintsValid: true,
		NotBefore: time.Now().Add(-time.Hour), NotAfter: time.Now().Add(time.Hour), KeyUsage: x509.KeyUsageDigitalSignature,
	}}
	for _, change := range changes {
		change(p.Certificate)
	}
	if issuer == nil {
		issuer = p
	}
	der := must(x509.CreateCertificate(rand.Reader, p.Certificate, issuer.Certificate, &p.key.PublicKey, issuer.key))
	p.file = writeFile(t, block("CERTIFICATE", der))
	p.keyFile = writeFile(t, block("PRIVATE KEY", must(x509.MarshalPKCS8PrivateKey(p.key))))
	return p
}

func files(parties ...*party) (paths []string) {
	for _, p := range parties {
		paths = append(paths, p.file)
	}
	return paths
}
