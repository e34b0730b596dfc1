package convert_test

import (
	"fmt"
	"maps"
	"slices"
	"strings"
	"testing"

	"github.com/ipsmk/ipsmk/compiler/convert"
	"github.com/ipsmk/ipsmk/grammar/ips"
)

const rootBin = "group=bin mode=0644 owner=root"

var entryCases = map[string]struct {
	prototype, pkginfo string
	more               files
	defines            map[string]string
	objects, markers   []string
}{
	"relative paths lie under BASEDIR": {
		prototype: "f none bin/t 644 root bin\nf none /etc//t 00644 root bin\nd none . 755 root bin\nf none ../u 0644 root bin",
		pkginfo:   "BASEDIR=/opt/t/",
		objects: []string{
			"dir group=bin mode=0755 owner=root path=opt/t", "file " + rootBin + " path=etc/t",
			"file bin/t " + rootBin + " path=opt/t/bin/t", "file ../u " + rootBin + " path=opt/u",
		},
	},
	"no BASEDIR": {
		prototype: "f none t 644 root bin", pkginfo: "BASEDIR=",
		objects: []string{"file " + rootBin + " path=t"}, markers: []string{"BASEDIR is not known"},
	},
	"directories left as they are": {prototype: "d none opt ? ? ?\nd none / 0755 root root"},
	"open attributes": {
		prototype: "f none bin/t 0755 ? ?\nf none etc/t\nd none opt ? root ?\nf none u 0644 $WHO bin",
		objects: []string{
			"dir group=sys mode=0755 owner=root path=opt", "file group=bin mode=0755 owner=root path=bin/t",
			"file " + rootBin + " path=etc/t", "file " + rootBin + " path=u",
		},
		markers: []string{"Check owner=root group=bin", "mode=0644 owner=root group=bin", "mode=0755 group=sys", "| prototype:4: f none u 0644 $WHO bin"},
	},
	"variables": {
		prototype: "!top=/opt\n! dir=$top/t\n!who=nobody\nd none $CONF/t 0755 root sys\nf none $dir/A$B.class $mode $who $GROUP\ns none $BASEDIR/l=$DATA/$1",
		pkginfo:   "BASEDIR=/b\nCONF=/etc\nGROUP=sys\nDATA=$BASEDIR/data",
		defines:   map[string]string{"who": "root", "mode": "644", "GROUP": "bin"},
		objects:   []string{"dir group=sys mode=0755 owner=root path=etc/t", "file " + rootBin + " path=opt/t/A$B.class", "link path=b/l target=/b/data/$1"},
	},
	"defaults change, and stay in their file": {
		prototype: "!default 600 a a\nf none a\n!default 644 root bin\n!include sub/one\nf none d",
		more:      files{"sub/one": "f none b\n!default 700 c c\n!include two", "sub/two": "f none c 711"},
		objects: []string{
			"file group=a mode=0600 owner=a path=a", "file " + rootBin + " path=b",
			"file group=c mode=0711 owner=c path=c", "file " + rootBin + " path=d",
		},
	},
	"sources": {
		prototype: "!default 644 root bin\n1 f none a=x=y\nf none b=it's\nf none c=$src/c\n!search nowhere build\nf none usr/d\nf none usr/e\nf none z=/dev/null",
		more:      files{"build/d": "", "e": ""},
		defines:   map[string]string{"src": "my files"},
		objects: []string{
			"file group=bin hash=x=y mode=0644 owner=root path=a", `file group=bin hash="it's" mode=0644 owner=root path=b`,
			`file group=bin hash="my files/c" mode=0644 owner=root path=c`, "file build/d " + rootBin + " path=usr/d",
			"file e " + rootBin + " path=usr/e", "file svr4/empty " + rootBin + " path=z",
		},
	},
	"links have no attributes": {
		prototype: "s none a=./b 0755 root sys\nl none d/c=../b",
		objects:   []string{"hardlink path=d/c target=../b", "link path=a target=./b"},
	},
	"what IPS cannot deliver": {
		prototype: "p none run/q 0600 root bin\nb none dev/b 1 2 0600 root sys\nc none dev/c 1 2 0600 root sys\nx none x 0644 root bin",
		objects:   []string{"dir " + rootBin + " path=x"},
		markers:   []string{"named pipe", "device node", "device node", "exclusive"},
	},
	"classes": {
		prototype: "!default 644 root bin\ni i.own\nv none a\ne none b\ne renamenew c\ne renameold d\ne rbac e\nf manifest f\nf own g\ne sed h",
		objects: []string{
			"file " + rootBin + " path=a preserve=strawberry", "file " + rootBin + " path=b preserve=true",
			"file " + rootBin + " path=c preserve=renamenew", "file " + rootBin + " path=d preserve=renameold",
			"file " + rootBin + " path=e preserve=true", "file " + rootBin + " path=f", "file " + rootBin + " path=g",
			"file " + rootBin + " path=h preserve=true",
		},
		markers: []string{"class script", "Editable", "Editable", "Editable", "RBAC", "SMF manifest", "i.own installed", "script that edits"},
	},
	"a class that pkgadd leaves out": {
		prototype: "f doc a 644 root bin", pkginfo: "CLASSES=none",
		objects: []string{"file " + rootBin + " path=a"}, markers: []string{"Class doc is not in CLASSES"},
	},
	"scripts, and files that are not": {
		prototype: "i postinstall\ni request=ask\ni space\ni copying\ni copyright",
		more:      files{"ask": "read x", "space": "", "copying": "text"},
		markers:   []string{"prototype:1: i postinstall | The script was not found", "kept as svr4/ask"},
	},
	"a driver has one marker": {
		prototype: "!default 644 root bin\nf none kernel/drv/amd64/t\nf none kernel/drv/t\nf none kernel/drv/t.conf",
		objects: []string{
			"file " + rootBin + " path=kernel/drv/amd64/t", "file " + rootBin + " path=kernel/drv/t", "file " + rootBin + " path=kernel/drv/t.conf",
		},
		markers: []string{"driver name=t"},
	},
	"numbers for owners": {
		prototype: "f none a 644 0 2\nf none b 644 501 bin",
		objects:   []string{"file " + rootBin + " path=a", "file group=bin mode=0644 owner=501 path=b"}, markers: []string{"write a name in owner=501."},
	},
	"braces make no variable": {
		prototype: "!top=/opt\ns none ${top}/a=b",
		objects:   []string{"link path=${top}/a target=b"}, markers: []string{"${NAME} is no variable"},
	},
	"a class whose script is the system's": {
		prototype: "f cswinitsmf a 644 root bin\nf cswinitsmf b 644 root bin",
		objects:   []string{"file " + rootBin + " path=a", "file " + rootBin + " path=b"}, markers: []string{"The system's script i.cswinitsmf"},
	},
	"one path twice": {
		prototype: "f none a 644 root bin\nf none a 0644 root bin\nf none ./a 600 root bin",
		objects:   []string{"file " + rootBin + " path=a"}, markers: []string{"the entry at prototype:1 is used"},
	},
	"a comment cannot swallow an action": {
		prototype: "s none a=b\n# ends in \\\ns none c=d # and \\",
		objects:   []string{"link path=a target=b", "link path=c target=d"},
	},
}

