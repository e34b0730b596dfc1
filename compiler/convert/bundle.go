package convert

import (
	"cmp"
	"context"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/ipsmk/ipsmk/compiler/convert/internal/fromsvr4"
	"github.com/ipsmk/ipsmk/compiler/internal/draft"
	"github.com/ipsmk/ipsmk/compiler/internal/hostfs"
	"github.com/ipsmk/ipsmk/grammar/ips"
	"github.com/ipsmk/ipsmk/grammar/source"
)

// IsBuilt reports whether path is a built SVR4 package: a datastream,
// compressed or not, or a folder with pkginfo and pkgmap.
func IsBuilt(path string) bool { return fromsvr4.IsBuilt(path) }

// Bundle is a built SVR4 package as one manifest, with no ipsdefs tree.
type Bundle struct {
	// FMRI has the name and version that Convert would give it.
	FMRI ips.FMRI
	// Actions have no pkg.fmri and no macros. Payloads are named as in the
	// package's directory form: reloc/bin/x, root/etc/x, install/copyright.
	Actions []*ips.Action
	// Dirs are the folders in which to look for the payloads, in order.
	Dirs []string
	// Warnings are what would have been markers, and what was left out.
	Warnings source.ErrorList
	// Scripted says that the package has install scripts or class scripts, whose work no action does.
	Scripted bool
}

// ReadBundle reads and checks the one built package at path. What has to be
// unpacked goes below tempDir, which the caller makes and removes.
func ReadBundle(ctx context.Context, path, tempDir string) (*Bundle, error) {
	if !IsBuilt(path) {
		return nil, fmt.Errorf("%s is not a built SVR4 package", path)
	}
	tempDir = filepath.Clean(tempDir)
	tree, err := fromsvr4.Read(ctx, path, fromsvr4.Options{TempDir: tempDir})
	if err != nil {
		return nil, err
	}
	refuseFaulty(tree)
	var errs source.ErrorList
	for _, r := range tree.Refused {
		errs.Add(r.Err)
	}
	if len(errs) == 0 && len(tree.Packages) != 1 {
		errs.Add(fmt.Errorf("%s holds %d packages, and a manifest is for one; use \"ipsmk convert\"", path, len(tree.Packages)))
	}
	if err := errs.Err(); err != nil {
		return nil, err
	}
	p := tree.Packages[0]
	b := &Bundle{FMRI: ips.FMRI{Name: p.Name}, Warnings: tree.Notes}
	b.FMRI.Version, err = ips.ParseVersion(p.Version)
	if err != nil {
		return nil, err
	}
	b.addActions(p, path)
	return b, b.placePayloads(p, path, tempDir)
}

func (b *Bundle) addActions(p *draft.Package, path string) {
	for _, f := range p.Fragments {
		for _, item := range f.Items {
			if m := item.Marker; m != nil {
				b.Scripted = b.Scripted || m.Kind == draft.KindScript || m.Kind == draft.KindClass
				text := m.Text
				if len(m.Details) > 0 {
					text = m.Details[0] + ": " + text
				}
				b.Warnings.Addf(source.Pos{File: path}, "%s", draft.OneLine(text))
			}
			a := item.Action
			switch {
			case a == nil || a.Sets("variant.arch") && len(p.SVR4.Architectures) == 0:
				continue
			case a.Type == ips.Legacy:
				a.Set("arch", cmp.Or(draft.Prose(p.SVR4.Params["ARCH"]), "all"))
				a.Set("version", cmp.Or(draft.Prose(p.SVR4.Params["VERSION"]), p.Version))
			case a.Type == ips.File:
				a.Payload = p.SVR4.Stored["proto/"+a.Key()]
			case a.Type == ips.License:
				a.Payload = "install/" + a.Payload
			}
			b.Actions = append(b.Actions, a)
		}
	}
	slices.SortStableFunc(b.Actions, ips.Compare)
}

// placePayloads gives a name to each payload that was unpacked.
func (b *Bundle) placePayloads(p *draft.Package, path, tempDir string) error {
	dir, err := os.MkdirTemp(tempDir, "payloads-")
	if err != nil {
		return err
	}
	b.Dirs = []string{dir}
	if info, err := os.Stat(path); err == nil && info.IsDir() {
		b.Dirs = append(b.Dirs, path)
	}
	for _, f := range p.Files {
		name := cmp.Or(p.SVR4.Stored[f.Name], "install/"+f.Name)
		if !filepath.IsLocal(name) {
			return fmt.Errorf("%s: the payload %q lies outside the package", path, name)
		}
		if strings.HasPrefix(f.Name, "svr4/") || len(b.Dirs) > 1 && hostfs.SameFile(f.From, filepath.Join(path, name)) {
			continue
		}
		to := filepath.Join(dir, name)
		from, err := filepath.Abs(f.From)
		if err := cmp.Or(err, os.MkdirAll(filepath.Dir(to), 0o777)); err != nil {
			return err
		}
		if err := os.Symlink(from, to); err != nil {
			return err
		}
	}
	return nil
}
