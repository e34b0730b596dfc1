package bench

import (
	"crypto/sha256"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"github.com/ipsmk/ipsmk/compiler"
	"github.com/ipsmk/ipsmk/grammar/ips"
)

const publisher = "bench"

func (b *bench) write(path, text string) {
	b.check(os.MkdirAll(filepath.Dir(path), 0o755))
	b.check(os.WriteFile(path, []byte(text), 0o644))
}

// first reports whether the named input still has to be made.
func (b *bench) first(name string) bool {
	defer func() { b.made[name] = true }()
	return !b.made[name] && b.err == nil
}

// onePackage is some folders of a proto area as one package, in each tool's form.
type onePackage struct {
	proto    string
	tree     string // built
	manifest string // with its pkg.fmri, for pkgsend
	list     string // of its files, for the bare loop
}

func (b *bench) packageOf(name, proto string, folders ...string) onePackage {
	p := onePackage{proto, b.path(name, "ipsdefs"), b.path(name, "all.p5m"), b.path(name, "files")}
	if !b.first(name) {
		return p
	}
	var actions, list strings.Builder
	for _, folder := range folders {
		b.check(fs.WalkDir(os.DirFS(proto), folder, func(path string, entry fs.DirEntry, err error) error {
			a := ips.NewAction(ips.Dir, "path", "opt/"+name+"/"+path, "owner", "root", "group", "bin", "mode", "0755")
			switch {
			case err != nil || path == ".":
				return err
			case entry.Type().IsRegular():
				info, err := entry.Info()
				if err != nil {
					return err
				}
				a.Type, a.Payload = ips.File, path
				a.Set("mode", fmt.Sprintf("%04o", info.Mode().Perm()))
				list.WriteString(filepath.Join(proto, path) + "\n")
			case !entry.IsDir():
				return nil
			}
			actions.WriteString(a.String() + "\n")
			return nil
		}))
	}
	b.write(p.list, list.String())
	b.write(p.manifest, "set name=pkg.fmri value=pkg:/"+name+"@1.0\n"+summaryOf(name)+actions.String())
	b.writeTree(p.tree, []string{name}, func(string) string { return actions.String() })
	b.time(b.ipsmk, "build", p.tree)
	return p
}

func (b *bench) goInstallation() onePackage { return b.packageOf("go", b.goroot, ".") }

func (b *bench) goTools() onePackage { return b.packageOf("tools", b.goroot, "bin", "pkg/tool") }

func summaryOf(name string) string {
	return "set name=pkg.summary value=\"The package " + name + "\"\n"
}

// numbered returns the names p0, p1 and so on.
func numbered(packages int) (names []string) {
	for i := range packages {
		names = append(names, fmt.Sprint("p", i))
	}
	return names
}

func (b *bench) writeTree(dir string, names []string, actions func(name string) string) {
	b.write(filepath.Join(dir, "ips.packagelist.ksh"), strings.Join(names, "\n"))
	b.write(filepath.Join(dir, "ipsmk.yaml"), "publisher: "+publisher+"\n")
	for _, name := range names {
		b.write(filepath.Join(dir, name, "version.ips"), "1.0\n")
		b.write(filepath.Join(dir, name, "manifest_meta"), summaryOf(name))
		b.write(filepath.Join(dir, name, "manifest_com"), actions(name))
	}
}

// standIn writes a payload of 65 bytes to 16 KiB that no other name shares.
func (b *bench) standIn(proto, name string) {
	path := filepath.Join(proto, name)
	if !strings.HasPrefix(path, b.dir+string(filepath.Separator)) {
		b.check(fmt.Errorf("the payload %s lies outside the scratch folder", name))
		return
	}
	sum := sha256.Sum256([]byte(name))
	b.write(path, strings.Repeat(fmt.Sprintf("%x\n", sum), 1+int(sum[0])))
}

// corpus returns --pkgdefs converted and built for i386, with stand-in payloads.
func (b *bench) corpus() (tree, proto string, packages []*compiler.Package) {
	tree, proto = b.path("corpus", "ipsdefs"), b.path("corpus", "proto", "root")
	first := b.first("corpus")
	if first {
		b.check(os.MkdirAll(proto, 0o755))
		b.time(b.ipsmk, "convert", b.pkgdefs, tree)
		b.time(b.ipsmk, "build", "--arch", "i386", tree)
	}
	opened, err := compiler.Open(tree)
	b.check(err)
	if b.err != nil {
		return tree, proto, nil
	}
	for _, result := range opened.Built(b.ctx, opened.Packages) {
		packages = append(packages, result.Packages...)
	}
	for _, p := range packages {
		for _, a := range p.Actions {
			if first && a.Type == ips.File {
				b.standIn(proto, a.PayloadName())
			}
		}
	}
	return tree, proto, packages
}

func (b *bench) haveCorpus(work string) bool {
	if b.pkgdefs == "" {
		fmt.Fprintf(os.Stderr, "bench: %s needs --pkgdefs\n", work)
	}
	return b.pkgdefs != ""
}
