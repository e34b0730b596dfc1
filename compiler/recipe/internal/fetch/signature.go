package fetch

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"iter"
	"os"
	"slices"

	"github.com/ProtonMail/go-crypto/openpgp"
	"github.com/ProtonMail/go-crypto/openpgp/armor"
	"github.com/ProtonMail/go-crypto/openpgp/packet"

	"github.com/ipsmk/ipsmk/compiler/internal/unpack"
	"github.com/ipsmk/ipsmk/compiler/internal/upstream"
)

// readPackets returns a file's OpenPGP data, less the armour of any number of blocks.
func readPackets(file string) ([]byte, error) {
	var raw bytes.Buffer
	if err := copyFile(&raw, file, upstream.MaxPage); err != nil {
		return nil, err
	}
	const begin = "-----BEGIN PGP "
	blocks := bytes.Split(raw.Bytes(), []byte(begin))
	if len(blocks) == 1 {
		return raw.Bytes(), nil
	}
	var data bytes.Buffer
	for _, text := range blocks[1:] {
		block, err := armor.Decode(bytes.NewReader(append([]byte(begin), text...)))
		if err == nil {
			_, err = data.ReadFrom(block.Body)
		}
		if err != nil {
			return nil, fmt.Errorf("its armour is damaged: %w", err)
		}
	}
	return data.Bytes(), nil
}

// packets yields what can be parsed of OpenPGP data, and nil for what cannot.
// Keyrings gather decades of packets, and one that is obsolete must not spoil the rest.
func packets(data []byte) iter.Seq2[uint8, packet.Packet] {
	return func(yield func(uint8, packet.Packet) bool) {
		for r := packet.NewOpaqueReader(bytes.NewReader(data)); ; {
			raw, err := r.Next()
			if err != nil {
				return
			}
			p, err := parse(raw)
			if err != nil {
				p = nil
			}
			if !yield(raw.Tag, p) {
				return
			}
		}
	}
}

const signatureTag = 2

// parse also reads a signature of version 3, which old grimoires are full of and
// the library has dropped. It holds the same fields as version 4, and differs in
// what follows the data into the hash.
func parse(raw *packet.OpaquePacket) (packet.Packet, error) {
	b := raw.Contents
	if raw.Tag != signatureTag || len(b) < 19 || b[0] != 3 || b[1] != 5 {
		return raw.Parse()
	}
	hashed, created, issuer := b[2:7], b[3:7], b[7:15]
	contents := slices.Concat([]byte{4, b[2], b[15], b[16]}, []byte{0, 6, 5, 2}, created, []byte{0, 10, 9, 16}, issuer, b[17:])
	p, err := (&packet.OpaquePacket{Tag: signatureTag, Contents: contents}).Parse()
	if sig, ok := p.(*packet.Signature); ok {
		sig.HashSuffix = hashed
	}
	return p, err
}

func readSignatures(file string) (signatures []*packet.Signature, err error) {
	data, err := readPackets(file)
	if err != nil {
		return nil, err
	}
	err = errors.New("not an OpenPGP signature")
	for tag, p := range packets(data) {
		if sig, ok := p.(*packet.Signature); ok && (sig.SigType == packet.SigTypeBinary || sig.SigType == packet.SigTypeText) {
			signatures = append(signatures, sig)
		} else if tag == signatureTag {
			err = errors.New("a kind of signature that cannot be checked, such as one over MD5; give the source a hash in its place")
		}
	}
	if len(signatures) == 0 {
		return nil, err
	}
	return signatures, nil
}

// IsSignature returns an error unless the file is a detached signature.
func IsSignature(file string) error {
	_, err := readSignatures(file)
	return err
}

// trustedKey returns the keyring's key that a signature names: a primary key, or
// a subkey that its primary has bound. Neither may be revoked; as with gpg, it
// may have expired since.
func trustedKey(keyring []byte, signature *packet.Signature) (found *packet.PublicKey) {
	const primaryTag, subkeyTag = 6, 14
	var primary, current *packet.PublicKey
	revoked := false // the primary
	for tag, p := range packets(keyring) {
		if tag == primaryTag || tag == subkeyTag {
			current, _ = p.(*packet.PublicKey)
		}
		if tag == primaryTag {
			primary, revoked = current, false
		}
		sig, _ := p.(*packet.Signature)
		if sig != nil && primary != nil && sig.SigType == packet.SigTypeKeyRevocation && primary.VerifyRevocationSignature(sig) == nil {
			revoked = true
		}
		if primary == nil || current == nil || !signature.CheckKeyIdOrFingerprint(current) {
			continue
		}
		switch {
		case revoked, sig != nil && sig.SigType == packet.SigTypeSubkeyRevocation && primary.VerifySubkeyRevocationSignature(sig, current) == nil:
			return nil
		case current == primary, sig != nil && sig.SigType == packet.SigTypeSubkeyBinding && primary.VerifyKeySignature(current, sig) == nil:
			found = current
		}
	}
	return found
}

// CheckSignature returns an error unless a key of the keyring signed the file,
// or what it decompresses to.
func CheckSignature(file, signature, keyring string) error {
	keys, err := readPackets(keyring)
	if err != nil {
		return fmt.Errorf("keyring %s: %w", keyring, err)
	}
	signatures, err := readSignatures(signature)
	if err != nil {
		return fmt.Errorf("signature %s: %w", signature, err)
	}
	f, err := os.Open(file)
	if err != nil {
		return err
	}
	defer f.Close()
	err = fmt.Errorf("it is signed by no key that %s trusts; the key is absent, revoked or unreadable", keyring)
	for _, sig := range signatures {
		key := trustedKey(keys, sig)
		if key == nil {
			continue
		}
		if err = verify(key, sig, io.NewSectionReader(f, 0, MaxDownload)); err == nil {
			return nil
		}
		plain, plainErr := unpack.Decompress(io.NewSectionReader(f, 0, MaxDownload))
		if plainErr == nil && verify(key, sig, io.LimitReader(plain, unpack.MaxBytes)) == nil {
			return nil
		}
		err = fmt.Errorf("wrong signature: %w", err)
	}
	return err
}

func verify(key *packet.PublicKey, sig *packet.Signature, signed io.Reader) error {
	sum, err := sig.PrepareVerify()
	if err != nil {
		return err
	}
	text := sum
	if sig.SigType == packet.SigTypeText {
		text = openpgp.NewCanonicalTextHash(sum)
	}
	if _, err := io.Copy(text, signed); err != nil {
		return err
	}
	return key.VerifySignature(sum, sig)
}
