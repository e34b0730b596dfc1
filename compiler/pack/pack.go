// Package pack makes a package from one file, which is nfpm's with an ips
// section, or from a DESTDIR. It is a front end: it writes a temporary ipsdefs
// tree, and the compiler, deps and lint do the rest. docs/reference/pack.md gives the rules.
package pack

import (
	"context"
	"errors"
	"io"
	"os"
	"slices"
	"strings"
	"time"

	"github.com/ipsmk/ipsmk/compiler"
	"github.com/ipsmk/ipsmk/compiler/deps"
	"github.com/ipsmk/ipsmk/compiler/internal/fromnfpm"
	"github.com/ipsmk/ipsmk/compiler/internal/hostfs"
	"github.com/ipsmk/ipsmk/compiler/internal/payloadscan"
	"github.com/ipsmk/ipsmk/compiler/lint"
	"github.com/ipsmk/ipsmk/grammar/ips"
	"github.com/ipsmk/ipsmk/grammar/source"
)

// Options say what to pack. Their values win over the file's.
type Options struct {
	// File is package.yaml or nfpm.yaml. If it is empty, it is looked for in the
	// current folder, unless DestDir and Name are given. Its sources are relative to that folder.
	File string
	// DestDir is a folder to deliver at the root of the image, beside the file's contents.
	DestDir string

	Name, Version, Arch, Summary, LicenseFile string
	// Proto has folders for the payloads of files that transforms emit.
	Proto []string
	// AllowForeign lets programs for Linux, macOS and the BSDs through.
	AllowForeign bool
	// Strict makes errors of all warnings.
	Strict bool
	// SigningKey and Destination, unless empty, are the paths of the key and of the
	// archive or repository. A package that would deliver either is refused.
	SigningKey, Destination string

	// Reference, Published and OpenReference are as for lint and deps. With a
	// Reference, the dependencies that the payloads show are added.
	Reference     [][]*ips.Action
	Published     []ips.FMRI
	OpenReference func(ctx context.Context, fmri ips.FMRI, file *ips.Action) (io.ReadCloser, error)
}

// Packed is a package that has passed lint, and is ready to send.
type Packed struct {
	// Package has the positions of the file in its actions.
	Package *compiler.Package
	// Tree is the temporary tree. Its Config has the publisher and the proto areas.
	Tree *compiler.Tree
	// Time is the file's mtime, or zero.
	Time time.Time
}

// Close removes the temporary tree, after which the package cannot be sent.
func (p *Packed) Close() error { return os.RemoveAll(p.Tree.Dir) }

// Schema returns the JSON schema of package.yaml, for editors.
func Schema() ([]byte, error) { return fromnfpm.Schema() }

// Build reads, compiles and checks a package. It returns warnings even with an error. The
// caller must Close the result.
func Build(ctx context.Context, opts Options) (_ *Packed, warnings source.ErrorList, err error) {
	if opts.File == "" && (opts.DestDir == "" || opts.Name == "") {
		at := slices.IndexFunc(fromnfpm.DefaultFiles, hostfs.Exists)
		if at < 0 {
			return nil, nil, errors.New("there is no package.yaml or nfpm.yaml here; write one with \"ipsmk init\", name a file with -f, or give --name and a DESTDIR")
		}
		opts.File = fromnfpm.DefaultFiles[at]
	}
	read, err := fromnfpm.Read(ctx, fromnfpm.Options{
		File: opts.File, DestDir: opts.DestDir, Name: opts.Name, Version: opts.Version, Arch: opts.Arch, Summary: opts.Summary,
		LicenseFile: opts.LicenseFile, AllowForeign: opts.AllowForeign, Reference: opts.Reference,
	})
	if err != nil {
		return nil, nil, err
	}
	err = errors.Join(
		refuseToDeliver(read, opts.SigningKey, "the signing key"),
		refuseToDeliver(read, opts.Destination, "its own destination"))
	if err != nil {
		return nil, read.Warnings, err
	}
	dir, err := os.MkdirTemp("", "ipsmk-pack-")
	if err != nil {
		return nil, nil, err
	}
	b := &builder{opts: opts, read: read, warnings: read.Warnings}
	pkg := b.build(ctx, dir)
	if opts.Strict {
		b.errs, b.warnings = append(b.errs, b.warnings...), nil
	}
	if err := b.errs.Err(); err != nil {
		return nil, b.warnings, errors.Join(err, os.RemoveAll(dir))
	}
	return &Packed{Package: pkg, Tree: b.tree.Tree, Time: read.Time}, b.warnings, nil
}

