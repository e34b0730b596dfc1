package cli

import (
	"cmp"
	"context"
	"fmt"
	"net/url"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/pflag"

	"github.com/ipsmk/ipsmk/cmd/internal/verb"
	"github.com/ipsmk/ipsmk/compiler"
	"github.com/ipsmk/ipsmk/compiler/recipe"
)

// recipeFlags are the flags of build that concern source recipes.
type recipeFlags struct {
	builder        recipe.Builder
	options, links []string
	showLog        bool
}

func addRecipeFlags(fs *pflag.FlagSet) *recipeFlags {
	f := &recipeFlags{}
	b := &f.builder
	fs.StringArrayVar(&f.options, "option", nil, "set a recipe's option, as `[PKG:]NAME=VALUE`; repeatable")
	fs.StringArrayVar(&b.Provided, "provided", nil, "a need outside the tree that the system meets, by `PATTERN`; repeatable")
	fs.IntVarP(&b.Jobs, "jobs", "j", 0, "let a recipe's make run `N` commands at once (default: one for each core)")
	fs.BoolVar(&b.Rebuild, "rebuild", false, "run recipes even if they are up to date")
	fs.BoolVar(&b.Offline, "offline", false, "download no source")
	fs.StringVar(&b.Cache, "source-cache", "", "keep sources in `DIR` (default $IPSMK_SOURCE_CACHE, or IPSDEFS/.sources)")
	fs.StringArrayVar(&b.Mirrors, "mirror", nil, "look for each source in the folder at `URL` first; repeatable")
	fs.StringArrayVar(&f.links, "force-download-link", nil, "take a package's first source from another address, as `PKG=URL`; repeatable")
	fs.StringVar(&b.Chroot, "chroot", "", "take the build tools from the root at `DIR`, which is not changed")
	fs.BoolVar(&b.NoHostCheck, "no-host-check", false, "do not check the host's packages that recipes list")
	fs.BoolVar(&f.showLog, "show-log", false, "print what recipes' scripts print, as it comes")
	return f
}

// takeLinks lets --force-download-link be written as RSPM does, PKG URL, and
// returns the operands that are left.
func (f *recipeFlags) takeLinks(args []string) []string {
	for i, link := range f.links {
		at := slices.IndexFunc(args, func(arg string) bool { return strings.Contains(arg, "://") || strings.HasPrefix(arg, "file:") })
		if !strings.Contains(link, "=") && at >= 0 {
			f.links[i] += "=" + args[at]
			args = slices.Delete(args, at, at+1)
		}
	}
	return args
}

// asAddress lets a path stand for its file URL.
func asAddress(flag, text string) (string, error) {
	if u, err := url.Parse(text); err == nil && slices.Contains([]string{"http", "https", "ftp", "file"}, u.Scheme) {
		return text, nil
	}
	if _, err := os.Stat(text); err != nil {
		return "", verb.Usagef("%s %s: this is neither an http, https, ftp or file address nor a path that exists", flag, text)
	}
	path, err := filepath.Abs(text)
	return (&url.URL{Scheme: "file", Path: path}).String(), err
}

// lock keeps other builds away until this one has sent its payloads.
func (f *recipeFlags) lock(ctx context.Context, e *verb.Env, tree *compiler.Tree, names []string) (unlock func(), err error) {
	f.builder.Tree = tree
	f.builder.Waiting = func() { e.Notef("%s: waiting for another build in %s", e.Name, tree.Dir) }
	return f.builder.Lock(ctx, names)
}

// buildRecipes makes the payloads of those named packages that have a recipe, in the tree
// that is locked. It returns the error of each package that failed; err stops the whole build.
func (f *recipeFlags) buildRecipes(ctx context.Context, e *verb.Env, names []string, target compiler.Target) (failed map[string]error, err error) {
	b := f.builder
	b.Target = target
	if b.Jobs < 0 {
		return nil, verb.Usagef("--jobs takes a number above 0")
	}
	b.Options, err = verb.ParsePairs("--option", "[PKG:]NAME=VALUE", f.options)
	if err != nil {
		return nil, err
	}
	b.Links, err = verb.ParsePairs("--force-download-link", "PKG=URL", f.links)
	if err != nil {
		return nil, err
	}
	for i, mirror := range b.Mirrors {
		b.Mirrors[i], err = asAddress("--mirror", mirror)
		if err != nil {
			return nil, err
		}
	}
	for name, link := range b.Links {
		b.Links[name], err = asAddress("--force-download-link", link)
		if err != nil {
			return nil, err
		}
	}
	if date, err := verb.SourceDate(); err != nil {
		return nil, err
	} else if !date.IsZero() {
		b.Environ = []string{fmt.Sprint("SOURCE_DATE_EPOCH=", date.Unix())}
	}
	b.Cache = cmp.Or(b.Cache, os.Getenv("IPSMK_SOURCE_CACHE"))
	if f.showLog {
		b.Output = e.Stderr
	}
	failed = map[string]error{}
	b.Started = func(name string) { e.Notef("%s: building from source", name) }
	b.Finished = func(r recipe.Result) {
		e.Warn(r.Warnings.Err())
		switch {
		case r.UpToDate:
			e.Notef("%s: up to date with its recipe", r.Name)
		case r.Err != nil && slices.Contains(names, r.Name):
			failed[r.Name] = r.Err
		case r.Err != nil:
			e.Report(r.Err) // of a package that is only needed
		}
	}
	_, err = b.Build(ctx, names)
	return failed, err
}
