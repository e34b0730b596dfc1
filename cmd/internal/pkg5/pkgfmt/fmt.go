// Package pkgfmt is "ipsmk fmt", the stand-in for pkgfmt(1).
package pkgfmt

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/aymanbagabas/go-udiff"
	"github.com/spf13/pflag"

	"github.com/ipsmk/ipsmk/cmd/internal/verb"
	"github.com/ipsmk/ipsmk/compiler"
	"github.com/ipsmk/ipsmk/grammar/ips"
	"github.com/ipsmk/ipsmk/grammar/source"
)

// Command returns the fmt command.
func Command() *verb.Command {
	return &verb.Command{
		Name:     "fmt",
		Operands: "[FILE | IPSDEFS]...",
		Summary:  "sort and wrap manifests and fragments, as pkgfmt does",
		About: `
Rewrites each FILE, and each fragment of an IPSDEFS tree, in pkgfmt's form.
Comments stay with the action below them; macros and transforms are kept.

With no operand it formats standard input to standard output. If nothing is
piped in and there is a tree here, it formats the tree.

With -c or -d nothing is rewritten, and the status is 1 if anything would be.
Unless a format is chosen, with -f or PKGFMT_OUTPUT, -c accepts either.

Run through a link named pkgfmt, ipsmk is this command.`,
		Examples: []verb.Example{
			{Purpose: "Format every fragment of a tree.", Command: "ipsmk fmt ipsdefs"},
			{Purpose: "Check manifests, as before a commit.", Command: "ipsmk fmt -c manifests/*.p5m"},
			{Purpose: "Put each action on one line, for grep.", Command: "ipsmk fmt -u < acme.p5m | grep '^link'"},
		},
		Setup: func(fs *pflag.FlagSet) verb.RunFunc {
			var f fmtFlags
			fs.BoolVarP(&f.check, "check", "c", false, "only name the files that are not formatted")
			fs.BoolVarP(&f.diff, "diff", "d", false, "only show how each file differs from its formatted text")
			fs.BoolVarP(&f.style.Unwrap, "unwrap", "u", false, "put each action on one line")
			fs.BoolVarP(&f.style.Strip, "strip", "s", false, "leave out the pkg.debug and pkg.depend attributes")
			fs.StringVarP(&f.format, "format", "f", "", "the `FORMAT`: v1 groups actions by type, v2 by path (default: $PKGFMT_OUTPUT, else v2)")
			f.tree = verb.AddTreeFlags(fs)
			return f.run
		},
	}
}

type fmtFlags struct {
	check, diff bool
	format      string
	style       ips.Style
	tree        *verb.TreeFlags
}

func (f *fmtFlags) run(ctx context.Context, e *verb.Env, args []string) error {
	if modes := []bool{f.check, f.diff, f.style.Unwrap, f.style.Strip}; len(slices.DeleteFunc(modes, func(on bool) bool { return !on })) > 1 {
		return verb.Usagef("give only one of -c, -d, -s and -u")
	}
	f.format = cmp.Or(f.format, os.Getenv("PKGFMT_OUTPUT"))
	f.style.V1 = f.format == "v1"
	if !f.style.V1 && f.format != "v2" && f.format != "" {
		return verb.Usagef("%q is not a format; give -f, or PKGFMT_OUTPUT, as v1 or v2", f.format)
	}
	if len(args) == 0 {
		args = []string{"-"}
		if len(f.tree.Packages) > 0 || e.Name != "pkgfmt" && meansTree(e.Stdin) {
			args = []string{"."}
		}
	}
	verb.DelayGC()
	var status error
	for _, arg := range args {
		paths, err := f.expand(arg)
		if err != nil {
			e.Report(err)
			status = verb.ExitFailed
		}
		for _, path := range paths {
			if err := ctx.Err(); err != nil {
				return err
			}
			if e.ExitCode(f.formatFile(e, path, path != arg)) != 0 {
				status = verb.ExitFailed
			}
		}
	}
	return status
}

