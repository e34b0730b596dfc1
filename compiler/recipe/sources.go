package recipe

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strconv"

	"github.com/ipsmk/ipsmk/compiler/internal/hostfs"
	"github.com/ipsmk/ipsmk/compiler/internal/unpack"
	"github.com/ipsmk/ipsmk/compiler/internal/upstream"
	"github.com/ipsmk/ipsmk/compiler/recipe/internal/fetch"
	"github.com/ipsmk/ipsmk/compiler/recipe/internal/sandbox"
	"github.com/ipsmk/ipsmk/grammar/source"
)

// fetchSources returns the checked file of each source.
func (j *job) fetchSources(ctx context.Context) (files []string, err error) {
	for i, s := range j.Sources {
		forced := ""
		if i == 0 {
			forced = j.Links[j.name]
		}
		file, sourceErr := j.fetchSource(ctx, s, forced)
		files, err = append(files, file), errors.Join(err, sourceErr)
	}
	return files, err
}

func (j *job) fetchSource(ctx context.Context, s Source, forced string) (string, error) {
	var signature, keyring string
	var err error
	if s.Signature != nil {
		keyring, err = j.inTree(s.Signature.Keyring)
		if err != nil {
			return "", err
		}
		signature, err = j.get(ctx, s.Signature.source(), "", fetch.IsSignature)
		if err != nil {
			return "", err
		}
	}
	file, err := j.get(ctx, s, forced, func(file string) error {
		if err := upstream.Verify(file, s.Hashes); err != nil || signature == "" {
			return err
		}
		return fetch.CheckSignature(file, signature, keyring)
	})
	if err != nil || s.Path != "" && forced == "" {
		return file, err
	}
	name := filepath.Base(file)
	if len(s.Hashes) == 0 && signature == "" {
		j.warnf("%s is not checked; give its source the hash sha256:%s", name, j.digest(file))
	}
	if s.Link != nil && forced == "" && !upstream.HasVersion(name, j.Version) {
		j.warnf("the download link leads to %s, which does not name version %s", name, j.Version)
	}
	return file, nil
}

func (j *job) get(ctx context.Context, s Source, forced string, check func(string) error) (string, error) {
	if s.Path != "" && forced == "" {
		file, err := j.inTree(s.Path)
		if err != nil {
			return "", err
		}
		if err := check(file); err != nil {
			return "", fmt.Errorf("%s: %w", s.Path, err)
		}
		return file, nil
	}
	req := fetch.Request{Name: s.name(), URLs: s.URLs, Forced: forced, Check: check}
	if s.Link != nil {
		req.Link = &fetch.Link{Page: s.Link.URL, Regex: s.Link.Regex, Version: j.Version}
	}
	return fetch.Cache{Dir: cmp.Or(j.Cache, filepath.Join(j.Tree.Dir, ".sources")), Offline: j.Offline, Mirrors: j.Mirrors}.Get(ctx, req)
}

// placeSources puts the sources and patches in the root, and tells the script of them.
func (j *job) placeSources(ctx context.Context, box *sandbox.Root, files []string, out *script) error {
	var names, archives, plain, patches []string
	for i, s := range j.Sources {
		name := cmp.Or(s.name(), filepath.Base(files[i]))
		names = append(names, name)
		if err := box.CopyFile(sandbox.Work+"/sources/"+name, files[i], 0o644); err != nil {
			return err
		}
		if slices.ContainsFunc(j.Patches, func(p Patch) bool { return p.File == name }) {
			continue
		}
		err, dir := unpack.ErrNotArchive, box.WorkDir("unpacked/"+name)
		if s.Unpack == nil || *s.Unpack {
			err = unpack.Extract(ctx, files[i], dir)
		}
		switch {
		case errors.Is(err, unpack.ErrNotArchive):
			plain = append(plain, name)
		case err != nil:
			return fmt.Errorf("%s: %w", name, err)
		default:
			archives = append(archives, name)
			// Beside files, a lone folder is a part of the source and not its top.
			if entries, _ := os.ReadDir(dir); len(entries) > 1 {
				out.set("_LOOSE", "y")
			}
		}
	}
	for i, p := range j.Patches {
		name := sandbox.Work + "/sources/" + p.File
		if !slices.Contains(names, p.File) {
			name = path.Join(sandbox.Work, "patches", strconv.Itoa(i), path.Base(p.File))
			file, err := j.inTree(p.File)
			if err == nil {
				err = box.CopyFile(name, file, 0o644)
			}
			if err != nil {
				return err
			}
		}
		patches = append(patches, "/"+name, strconv.Itoa(*cmp.Or(p.Strip, new(1))))
	}
	out.list("_UNPACK", archives)
	out.list("_COPY", plain)
	out.list("_PATCHES", patches)
	return nil
}

// inTree returns the real path of a file that a recipe names, which must be in the tree.
func (j *job) inTree(name string) (string, error) {
	top, err := hostfs.RealPath(j.Tree.Dir)
	if err != nil {
		return "", err
	}
	file := filepath.Join(j.dir, name)
	real, err := hostfs.RealPath(file)
	if err != nil {
		return "", fmt.Errorf("%s: %w", file, source.Cause(err))
	}
	if rel, err := filepath.Rel(top, real); err != nil || !filepath.IsLocal(rel) || path.IsAbs(name) {
		return "", fmt.Errorf("%s leads outside the tree; copy it into the package's folder", name)
	}
	return real, nil
}