func TestEntries(t *testing.T) {
	for name, c := range entryCases {
		t.Run(name, func(t *testing.T) {
			content := files{"prototype": c.prototype, "pkginfo": c.pkginfo + "\nBASEDIR=/\n" + basicInfo}
			maps.Copy(content, c.more)
			tree := mustConvert(t, save(t, content), convert.Options{Defines: c.defines})
			checkEqual(t, tree.objects("i386"), c.objects...)
			checkParts(t, tree.markers(), c.markers...)
		})
	}
}

func TestAnUnknownArchitectureIsMarked(t *testing.T) {
	for arch, want := range map[string]bool{"Solaris10": true, "VAX": true, "5.10": true, "Solaris10-x86": false, "ISA": false, "@cpu@": false, "": false} {
		content := files{"pkginfo": "ARCH=" + arch + "\n" + basicInfo, "prototype": "i pkginfo"}
		markers := strings.Join(mustConvert(t, save(t, content), convert.Options{}).markers(), "\n")
		if got := strings.Contains(markers, "ARCH="+arch+" names no known architecture"); got != want {
			t.Errorf("ARCH=%s gives the markers %q", arch, markers)
		}
	}
}

func TestArchitectures(t *testing.T) {
	for _, c := range []struct{ arch, prototypes, i386, sparc string }{
		{"all", "prototype", "[]", "[]"},
		{"sparc.sun4v", "prototype", "skipped", "[sparc]"},
		{"intel", "prototype", "[i386]", "skipped"},
		{"i386.i86pc", "prototype", "[i386]", "skipped"},
		{"Solaris10-x86", "prototype", "[i386]", "skipped"},
		{"solaris2.10_sparc", "prototype", "skipped", "[sparc]"},
		{"SunOS 5.10 sun4v", "prototype", "skipped", "[sparc]"},
		{"sparc,i386", "prototype", "[i386]", "[sparc]"},
		{"", "prototype", "[i386]", "[sparc]"},
		{"ISA", "prototype_com prototype_sparc", "skipped", "[sparc]"},
		{"ISA", "prototype_i386 prototype_sparc", "[i386]", "[sparc]"},
	} {
		content := files{"pkginfo.tmpl": "ARCH=" + c.arch + "\n" + basicInfo}
		for name := range strings.FieldsSeq(c.prototypes) {
			content[name] = "i pkginfo"
		}
		tree := mustConvert(t, save(t, content), convert.Options{})
		for arch, want := range map[string]string{"i386": c.i386, "sparc": c.sparc} {
			got := "skipped"
			if pkg := tree.build(arch); pkg != nil {
				got = fmt.Sprint(ips.Setting(pkg.Actions, "variant.arch"))
			}
			if got != want {
				t.Errorf("ARCH=%s with %s, on %s: got %s, want %s", c.arch, c.prototypes, arch, got, want)
			}
		}
	}
}

