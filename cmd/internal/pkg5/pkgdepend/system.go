package pkgdepend

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"runtime"
	"slices"
	"strings"

	"github.com/ipsmk/ipsmk/cmd/internal/pkgimage"
	"github.com/ipsmk/ipsmk/cmd/internal/verb"
	"github.com/ipsmk/ipsmk/grammar/ips"
	"github.com/ipsmk/ipsmk/grammar/source"
)

// openSystem returns the packages to resolve against, and the patterns of -e that match none.
func (f *resolveFlags) openSystem(ctx context.Context, system *verb.Repositories) (fmris []ips.FMRI, unmatched []string, err error) {
	patterns, err := readPatterns(f.lists)
	if err != nil || f.alone && len(patterns) == 0 {
		return nil, nil, err
	}
	if err := f.openImage(ctx, system); err != nil {
		return nil, nil, err
	}
	for _, name := range f.repos {
		if err := system.Open(ctx, name, f.web); err != nil {
			return nil, nil, err
		}
	}
	if len(patterns) == 0 {
		return system.Newest, nil, nil
	}
	finder, picked := ips.NewFinder(slices.SortedFunc(slices.Values(system.Newest), ips.FMRI.Compare)), map[ips.FMRI]bool{}
	for text, pattern := range patterns {
		matches := finder.Find(pattern)
		if len(matches) == 0 && text != "*" {
			unmatched = append(unmatched, text)
		}
		for _, fmri := range matches {
			picked[fmri] = true
		}
	}
	return slices.DeleteFunc(slices.Clone(system.Newest), func(fmri ips.FMRI) bool { return !picked[fmri] }), unmatched, nil
}

// openImage opens the image or repository of -R or PKG_IMAGE. Without those, and
// without -r, it looks for an image as pkg does.
func (f *resolveFlags) openImage(ctx context.Context, system *verb.Repositories) error {
	root := cmp.Or(*f.root, os.Getenv("PKG_IMAGE"))
	if root != "" {
		if err := system.Open(ctx, root, f.web); err != nil {
			return fmt.Errorf("%s cannot be read as an image or a repository: %s", root, err.Error()) // never a usage error
		}
		return nil
	}
	if len(f.repos) > 0 {
		return nil
	}
	start := "."
	if (runtime.GOOS == "illumos" || runtime.GOOS == "solaris") && os.Getenv("PKG_FIND_IMAGE") == "" {
		start = "/"
	}
	image, err := pkgimage.Find(start)
	if errors.Is(err, fs.ErrNotExist) {
		return errors.New("there is no image to resolve against; name an image or a repository with -R or PKG_IMAGE, or go without with -S")
	}
	if err != nil {
		return err
	}
	return system.Add(ctx, image)
}

// readPatterns reads the files of -e, which have a pattern on each line.
func readPatterns(files []string) (map[string]ips.Pattern, error) {
	patterns := map[string]ips.Pattern{}
	var errs source.ErrorList
	for _, file := range files {
		text, err := source.ReadFile(file)
		errs.Add(err)
		for i, line := range strings.Split(text, "\n") {
			line = strings.TrimSpace(line)
			if line == "" || line[0] == '#' {
				continue
			}
			patterns[line], err = ips.ParsePattern(line)
			if err != nil {
				errs.Addf(source.Pos{File: file, Line: i + 1}, "%w", err)
			}
		}
	}
	if len(files) > 0 && len(patterns)+len(errs) == 0 {
		return nil, fmt.Errorf("%s: no line names a package; to resolve against none, use -S in place of -e", strings.Join(files, ", "))
	}
	return patterns, errs.Err()
}
