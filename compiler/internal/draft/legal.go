package draft

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"

	"github.com/ipsmk/ipsmk/compiler/internal/layout"
	"github.com/ipsmk/ipsmk/compiler/internal/lazy"
	"github.com/ipsmk/ipsmk/grammar/ips"
)

// LegalName returns a name that is legal for both a package and its folder.
// Accents are dropped, each run of other illegal characters becomes a hyphen,
// and what stands before the first letter or digit is dropped. The names that a
// tree keeps for itself get "-pkg".
func LegalName(name string) string {
	var b strings.Builder
	gap := false
	for _, r := range norm.NFD.String(name) {
		alnum := r < unicode.MaxASCII && (unicode.IsLetter(r) || unicode.IsDigit(r))
		switch {
		case alnum || b.Len() > 0 && strings.ContainsRune("_-.+", r):
			if gap {
				b.WriteByte('-')
			}
			b.WriteRune(r)
			gap = false
		case !unicode.Is(unicode.Mn, r):
			gap = b.Len() > 0
		}
	}
	switch legal := b.String(); strings.ToLower(legal) {
	case "":
		return "unnamed"
	case "common_files", "makefile", layout.Config, layout.List:
		return legal + "-pkg"
	default:
		return legal
	}
}

// SetVersion gives the package the legal form of a foreign version. If that
// differs, manifest_meta gets the original as pkg.human-version, and a marker
// where pkg may order it otherwise than its author does.
func (p *Package) SetVersion(foreign string) {
	foreign = OneLine(foreign)
	version, doubt := LegalVersion(foreign)
	p.Version = version
	if doubt != "" {
		p.Fragment(Meta).Mark(&Marker{
			Kind: KindVersion,
			Text: fmt.Sprintf("Check version.ips: %q became %s, and %s.", foreign, version, doubt),
		}, nil)
	}
	if version != foreign {
		p.Set("pkg.human-version", foreign)
	}
}

var (
	versionLead  = lazy.Regexp(`^(version|ver|v|release|rel|r)[ ._-]*(\d)`)
	versionRev   = lazy.Regexp(`[, ]+rev ?=`)
	versionToken = lazy.Regexp(`\d+|\pL+`)
	versionHash  = lazy.Regexp(`(^|[^0-9a-z])(g|git)?[0-9a-f]{7,}$`)
	versionPair  = lazy.Regexp(`^([\d.]+)-([\d.]+)$`)
)

var (
	// preReleases rank the words that come before a release.
	preReleases = map[string]string{"dev": "0", "alpha": "1", "a": "1", "beta": "2", "b": "2", "pre": "3", "preview": "3", "rc": "4"}
	// patchLevels are the words that come after one.
	patchLevels = []string{"p", "pl", "patch", "post", "u", "update", "r", "rev"}
)

// LegalVersion returns a legal IPS version for any text, by the rules in
// docs/reference/convert.md. If the rules cannot keep the order, doubt says why.
func LegalVersion(foreign string) (version, doubt string) {
	text := strings.ToLower(OneLine(foreign))
	if v, err := ips.ParseVersion(text); err == nil && v.CheckPlain() == nil && v.Timestamp == "" && (v.Build == "" || strings.HasPrefix(v.Build, "5.")) {
		return text, ""
	}
	var c versionConverter
	text = versionLead().ReplaceAllString(text, "$2")
	if hash := versionHash().FindString(text); strings.ContainsAny(hash, "abcdef") && !isDated(hash) {
		text = strings.TrimSuffix(text, hash)
		c.doubt = "a commit's hash has no order"
	}
	release, branch := text, ""
	if at := versionRev().FindStringIndex(text); at != nil {
		release, branch = text[:at[0]], text[at[1]:]
	} else if pair := versionPair().FindStringSubmatch(text); pair != nil {
		release, branch = pair[1], pair[2]
	}
	if strings.Contains(release, ":") {
		c.doubt = "IPS has no epochs"
	}
	numbers, pre := c.numbers(release)
	revision, revisionPre := c.numbers(branch)
	if len(numbers) == 0 {
		numbers, c.doubt = []string{"0"}, "it holds no number to order by"
	}
	version = strings.Join(numbers, ".")
	if tail := slices.Concat(pre, revision, revisionPre); len(tail) > 0 {
		version += "-" + strings.Join(tail, ".")
	}
	return version, c.doubt
}

// isDated reports whether what looks like a hash is digits and one letter, as 20240131a.
func isDated(hash string) bool {
	return strings.Trim(hash[:len(hash)-1], "0123456789.-_") == ""
}

type versionConverter struct{ doubt string }

// numbers returns the numbers that text stands for, and apart from them those of its pre-release.
func (c *versionConverter) numbers(text string) (release, pre []string) {
	tokens := versionToken().FindAllString(text, -1)
	into := &release
	for i, token := range tokens {
		numbered := i+1 < len(tokens) && isNumber(tokens[i+1])
		rank, early := preReleases[token]
		switch {
		case isNumber(token):
			*into = append(*into, withoutZeros(token))
		case len(release) > 0 && early && (numbered || len(token) > 1):
			into = &pre
			pre = append(pre, "0", rank)
			c.doubt = "pkg takes it as newer than the final release, unless that gets a branch such as -1"
		case len(release) > 0 && numbered && slices.Contains(patchLevels, token):
			*into = append(*into, "0")
		case len(release) > 0 && i+1 == len(tokens) && isSerial(token):
			*into = append(*into, "0")
			for _, letter := range token {
				*into = append(*into, strconv.Itoa(int(letter-'a')+1))
			}
		case c.doubt == "":
			c.doubt = fmt.Sprintf("%q no longer counts in its order", token)
		}
	}
	return release, pre
}

func isNumber(token string) bool { return '0' <= token[0] && token[0] <= '9' }

// isSerial reports whether a word is one of a, b, ... z, za, zb, ...
func isSerial(word string) bool {
	return len(strings.TrimLeft(word[:len(word)-1], "z")) == 0 && 'a' <= word[len(word)-1] && word[len(word)-1] <= 'z'
}