func TestCommonFileWithAVariableOfEachArchitecture(t *testing.T) {
	tree := mustConvert(t, save(t, files{
		"pkginfo":         "BASEDIR=/\n" + basicInfo,
		"prototype_com":   "s none same=x\ns none lib/$isa/l=x\n!late=z",
		"prototype_i386":  "!isa=amd64\n!include prototype_com\ns none $late=x",
		"prototype_sparc": "!isa=sparcv9\n!include prototype_com",
	}), convert.Options{})
	checkEqual(t, tree.objects("i386"), "link path=lib/amd64/l target=x", "link path=same target=x", "link path=z target=x")
	checkEqual(t, tree.objects("sparc"), "link path=lib/sparcv9/l target=x", "link path=same target=x")
}

func TestSourcesInThePackagesFolderAreCarried(t *testing.T) {
	tree := mustConvert(t, save(t, files{
		"prototype": "!default 644 root bin\nf none /a=doc/guide\nf none /b=doc/guide\nf none /c=Makefile\nf none /d=manifest_sparc",
		"doc/guide": "guide", "Makefile": "theirs", "manifest_sparc": "data",
	}), convert.Options{})
	got := slices.DeleteFunc(tree.published("sparc"), func(line string) bool { return !strings.HasPrefix(line, "file") })
	checkParts(t, got, "<guide>", "<guide>", "<theirs>", "<data>")
}

func TestFoldersWithMoreInThem(t *testing.T) {
	tree := mustConvert(t, save(t, files{
		"pkginfo.tmpl": "BASEDIR=/\n" + basicInfo, "pkginfo.i18n": "PKG=Tl\nNAME=l\nVERSION=9",
		"prototype_com": "i pkginfo", "prototype_i386": "!include prototype_com", "prototype_sparc": "s none a=b",
		"prototype_i18n":  "i pkginfo=pkginfo.i18n",
		"spool/T/pkginfo": basicInfo, "spool/T/pkgmap": ": 1 1", // what pkgmk made of it
	}), convert.Options{})
	checkEqual(t, []string{fmt.Sprint(tree.Packages[0].Name, "@", tree.Packages[0].Version)}, "T@1.0")
	checkParts(t, strings.Split(tree.Notes.Error(), "\n"), "the prototype for sparc does not include the common one", "pkginfo.i18n: not converted")
}

func TestMetadata(t *testing.T) {
	tree := mustConvert(t, save(t, files{
		"prototype": "i pkginfo\ni copyright=COPYING",
		"COPYING":   "caf\xe9\r",
		"pkginfo": "PKG='T'\nNAME=it's a \"t\"\nDESC=\"caf\xe9 \\\n\t$HOME `x`\"\nVERSION=2.01,REV=2013.05.16\nVERSION=9\nARCH=sparc\n" +
			"VENDOR=Acme, https://acme.example/t.\nEMAIL=t@acme.example\nCATEGORY=system\nCLUSTER_ROLE=agent\nMAXINST=1\n",
	}), convert.Options{})
	checkEqual(t, tree.published("sparc"),
		"set name=info.maintainer value=t@acme.example",
		"set name=pkg.debug value=false",
		"set name=pkg.description value=\"café $HOME `x`\"",
		"set name=pkg.detailed_url value=https://acme.example/t",
		"set name=pkg.human-version value=2.01,REV=2013.05.16",
		`set name=pkg.summary value="it's a \"t\""`,
		"set name=svr4.CLUSTER_ROLE value=agent",
		"set name=variant.arch value=sparc",
		"license <caf\xe9\r> license=T.copyright",
		"legacy arch=sparc category=system desc=\"café $HOME `x`\" hotline=\"\" name=\"it's a \\\"t\\\"\" pkg=T vendor=\"Acme, https://acme.example/t.\" version=2.1-2013.5.16")
	checkParts(t, tree.markers())
}

