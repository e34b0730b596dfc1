package fetch

import (
	"bytes"
	"compress/gzip"
	"crypto"
	"crypto/rsa"
	"crypto/sha256"
	"encoding/binary"
	"errors"
	"fmt"
	"strings"
	"testing"

	"github.com/ProtonMail/go-crypto/openpgp"
	"github.com/ProtonMail/go-crypto/openpgp/armor"
	"github.com/ProtonMail/go-crypto/openpgp/packet"
)

func TestSignatures(t *testing.T) {
	var keys [2]*openpgp.Entity
	var other, both, plain, armoured, zipped bytes.Buffer
	for i := range keys {
		keys[i], _ = openpgp.NewEntity("test", "", "", &packet.Config{Algorithm: packet.PubKeyAlgoEdDSA})
		w, _ := armor.Encode(&both, openpgp.PublicKeyType, nil)
		wantError(t, errors.Join(keys[i].Serialize(w), w.Close(), both.WriteByte('\n')), "")
	}
	zw := gzip.NewWriter(&zipped)
	fmt.Fprint(zw, "signed")
	wantError(t, errors.Join(zw.Close(), keys[0].Serialize(&other), openpgp.DetachSign(&plain, keys[1], strings.NewReader("signed"), nil),
		openpgp.ArmoredDetachSign(&armoured, keys[1], strings.NewReader("signed"), nil)), "")
	file, ring := put(t, []byte("signed")), put(t, both.Bytes())
	for _, sig := range []string{put(t, plain.Bytes()), put(t, armoured.Bytes())} {
		wantError(t, IsSignature(sig), "")
		wantError(t, CheckSignature(file, sig, ring), "")
		wantError(t, CheckSignature(put(t, zipped.Bytes()), sig, ring), "")
		wantError(t, CheckSignature(put(t, []byte("forged")), sig, ring), "wrong signature")
		wantError(t, CheckSignature(file, sig, put(t, other.Bytes())), "signed by no key")
	}
	wantError(t, IsSignature(file), "not an OpenPGP signature")
}

func TestWhichKeysAreTrusted(t *testing.T) {
	config := &packet.Config{Algorithm: packet.PubKeyAlgoEdDSA}
	key, _ := openpgp.NewEntity("test", "", "", config)
	other, _ := openpgp.NewEntity("other", "", "", config)
	var sig bytes.Buffer
	wantError(t, errors.Join(key.AddSigningSubkey(config), openpgp.DetachSignText(&sig, key, strings.NewReader("signed\n"), nil)), "")
	check := func(holder *openpgp.Entity, want string) {
		t.Helper()
		ring := bytes.NewBufferString("\x98\x01\x03") // opens with a key of version 3
		wantError(t, holder.Serialize(ring), "")
		wantError(t, CheckSignature(put(t, []byte("signed\n")), put(t, sig.Bytes()), put(t, ring.Bytes())), want)
	}
	check(key, "")
	other.Subkeys = key.Subkeys
	check(other, "signed by no key")
	wantError(t, key.RevokeKey(packet.KeyCompromised, "", config), "")
	check(key, "signed by no key")
	key.Revocations = nil
	wantError(t, key.RevokeSubkey(&key.Subkeys[1], packet.KeyCompromised, "", config), "")
	check(key, "signed by no key")
}

func TestVersion3Signature(t *testing.T) {
	key, err := openpgp.NewEntity("test", "", "", &packet.Config{RSABits: 1024})
	wantError(t, err, "")
	const typeAndTime, rsaAndSHA256 = "\x00\x40\x00\x00\x00", "\x01\x08"
	sum := sha256.Sum256([]byte("signed" + typeAndTime))
	number, err := rsa.SignPKCS1v15(nil, key.PrivateKey.PrivateKey.(*rsa.PrivateKey), crypto.SHA256, sum[:])
	body := binary.BigEndian.AppendUint64([]byte("\x03\x05"+typeAndTime), key.PrimaryKey.KeyId)
	body = fmt.Appendf(body, "%s%s\x04\x00%s", rsaAndSHA256, sum[:2], number)
	var sig, ring bytes.Buffer
	wantError(t, errors.Join(err, key.Serialize(&ring), (&packet.OpaquePacket{Tag: signatureTag, Contents: body}).Serialize(&sig)), "")
	wantError(t, CheckSignature(put(t, []byte("signed")), put(t, sig.Bytes()), put(t, ring.Bytes())), "")
	wantError(t, CheckSignature(put(t, []byte("forged")), put(t, sig.Bytes()), put(t, ring.Bytes())), "wrong signature")
}
