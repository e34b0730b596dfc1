package convert_test

import (
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/ipsmk/ipsmk/compiler/convert"
	st "github.com/ipsmk/ipsmk/compiler/convert/internal/streamtest"
)

const builtInfo = "PKG=T\nNAME=t\nVERSION=1.0\nARCH=sparc\nBASEDIR=/opt/t\nVAR=/var\n"

// builtPackage returns the directory form of the package that sourcePackage defines.
func builtPackage() files {
	return files{
		"pkginfo": builtInfo, "install/copyright": "ours", "install/postinstall": "true",
		"reloc/bin/t": "program", "root/etc/t.conf": "settings", "reloc/$VAR/t.log": "",
		"pkgmap": ": 1 10\n1 i pkginfo " + st.Content(builtInfo) + "\n1 i copyright " + st.Content("ours") +
			"\n1 i postinstall " + st.Content("true") + "\n1 d none empty 0700 root bin\n1 s none bin/s=t\n1 l none bin/l=t" +
			"\n1 f none bin/t 4755 root bin " + st.Content("program") + "\n1 e none /etc/t.conf 0644 root sys " + st.Content("settings") +
			"\n1 v none $VAR/t.log 0600 root sys " + st.Content("") + "\n",
	}
}

var sourcePackage = files{
	"pkginfo": builtInfo, "copyright": "ours", "postinstall": "true",
	"prototype": "i pkginfo\ni copyright\ni postinstall\nd none empty 0700 root bin\ns none bin/s=t\nl none bin/l=t\n" +
		"f none bin/t 4755 root bin\ne none /etc/t.conf 0644 root sys\nv none $VAR/t.log=/dev/null 0600 root sys\n",
}

func members(content files) []st.Member {
	var list []st.Member
	for _, name := range slices.Sorted(maps.Keys(content)) {
		list = append(list, st.Member{Name: name, Data: content[name]})
	}
	return list
}

func saveStream(t *testing.T, data []byte) string {
	return filepath.Join(save(t, files{"stream": string(data)}), "stream")
}

func stream(content files) []byte {
	return st.Datastream("newc", st.Package{Name: "T", Parts: [][]st.Member{members(content)}})
}

// changed returns builtPackage with files added, and those named taken out.
func changed(added files, removed ...string) files {
	content := builtPackage()
	maps.Copy(content, added)
	for _, name := range removed {
		delete(content, name)
	}
	return content
}

func TestEveryFormGivesTheSameActions(t *testing.T) {
	want := mustConvert(t, save(t, sourcePackage), convert.Options{}).published("sparc", save(t, files{"bin/t": "program", "etc/t.conf": "settings"}))
	checkEqual(t, slices.DeleteFunc(slices.Clone(want), func(line string) bool { return !strings.HasPrefix(line, "file") }),
		"file <settings> group=sys mode=0644 owner=root path=etc/t.conf preserve=true",
		"file <program> group=bin mode=4755 owner=root path=opt/t/bin/t",
		"file <> group=sys mode=0600 owner=root path=var/t.log preserve=strawberry")

	archive := func(name, data string) string {
		return string(st.Gzip(st.Cpio("odc", st.Member{Name: name, Data: data})))
	}
	classes := changed(files{"archive/none.gz": archive("bin/t", "program"), "root.cpio": archive("/etc/t.conf", "settings")}, "reloc/bin/t", "root/etc/t.conf")
	firstPart := changed(files{"pkgmap": strings.Replace(builtPackage()["pkgmap"], "1 f none", "2 f none", 1), "root.1/etc/t.conf": "settings"}, "reloc/bin/t", "root/etc/t.conf")
	for name, from := range map[string]string{
		"directory":               save(t, builtPackage()),
		"datastream":              saveStream(t, stream(builtPackage())),
		"gzip":                    saveStream(t, st.Gzip(stream(builtPackage()))),
		"class archives":          save(t, classes),
		"class archives, in turn": saveStream(t, stream(classes)),
		"compressed files":        save(t, changed(files{"reloc/bin/t": string(st.Gzip([]byte("program")))})),
		"two parts": saveStream(t, st.Datastream("odc", st.Package{Name: "T", Parts: [][]st.Member{
			members(firstPart), members(files{"reloc.2/bin/t": "program"}),
		}})),
	} {
		t.Run(name, func(t *testing.T) {
			tree := mustConvert(t, from, convert.Options{})
			checkEqual(t, tree.published("sparc"), want...)
			checkEqual(t, tree.tree.Config.Architectures, "sparc")
			checkParts(t, tree.markers(), "kept as svr4/postinstall", "Editable")
			if len(tree.Notes) > 0 {
				t.Error(tree.Notes)
			}
		})
	}
}

