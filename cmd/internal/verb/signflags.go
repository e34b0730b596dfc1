package verb

import (
	"errors"

	"github.com/spf13/pflag"

	"github.com/ipsmk/ipsmk/publish"
	"github.com/ipsmk/ipsmk/publish/sign"
)

// SignFlags are the flags by which every verb that publishes also signs.
type SignFlags struct{ options sign.Options }

// AddSignFlags declares --sign-key and the flags that go with it.
func AddSignFlags(fs *pflag.FlagSet) *SignFlags {
	f := &SignFlags{}
	Group(fs, "Signing", func(fs *pflag.FlagSet) {
		fs.StringVar(&f.options.Key, "sign-key", "", "sign each package with the RSA key in this PEM `FILE`")
		fs.StringVar(&f.options.Certificate, "sign-cert", "", "the PEM `FILE` with that key's certificate")
		fs.StringArrayVar(&f.options.Chain, "sign-chain", nil, "a PEM `FILE` with certificates between that one and a trust anchor (repeatable)")
		fs.StringVar(&f.options.Algorithm, "sign-algorithm", "",
			"sign by `NAME`: rsa-sha256 (the default), rsa-sha384 or rsa-sha512; with no key, sha256, sha384 or sha512")
	})
	return f
}

// Key returns the file of the signing key, or "".
func (f *SignFlags) Key() string { return f.options.Key }

// Signer reads and checks the key and certificates. It returns nil if no flag asks for a signature.
func (f *SignFlags) Signer(e *Env) (*publish.Signer, error) {
	if o := f.options; o.Key == "" && o.Certificate == "" && o.Chain == nil && o.Algorithm == "" {
		return nil, nil
	}
	return e.LoadSigner(f.options)
}

// LoadSigner is sign.Load with its warnings printed, and with a usage error for options that do not go together.
func (e *Env) LoadSigner(o sign.Options) (*publish.Signer, error) {
	o.Warn = e.Warn
	signer, err := sign.Load(o)
	if errors.Is(err, sign.ErrOptions) {
		err = Usagef("%v", err)
	}
	return signer, err
}
