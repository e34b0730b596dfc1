package catalog

import (
	"bytes"
	"crypto/sha1"
	"encoding/hex"
	"encoding/json"
	"errors"
	"fmt"
	"unicode/utf16"
	"unicode/utf8"

	"github.com/ipsmk/ipsmk/publish/internal/payload"
)

const (
	signatureKey = `"_SIGNATURE":`
	featureKey   = "_FEATURE"
	// utf8Feature marks a file of OmniOS whose text is not escaped.
	utf8Feature = "ooce:utf8"
)

type signature struct {
	SHA1 string `json:"sha-1"`
}

// canonical returns the JSON that pkg signs: keys in order, no blanks, \u
// escapes in upper case for all but ASCII unless plain is set, and a newline.
func canonical[T any](value T, plain bool) ([]byte, error) {
	var buf bytes.Buffer
	enc := json.NewEncoder(&buf)
	enc.SetEscapeHTML(false)
	if err := enc.Encode(value); err != nil {
		return nil, err
	}
	in := buf.Bytes()
	out := make([]byte, 0, len(in)+128)
	for i := 0; i < len(in); {
		switch c := in[i]; {
		case c == '\\' && in[i+1] == 'u':
			digits := bytes.ToUpper(in[i+2 : i+6])
			if plain && string(digits[:3]) == "202" && (digits[3] == '8' || digits[3] == '9') {
				out = utf8.AppendRune(out, 0x2020+rune(digits[3]-'0')) // Go escapes these two always
			} else {
				out = append(append(out, `\u`...), digits...)
			}
			i += 6
		case c == '\\':
			out = append(out, c, in[i+1])
			i += 2
		case c < utf8.RuneSelf || plain:
			out = append(out, c)
			i++
		default:
			r, size := utf8.DecodeRune(in[i:])
			for _, unit := range utf16.AppendRune(nil, r) {
				out = fmt.Appendf(out, `\u%04X`, unit)
			}
			i += size
		}
	}
	return out, nil
}

// sign returns a catalog file and its signature.
func sign[T any](value T, plain bool) (file []byte, sum string, err error) {
	text, err := canonical(value, plain)
	if err != nil {
		return nil, "", err
	}
	sum = Signature(text)
	file = text[:len(text)-len("}\n")]
	if len(file) > 1 {
		file = append(file, ',')
	}
	return fmt.Appendf(file, `%s{"sha-1":"%s"}}`+"\n", signatureKey, sum), sum, nil
}

// Signature returns the signature of a manifest's text.
func Signature(text []byte) string { return payload.HashOf(text) }

// checkSignature returns the signature of a catalog file, if the file has
// that of its content. pkg writes it last.
func checkSignature(file []byte) (string, error) {
	at := bytes.LastIndex(file, []byte(signatureKey))
	if at < 0 {
		return "", errors.New("it is cut short, or has no signature")
	}
	var claimed signature
	if err := json.NewDecoder(bytes.NewReader(file[at+len(signatureKey):])).Decode(&claimed); err != nil {
		return "", fmt.Errorf("its signature cannot be read: %w", err)
	}
	h := sha1.New()
	h.Write(bytes.TrimSuffix(file[:at], []byte(",")))
	h.Write([]byte("}\n"))
	if hex.EncodeToString(h.Sum(nil)) != claimed.SHA1 {
		return "", errors.New("its content does not match its signature")
	}
	return claimed.SHA1, nil
}