func TestSeveralPackages(t *testing.T) {
	other := files{"pkginfo": "PKG=U\nVERSION=2\nARCH=i386\n", "pkgmap": ": 1 1\n", "reloc/stray": ""}
	from := saveStream(t, st.Datastream("crc",
		st.Package{Name: "T", Parts: [][]st.Member{members(builtPackage())}}, st.Package{Name: "U", Parts: [][]st.Member{members(other)}}))
	tree := mustConvert(t, filepath.Dir(from), convert.Options{})
	checkEqual(t, tree.tree.Packages, "T", "U")
	checkEqual(t, tree.tree.Config.Architectures, "i386", "sparc")
	checkParts(t, []string{tree.Notes.Error()}, `stream:U: "reloc/stray" is left out`)
	checkEqual(t, mustConvert(t, from, convert.Options{Packages: []string{"U"}}).tree.Packages, "U")
	if _, err := convert.ReadBundle(t.Context(), from, t.TempDir()); err == nil || !strings.Contains(err.Error(), "holds 2 packages") {
		t.Errorf("got %v", err)
	}
}

func TestBuiltFaults(t *testing.T) {
	listing := func(line string) files {
		return files{"pkgmap": builtPackage()["pkgmap"] + line + " " + st.Content("x"), "x": "x", "reloc/x": "x"}
	}
	for want, content := range map[string]files{
		"pkgmap:8: reloc/bin/t has size 8 and":         changed(files{"reloc/bin/t": "programs"}),
		"checksum 728, but pkgmap says 7 and 760":      changed(files{"reloc/bin/t": "Program"}),
		"pkgmap:4: install/postinstall has size":       changed(files{"install/postinstall": ""}),
		"no plain file root/etc/t.conf":                changed(nil, "root/etc/t.conf"),
		"climbs above the root":                        changed(listing("1 f none ../../../x 0644 root bin")),
		"no plain file ../x":                           changed(listing("1 i ../../x")),
		"archive/none: there is no cpio header":        changed(files{"archive/none": "not an archive"}),
		"archive/none.7z: 7-Zip archives are not read": changed(files{"archive/none.7z": "7z\xbc\xaf\x27\x1c"}),
		`"../x"`: changed(files{"archive/up": string(st.Cpio("newc", st.Member{Name: "../x"}))}),
	} {
		for _, from := range []string{save(t, content), saveStream(t, stream(content))} {
			if got := faults(t, from, convert.Options{}); !strings.Contains(got, want) {
				t.Errorf("got %q, want %q", got, want)
			}
		}
	}
}

func TestLinksCountTowardsTheLimit(t *testing.T) {
	data := strings.Repeat("\x00", 1<<20)
	pkgmap, content := ": 1 1\n", st.Content(data)
	list := []st.Member{{Name: "pkginfo", Data: builtInfo}, {Name: "reloc/first", Inode: 1, Data: data}}
	for i := range 300 {
		pkgmap += fmt.Sprintf("1 f none %d 0644 root bin %s\n", i, content)
		list = append(list, st.Member{Name: fmt.Sprint("reloc/", i), Inode: 1})
	}
	list = append(list, st.Member{Name: "pkgmap", Data: pkgmap})
	from := saveStream(t, st.Gzip(st.Datastream("newc", st.Package{Name: "T", Parts: [][]st.Member{list}})))
	checkParts(t, []string{faults(t, from, convert.Options{})}, "it expands to more than")
}

