// Package signature is pkg's signature action: the text that it signs, and how
// one is made and checked. Whether its certificates deserve trust is decided in
// package sign.
package signature

import (
	"cmp"
	"crypto"
	"slices"
	"strings"

	"github.com/ipsmk/ipsmk/grammar/ips"
	"github.com/ipsmk/ipsmk/publish/internal/manifest"
)

// digest returns the hash of what the signature action own signs: a line for
// each action of the manifest and one for own without its value, sorted. Other
// signatures are left out, so that any number can be added in any order.
func digest(hash crypto.Hash, actions []*ips.Action, own *ips.Action) []byte {
	blank := own.Clone()
	blank.Set("value", "")
	blank.Set("version", versionOf(own))
	lines := append(make([]string, 0, len(actions)+1), signedLine(blank))
	for _, a := range actions {
		if a.Type != ips.Signature {
			lines = append(lines, signedLine(a))
		}
	}
	slices.Sort(lines)
	h := hash.New()
	h.Write([]byte(strings.Join(lines, "\n")))
	return h.Sum(nil)
}

// signedLine returns an action as pkg writes it for signing. That differs from
// a manifest's line: the values of an attribute are sorted too, and neither
// backslashes nor tabs are protected.
func signedLine(a *ips.Action) string {
	attrs := manifest.Modernized(a).Attrs
	slices.SortFunc(attrs, func(x, y ips.Attr) int {
		return cmp.Or(strings.Compare(x.Name, y.Name), strings.Compare(x.Value, y.Value))
	})
	var b strings.Builder
	b.WriteString(string(a.Type))
	if a.Payload != "" {
		b.WriteString(" " + a.Payload)
	} else if a.Type == ips.File || a.Type == ips.License {
		b.WriteString(" NOHASH")
	}
	for _, attr := range attrs {
		b.WriteByte(' ')
		b.WriteString(attr.Name)
		b.WriteByte('=')
		b.WriteString(quote(attr.Value))
	}
	return b.String()
}

func quote(value string) string {
	switch {
	case value != "" && !strings.ContainsAny(value, ` '"`) && !strings.Contains(value, "$("):
		return value
	case strings.Contains(value, `"`) && !strings.Contains(value, "'"):
		return "'" + value + "'"
	}
	return `"` + strings.ReplaceAll(value, `"`, `\"`) + `"`
}
