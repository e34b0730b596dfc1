package fromnfpm

import (
	"errors"
	"fmt"
	"io/fs"
	"path"
	"path/filepath"
	"strings"

	"github.com/gobwas/glob"
	"github.com/goreleaser/fileglob"

	"github.com/ipsmk/ipsmk/compiler/internal/hostfs"
)

// match is a source file and its path in the image.
type match struct{ file, path string }

// expandSource returns what a src matches, with the glob library that nfpm uses.
// A dst with a final slash takes every file by its base name. Otherwise files
// keep their paths below src if that is a plain name, and else below the
// deepest folder that holds all the matches.
func expandSource(src, dst string, literal bool) (matches []match, err error) {
	defer func() {
		if recover() != nil { // the library panics on some unclosed braces
			err = fmt.Errorf("%s is not a pattern; check its braces", src)
		}
	}()
	pattern := src
	if strings.HasPrefix(pattern, "../") {
		pattern, err = filepath.Abs(pattern)
		if err != nil {
			return nil, err
		}
	}
	options := []fileglob.OptFunc{fileglob.MaybeRootFS}
	if literal {
		options = append(options, fileglob.QuoteMeta)
	}
	files, err := fileglob.Glob(pattern, options...)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, fmt.Errorf("%s does not exist; build it first, or run in the folder that src is relative to", src)
	} else if err != nil {
		return nil, fmt.Errorf("%s: %w", src, err)
	}
	base := pattern
	if len(files) > 0 && (!hostfs.Exists(pattern) || !literal && fileglob.ContainsMatchers(pattern)) {
		base = commonFolder(files)
	}
	for _, file := range files {
		if hostfs.IsDir(file) { // a link to a folder
			continue
		}
		below := filepath.Base(file)
		if !strings.HasSuffix(dst, "/") {
			below, err = filepath.Rel(base, file)
			if err != nil {
				return nil, err
			}
		}
		matches = append(matches, match{file, path.Join(dst, below)})
	}
	if len(matches) == 0 {
		return nil, fmt.Errorf("%s matches no file; build it first, or remove the entry", src)
	}
	return matches, nil
}

func commonFolder(files []string) string {
	prefix := files[0]
	for _, file := range files[1:] {
		for !strings.HasPrefix(file, prefix) {
			prefix = prefix[:len(prefix)-1]
		}
	}
	return filepath.Dir(prefix)
}

// pathPattern matches paths in the image, and all that is below them.
type pathPattern struct {
	text
	glob glob.Glob
	used bool
}

func (r *reader) compilePatterns(patterns []text) (compiled []*pathPattern) {
	for _, t := range patterns {
		g, err := glob.Compile(strings.Trim(t.Value, "/"), '/')
		if err != nil || strings.Count(t.Value, "{") != strings.Count(t.Value, "}") || strings.Contains(t.Value, "{}") {
			r.errs.Addf(t.Pos, "%s is not a pattern; check its brackets and braces", t.Value)
			continue
		}
		compiled = append(compiled, &pathPattern{text: t, glob: g})
	}
	return compiled
}

// matchesAny also notes which patterns match.
func matchesAny(patterns []*pathPattern, file string) (found bool) {
	for _, p := range patterns {
		for at := strings.TrimPrefix(file, "/"); at != "." && at != ""; at = path.Dir(at) {
			if p.glob.Match(at) {
				p.used, found = true, true
				break
			}
		}
	}
	return found
}

func (r *reader) checkUsed(patterns []*pathPattern) {
	if len(r.errs) > 0 { // what they match may be among the faults
		return
	}
	for _, p := range patterns {
		if !p.used {
			r.errs.Addf(p.Pos, "%s matches no path of the package; correct it, or remove it", p.Value)
		}
	}
}