func TestLinksBringInNothing(t *testing.T) {
	outside := save(t, files{"t": "program"})
	dir := save(t, changed(nil, "reloc/bin/t"))
	if err := os.Symlink(outside, filepath.Join(dir, "reloc/bin")); err != nil {
		t.Fatal(err)
	}
	linked := append(members(changed(nil, "reloc/bin/t")), st.Member{Name: "reloc/bin", Data: outside, Mode: 0o120777})
	for _, from := range []string{dir, saveStream(t, st.Datastream("newc", st.Package{Name: "T", Parts: [][]st.Member{linked}}))} {
		checkParts(t, []string{faults(t, from, convert.Options{})}, "no plain file reloc/bin/t")
	}

	// A member below a link is a file like any other.
	through := append(linked, st.Member{Name: "reloc/bin/t", Data: "program"}, st.Member{Name: "reloc/bin/new"})
	mustConvert(t, saveStream(t, st.Datastream("newc", st.Package{Name: "T", Parts: [][]st.Member{through}})), convert.Options{})
	if left, _ := os.ReadDir(outside); len(left) != 1 {
		t.Errorf("wrote outside: %v", left)
	}
}

func TestBundle(t *testing.T) {
	for _, from := range []string{save(t, builtPackage()), saveStream(t, stream(builtPackage()))} {
		b, err := convert.ReadBundle(t.Context(), from, t.TempDir())
		if err != nil || !convert.IsBuilt(from) {
			t.Fatal(err)
		}
		var got []string
		for _, a := range b.Actions {
			for _, dir := range b.Dirs {
				if data, err := os.ReadFile(filepath.Join(dir, a.Payload)); err == nil {
					got = append(got, a.Payload+"="+string(data))
				}
			}
			if strings.Contains(a.String(), "$(") {
				t.Errorf("a macro is left in %s", a)
			}
		}
		checkEqual(t, got, "root/etc/t.conf=settings", "reloc/bin/t=program", "reloc/$VAR/t.log=", "install/copyright=ours")
		if b.FMRI.String() != "pkg:/T@1.0" || !b.Scripted || len(b.Warnings) != 2 {
			t.Errorf("got %s, %v, %v", b.FMRI, b.Scripted, b.Warnings)
		}
	}
}

// TestRealDatastream has TestEveryFormGivesTheSameActions as its twin.
func TestRealDatastream(t *testing.T) {
	dir := os.Getenv("IPSMK_APC_DRIVER")
	if dir == "" {
		t.Skip("needs a checkout of github.com/mdehling/apc-driver in IPSMK_APC_DRIVER")
	}
	built := mustConvert(t, filepath.Join(dir, "MDXapc-v0.1-sparc.pkg"), convert.Options{})
	proto := filepath.Join(built.tree.PackageDir("MDXapc"), "proto", "platform", "sun4m", "kernel", "drv")
	checkEqual(t, built.published("sparc"), mustConvert(t, filepath.Join(dir, "prototype"), convert.Options{}).published("sparc", proto)...)
}

// TestBzip2 reads a datastream that GNU cpio and bzip2 made, with archive/none.bz2 in it.
func TestBzip2(t *testing.T) {
	got := mustConvert(t, filepath.Join("testdata", "T.pkg.bz2"), convert.Options{}).published("i386")
	if want := "file <program> group=bin mode=0755 owner=root path=opt/t/bin/t"; !slices.Contains(got, want) {
		t.Errorf("got %q, want %q among them", got, want)
	}
}