// builder is the state of one Build.
type builder struct {
	opts           Options
	read           *fromnfpm.Package
	tree           *scratchTree
	errs, warnings source.ErrorList
}

func (b *builder) build(ctx context.Context, dir string) *compiler.Package {
	var err error
	b.tree, err = writeTree(dir, b.read, b.opts.Proto)
	if err != nil {
		b.errs.Add(err)
		return nil
	}
	if len(b.opts.Reference) > 0 {
		b.errs.Add(b.tree.relocate(b.findDependencies(ctx)))
	}
	results, err := b.tree.Compile(ctx, b.tree.Packages, compiler.Target{})
	if err != nil {
		b.errs.Add(err)
		return nil
	}
	result := results[0]
	b.errs.Add(b.tree.relocate(result.Err))
	own := slices.DeleteFunc(result.Warnings, b.tree.isNoise)
	b.warnings.Add(b.tree.relocate(own.Err()))
	if result.Skipped != "" {
		b.errs.Add(b.tree.relocate(source.Errorf(b.read.Pos, "the package is skipped: %s", result.Skipped)))
	}
	if len(b.errs) > 0 {
		return nil
	}
	pkg := result.Packages[0]
	for _, a := range pkg.Actions {
		a.Pos = b.tree.origin(a.Pos)
	}
	b.errs.Add(b.lint(ctx, pkg))
	return pkg
}

// findDependencies adds to the tree what "ipsmk deps" would.
func (b *builder) findDependencies(ctx context.Context) error {
	report, err := deps.Analyze(ctx, b.tree.Tree, deps.Options{Proto: b.tree.ProtoAreas(nil), Reference: b.opts.Reference, OpenReference: b.opts.OpenReference})
	if err != nil {
		return err
	}
	for _, p := range report.Packages {
		if len(p.Errors) > 0 {
			return p.Errors
		}
		for _, need := range p.Unresolved {
			b.warnings.Addf(b.tree.origin(need.Pos), "%s, which no reference package has; add its repository with --reference", need)
		}
		if err := p.Write(); err != nil {
			return err
		}
	}
	return nil
}

func (b *builder) lint(ctx context.Context, pkg *compiler.Package) error {
	checked := *pkg
	if !b.read.HasForeign && len(b.read.Transforms) == 0 {
		checked.Dir = "" // the reader has found and read every payload, so lint need not
	}
	findings, err := lint.RunPackages(ctx, []*compiler.Package{&checked}, lint.Options{
		Proto: b.tree.ProtoAreas(nil), Reference: b.opts.Reference, Published: b.opts.Published,
	})
	blind := len(b.opts.Reference) == 0
	for _, f := range findings {
		pos, into := b.tree.origin(f.Pos), &b.warnings
		switch {
		case f.Waived || f.Check == "unsatisfiable-dependency" && blind:
			continue
		case f.Check == "missing-license":
			f.Message = "the package has no licence; name it with license, or its text with ips.license_file or --license"
		case f.Check == payloadscan.ForeignCheck:
			f.Message, into = f.Message+" (for Go, with GOOS=illumos), or give --allow-foreign", &b.errs
		case f.Check == "missing-payload":
			f.Message, _, _ = strings.Cut(f.Message, " is not in ")
			f.Message, into = f.Message+" is missing; for a file that a transform emits, name its folder with -d", &b.errs
		case f.Check == "unknown-owner":
			f.Message += ", as ips.users and ips.groups do, or name the repository that has it with --reference"
			into = &b.errs
		case f.Severity == lint.Error:
			into = &b.errs
		}
		into.Addf(pos, "%s [%s]", f.Message, f.Check)
	}
	return err
}