// meansTree reports whether there is a tree here, and stdin is a terminal or /dev/null.
func meansTree(stdin io.Reader) bool {
	file, ok := stdin.(*os.File)
	if !ok {
		return false
	}
	if info, err := file.Stat(); err != nil || info.Mode()&fs.ModeCharDevice == 0 {
		return false
	}
	_, err := compiler.Find(".")
	return err == nil
}

// expand returns the files that an operand stands for.
func (f *fmtFlags) expand(arg string) ([]string, error) {
	if arg == "-" || !verb.IsFolder(arg) {
		return []string{arg}, nil
	}
	tree, names, err := f.tree.Open([]string{arg})
	if err != nil {
		return nil, err
	}
	var paths []string
	for _, name := range names {
		fragments, fault := tree.Fragments(name)
		paths, err = append(paths, fragments...), errors.Join(err, fault)
	}
	return paths, err
}

func (f *fmtFlags) formatFile(e *verb.Env, path string, inTree bool) error {
	name, text, err := e.ReadOperand(path)
	if err != nil {
		return err
	}
	formatted, unread := compiler.FormatFile(name, text, f.style)
	e.Warn(ips.Warnings(name, text).Err())
	for _, fault := range unread {
		e.Warn(source.Errorf(fault.Pos, "not formatted: %s", fault.Msg))
	}
	switch {
	case formatted != text && f.check:
		err := f.checkOther(name, text)
		if err != nil && strings.HasSuffix(e.Name, "pkgfmt") {
			return fmt.Errorf("error: %w", err) // illumos's nightly looks for that word in its log
		}
		return err
	case formatted != text && f.diff:
		return showFormatDiff(e, path, formatted, text, inTree)
	case path == "-" && !f.diff:
		fmt.Fprint(e.Stdout, formatted)
		return nil
	case formatted == text:
		return nil
	}
	if info, err := os.Stat(path); err == nil && !info.Mode().IsRegular() {
		return source.Errorf(source.Pos{File: path}, "not a regular file, so it cannot be rewritten; give it as standard input")
	}
	if err := checkRewritable(path, text); err != nil {
		return err
	}
	target, err := filepath.EvalSymlinks(path)
	if err != nil {
		return err
	}
	return verb.ReplaceFile(target, []byte(formatted))
}

// checkRewritable refuses a file that a rewrite as UTF-8 would garble.
func checkRewritable(path, text string) error {
	fault, misread := errors.AsType[*source.Error](source.CheckLines(path, text, true))
	if !misread {
		return nil
	}
	if data, err := os.ReadFile(path); err != nil || utf8.Valid(data) {
		return err
	}
	return source.Errorf(fault.Pos, "not rewritten: %s", fault.Msg)
}

// checkOther accepts text in the v1 format, unless a format was chosen.
func (f *fmtFlags) checkOther(name, text string) error {
	if f.format != "" {
		return source.Errorf(source.Pos{File: name}, "not in pkgfmt %s form; run \"ipsmk fmt -f %[1]s\" on it", f.format)
	}
	if formatted, _ := compiler.FormatFile(name, text, ips.Style{V1: true}); formatted == text {
		return nil
	}
	return source.Errorf(source.Pos{File: name}, "not in pkgfmt form; run \"ipsmk fmt\" on it")
}

// showFormatDiff prints pkgfmt's diff, which leads from the formatted text to
// the file's text. pkgfmt names no file in it; for the fragments of a tree, named adds the path.
func showFormatDiff(e *verb.Env, path, formatted, text string, named bool) error {
	hunks, err := udiff.ToUnified("", "", formatted, udiff.Lines(formatted, text), udiff.DefaultContextLines)
	hunks = strings.TrimPrefix(hunks, "--- \n+++ \n")
	switch {
	case named:
		hunks = "--- " + path + " (formatted)\n+++ " + path + "\n" + strings.TrimSuffix(hunks, "\n") + "\n"
	case path == "-":
		hunks = "--- \n+++ \n" + hunks
	default:
		hunks = "--- \n+++ \n" + hunks + " "
	}
	fmt.Fprint(e.Stdout, hunks)
	return cmp.Or(err, error(verb.ExitFailed))
}