func TestVersions(t *testing.T) {
	for _, c := range []struct {
		file, value string
		opts        convert.Options
		want        string
		markers     []string
	}{
		{"pkginfo", "Version 0.1", convert.Options{}, "0.1", nil},
		{"pkginfo", "1.0-rc1", convert.Options{}, "1.0-0.4.1", []string{"newer than the final release"}},
		{"pkginfo", "1.0-rc1", convert.Options{Version: "0.99"}, "0.99", nil},
		{"pkginfo", "", convert.Options{}, "0", []string{"no VERSION"}},
		{"pkginfo.tmpl", "ONVERS,REV=0.0.0", convert.Options{}, "0", []string{"placeholder"}},
		{"pkginfo.tmpl", "ONVERS.1,REV=0.0.0", convert.Options{Defines: map[string]string{"ONVERS": "11"}}, "11.1-0.0.0", nil},
		{"pkginfo.in", "@V@", convert.Options{Defines: map[string]string{"V": "3"}}, "3", nil},
		{"pkginfo.in", "%%V%%", convert.Options{Defines: map[string]string{"VERSION": "4"}}, "4", nil},
		{"other", "1", convert.Options{}, "0", []string{"No pkginfo was found"}},
	} {
		tree := mustConvert(t, save(t, files{"prototype": "i pkginfo", c.file: "VERSION=" + c.value + "\n" + basicInfo}), c.opts)
		if got := tree.build("i386").Version.String(); got != c.want {
			t.Errorf("%s: got %s, want %s", c.value, got, c.want)
		}
		checkParts(t, tree.markers(), c.markers...)
	}
}

func TestSourceFaults(t *testing.T) {
	chain, doubling, variables := files{}, files{"p30": ""}, ""
	for i := range 40 {
		chain[fmt.Sprint("p", i)] = fmt.Sprint("!include p", i+1)
	}
	for i := range 30 {
		doubling[fmt.Sprint("p", i)] = strings.Repeat(fmt.Sprintln("!include", fmt.Sprint("p", i+1)), 2)
	}
	for i := range 1001 {
		variables += fmt.Sprintf("!v%d=x\n", i)
	}
	for want, c := range map[string]struct {
		prototype string
		more      files
	}{
		`prototype:1:17: mode "me" is not octal`:      {prototype: "f none doc/read me 0644 root bin"},
		"prototype:1: $CONF is not set; give its val": {prototype: "d none $CONF/t 0755 root sys"},
		"prototype:1: $src is not set":                {prototype: "f none t=$src/t 0755 root sys"},
		`prototype:2: mode "rwx" is not`:              {prototype: "!m=rwx\nf none t $m root sys"},
		"prototype:1: the placeholder @prefix@":       {prototype: "d none @prefix@/t 0755 root sys"},
		"climbs above the root":                       {prototype: "f none a/../../t 0755 root sys"},
		"the root itself":                             {prototype: "f none / 0755 root sys"},
		"prototype:1: cannot include gone":            {prototype: "!include gone"},
		"prototype -> a -> prototype":                 {"!include a", files{"a": "!include prototype"}},
		"nested more than 32 deep":                    {"!include p0", chain},
		"more than 10000 commands":                    {"!include p0", doubling},
		"more than 2000000 lines":                     {strings.Repeat("!include a\n", 500), files{"a": strings.Repeat("\n", 5000)}},
		"may set 1000 variables":                      {prototype: variables},
		"of 4096 bytes each":                          {prototype: "!a=x\n" + strings.Repeat("!a=$a/$a\n", 40)},
		"refer to themselves":                         {"d none $A 755 a a", files{"pkginfo": "A=$B/$B\nB=$A"}},
		"pkginfo:1: the quote in NAME":                {"i pkginfo", files{"pkginfo": `NAME="t`}},
		`depend:1: "Q" is not a type`:                 {"i depend", files{"depend": "Q x"}},
	} {
		content := files{"prototype": c.prototype, "pkginfo": basicInfo}
		maps.Copy(content, c.more)
		if got := faults(t, save(t, content), convert.Options{}); !strings.Contains(got, want) {
			t.Errorf("got %.300q, want %q", got, want)
		}
	}
}

// FuzzSource holds that whatever converts can be built.
func FuzzSource(f *testing.F) {
	for _, c := range entryCases {
		f.Add(c.prototype, c.pkginfo+"\n"+basicInfo)
	}
	f.Fuzz(func(t *testing.T, prototype, pkginfo string) {
		if strings.Contains(prototype+pkginfo, "$(") {
			t.Skip("the build asks for the value of a macro")
		}
		dir := t.TempDir()
		report, err := convert.Convert(t.Context(), save(t, files{"prototype": prototype, "pkginfo": pkginfo}), dir, convert.Options{})
		if err != nil {
			t.Fatal(err)
		}
		if len(report.Packages) > 0 {
			open(t, dir, report).build("i386")
		}
	})
}
