package protocol

import (
	"cmp"
	"encoding/base64"
	"fmt"
	"maps"
	"mime"
	"net/http"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"

	"github.com/ipsmk/ipsmk/grammar/ips"
	"github.com/ipsmk/ipsmk/publish/internal/pylist"
)

// AttrHeaders returns an action's attributes as the headers of add/0.
func AttrHeaders(a *ips.Action) http.Header {
	header := make(http.Header, len(a.Attrs))
	for i, attr := range a.Attrs {
		if slices.ContainsFunc(a.Attrs[:i], func(earlier ips.Attr) bool { return earlier.Name == attr.Name }) {
			continue
		}
		text := attr.Value
		switch values := a.Values(attr.Name); {
		case len(values) == 1 && !pylist.Resembles(text):
		case len(values) == 1 && attr.Name == "path":
			text = "/" + text // the depot drops the slash, and takes no list here
		default:
			text = pylist.Format(values)
		}
		header[SetAttr+strconv.Itoa(len(header))] = []string{encodeWord(attr.Name + "=" + text)}
	}
	return header
}

// encodeWord protects, as RFC 2047 says, text that a header would not carry as
// it is: pkg.depotd reads Latin-1, trims blanks, and decodes wherever it sees "=?".
func encodeWord(text string) string {
	if !strings.ContainsFunc(text, func(r rune) bool { return r < ' ' || r > '~' }) &&
		!strings.HasSuffix(text, " ") && !strings.Contains(text, "=?") {
		return text
	}
	return "=?utf-8?b?" + base64.StdEncoding.EncodeToString([]byte(text)) + "?="
}

// Survives reports whether pkg.depotd publishes an action unchanged after
// add/0. It writes the manifest without escaping backslashes or quoting tabs,
// and takes no list, and so no value in brackets, for a key.
func Survives(a *ips.Action) bool {
	for _, attr := range a.Attrs {
		v := attr.Value
		quoted := strings.ContainsAny(v, ` '"`) || strings.Contains(v, "$(")
		switch {
		case strings.HasSuffix(v, `\`), !quoted && strings.Contains(v, "\t"),
			quoted && (strings.Contains(v, `\\`) || strings.Contains(v, `\"`) || strings.Contains(v, `\'`)),
			pylist.Resembles(v) && attr.Name != "path" && attr.Name == a.Type.KeyAttr():
			return false
		}
	}
	return true
}

// ParseAttrs returns the attributes in a request's headers, in their numbers'
// order. A value in brackets that is no list of strings stands for itself.
func ParseAttrs(header http.Header) ([]ips.Attr, error) {
	prefix := http.CanonicalHeaderKey(SetAttr)
	names := slices.SortedFunc(maps.Keys(header), func(a, b string) int {
		return cmp.Or(cmp.Compare(len(a), len(b)), cmp.Compare(a, b))
	})
	var attrs []ips.Attr
	for _, key := range names {
		if !strings.HasPrefix(http.CanonicalHeaderKey(key), prefix) {
			continue
		}
		for _, text := range header[key] {
			text, err := decodeWord(text)
			name, value, ok := strings.Cut(text, "=")
			if err != nil || !ok || name == "" {
				return nil, fmt.Errorf("header %s is not NAME=VALUE", key)
			}
			values, _ := pylist.Parse(value)
			if len(values) == 0 {
				values = []string{value}
			}
			for _, v := range values {
				attrs = append(attrs, ips.Attr{Name: name, Value: v})
			}
		}
	}
	return attrs, nil
}

func decodeWord(text string) (string, error) {
	switch {
	case strings.HasPrefix(text, "=?"):
		return new(mime.WordDecoder).DecodeHeader(text)
	case !utf8.ValidString(text):
		return charmap.ISO8859_1.NewDecoder().String(text)
	}
	return text, nil
}
