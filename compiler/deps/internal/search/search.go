// Package search has the rules for where a needed file is looked for, which
// "ipsmk deps" and pkgdepend share: run paths and their tokens, Python's module
// path, and the attributes with which a manifest steers the search.
package search

import (
	"errors"
	"fmt"
	"path"
	"slices"
	"strings"

	"github.com/ipsmk/ipsmk/compiler/internal/lazy"
	"github.com/ipsmk/ipsmk/compiler/internal/transform/pattern"
	"github.com/ipsmk/ipsmk/grammar/ips"
)

// The attributes that steer the search, on a file or as a setting of its package.
const (
	RunPathAttr = "pkg.depend.runpath"
	BypassAttr  = "pkg.depend.bypass-generate"
)

// Steering returns the values of one of those attributes for a file: its own, or else its package's.
func Steering(file *ips.Action, attr string, settings map[string][]string) []string {
	if values := file.Values(attr); values != nil {
		return values
	}
	return settings[attr]
}

// MaxDirs limits the folders that one run path expands to.
const MaxDirs = 1024

const usualPathToken = "$PKGDEPEND_RUNPATH"

// Override returns the folders given, with $PKGDEPEND_RUNPATH replaced by the
// usual ones. If none are given it returns the usual ones.
func Override(usual, given []string) ([]string, error) {
	at := slices.Index(given, usualPathToken)
	switch {
	case len(given) == 0:
		return usual, nil
	case at < 0:
		return given, nil
	case slices.Contains(given[at+1:], usualPathToken):
		return nil, errors.New(RunPathAttr + " has " + usualPathToken + " twice; keep one")
	}
	return slices.Concat(given[:at], usual, given[at+1:]), nil
}

var tokenPattern = lazy.Regexp(`\$(\w+)|\$\{(\w+)\}`)

// Expand returns text with each $TOKEN or ${TOKEN} replaced by each of its
// values. If a token has no value, it returns nothing but that token's name.
func Expand(text string, values func(token string) []string) (expanded []string, unknown string) {
	heads := []string{""}
	for strings.Contains(text, "$") {
		at := tokenPattern().FindStringIndex(text)
		if at == nil {
			break
		}
		token := strings.Trim(text[at[0]:at[1]], "${}")
		var longer []string
		for _, head := range heads {
			for _, value := range values(token) {
				longer = append(longer, head+text[:at[0]]+value)
			}
		}
		if len(longer) == 0 {
			return nil, token
		}
		heads, text = longer[:min(len(longer), MaxDirs)], text[at[1]:]
	}
	for i := range heads {
		heads[i] += text
	}
	return heads, ""
}

// KernelModule reports whether a file lies where kernel modules do, and for which platform if for one.
func KernelModule(file string) (platform string, isModule bool) {
	parts := strings.SplitN(strings.TrimPrefix(file, "usr/"), "/", 4)
	if len(parts) == 4 && parts[0] == "platform" && parts[2] == "kernel" {
		return parts[1], true
	}
	return "", len(parts) > 1 && parts[0] == "kernel"
}

// BypassesAll reports whether the values of BypassAttr say not to read the file at all.
func BypassesAll(patterns []string) bool {
	return slices.Contains(patterns, ".*") || slices.Contains(patterns, "^.*$")
}

// Bypass matches paths against the values of BypassAttr. The zero value is ready,
// and is safe for concurrent use.
type Bypass struct {
	compiled lazy.Map[string, *pattern.Pattern]
}

// Matches reports whether one of the patterns matches a path. A pattern is a
// Python regular expression for the whole path; one with no slash, * or ? is for the file's name.
func (b *Bypass) Matches(patterns []string, file string) (bool, error) {
	for _, text := range patterns {
		subject, isName := file, !strings.ContainsAny(text, "/*?")
		if isName {
			subject = path.Base(file)
		}
		if text == subject {
			return true, nil
		}
		expression, err := b.compiled.Get(text, func() (*pattern.Pattern, error) { return pattern.Compile("(?:" + text + ")$") })
		if err != nil && isName {
			continue // a name such as libstdc++.so.6 stands for itself
		}
		matched := false
		if err == nil {
			matched, err = expression.Match(subject)
		}
		if err != nil {
			return false, fmt.Errorf("%s=%s: %w", BypassAttr, text, err)
		}
		if matched {
			return true, nil
		}
	}
	return false, nil
}
