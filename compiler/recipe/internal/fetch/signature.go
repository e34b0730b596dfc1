package fetch

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"

	"github.com/ProtonMail/go-crypto/openpgp"
	"github.com/ProtonMail/go-crypto/openpgp/armor"
	pgperrors "github.com/ProtonMail/go-crypto/openpgp/errors"
	"github.com/ProtonMail/go-crypto/openpgp/packet"

	"github.com/ipsmk/ipsmk/compiler/internal/unpack"
)

// readPackets returns a file's OpenPGP data, less the armour of any number of blocks.
func readPackets(file string) ([]byte, error) {
	f, err := os.Open(file)
	if err != nil {
		return nil, err
	}
	defer f.Close()
	var raw bytes.Buffer
	if err := limited(&raw, f, MaxPage, func() {}); err != nil {
		return nil, err
	}
	const begin = "-----BEGIN PGP "
	blocks := bytes.Split(raw.Bytes(), []byte(begin))
	if len(blocks) == 1 {
		return raw.Bytes(), nil
	}
	var packets bytes.Buffer
	for _, text := range blocks[1:] {
		block, err := armor.Decode(bytes.NewReader(append([]byte(begin), text...)))
		if err == nil {
			_, err = packets.ReadFrom(block.Body)
		}
		if err != nil {
			return nil, fmt.Errorf("its armour is damaged: %w", err)
		}
	}
	return packets.Bytes(), nil
}

// IsSignature returns an error unless the file is a detached signature.
func IsSignature(file string) error {
	data, err := readPackets(file)
	if err != nil {
		return err
	}
	p, err := packet.Read(bytes.NewReader(data))
	if _, ok := p.(*packet.Signature); !ok {
		if errors.As(err, new(pgperrors.UnsupportedError)) {
			return fmt.Errorf("a kind of signature that cannot be checked (%w); give the source a hash in its place", err)
		}
		return errors.New("not an OpenPGP signature")
	}
	return nil
}

// CheckSignature returns an error unless a key of the keyring signed the file,
// or what it decompresses to. As with gpg, the key may have expired since.
func CheckSignature(file, signature, keyring string) error {
	keyData, err := readPackets(keyring)
	var keys openpgp.EntityList
	if err == nil {
		keys, err = openpgp.ReadKeyRing(bytes.NewReader(keyData))
	}
	if err != nil {
		return fmt.Errorf("keyring %s: %w", keyring, err)
	}
	sig, err := readPackets(signature)
	if err != nil {
		return fmt.Errorf("signature %s: %w", signature, err)
	}
	f, err := os.Open(file)
	if err != nil {
		return err
	}
	defer f.Close()
	verify := func(signed io.Reader) error {
		_, err := openpgp.CheckDetachedSignature(keys, signed, bytes.NewReader(sig), nil)
		if errors.Is(err, pgperrors.ErrKeyExpired) {
			return nil
		}
		return err
	}
	if err = verify(f); err == nil {
		return nil
	}
	if errors.Is(err, pgperrors.ErrUnknownIssuer) {
		return fmt.Errorf("it is signed by no key that %s trusts", keyring)
	}
	plain, plainErr := unpack.Decompress(io.NewSectionReader(f, 0, MaxDownload))
	if plainErr == nil && verify(io.LimitReader(plain, unpack.MaxBytes)) == nil {
		return nil
	}
	return fmt.Errorf("wrong signature: %w", err)
}
