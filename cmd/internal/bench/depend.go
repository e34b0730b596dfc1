package bench

import (
	"bytes"
	"fmt"
	"os"
	"strings"
)

// systemSize is the number of packages that dependencies are resolved against.
const systemSize = 5000

// dependAndLint times pkgdepend resolve and pkglint -r on one package against a
// large system, with no cache. pkg5 runs once.
func (b *bench) dependAndLint() {
	small, large := b.system(systemSize/10), b.system(systemSize)
	unresolved, resolved := b.path("app.dep"), b.path("app.dep.res")
	b.write(unresolved, application(systemSize/10))

	resolve := func(against string) cost {
		return b.median(func() cost { return b.time(b.ipsmk, "pkgdepend", "-R", against, "resolve", "-m", unresolved) })
	}
	b.growth("pkgdepend resolve against a repository of %d packages", systemSize, resolve(small), resolve(large), cost{})
	if b.peer {
		image := b.installAll(large)
		theirs := b.time("pkgdepend", "-R", image, "resolve", "-m", unresolved)
		want, _ := os.ReadFile(resolved) // a failure above has been noted
		ours := resolve(image)
		if got, _ := os.ReadFile(resolved); !bytes.Equal(got, want) {
			b.check(fmt.Errorf("the two tools resolve %s differently", unresolved))
		}
		b.row(fmt.Sprintf("pkgdepend resolve against an image of %d packages", systemSize), ours, theirs, "the same result")
	}

	lint := func(repo string) cost {
		return b.median(func() cost { return b.time(b.ipsmk, "pkglint", "-c", b.fresh("cache"), "-r", repo, resolved) })
	}
	var theirs cost
	if b.peer {
		theirs = b.time("pkglint", "-c", b.fresh("cache"), "-r", large, resolved)
	}
	b.growth("pkglint -r against %d packages", systemSize, lint(small), lint(large), theirs)
}

// system publishes packages of 40 files each, with a library behind a link. The
// files have a facet, so that an image can have the packages without their content.
func (b *bench) system(packages int) (repo string) {
	tree, proto, repo := b.fresh("ipsdefs"), b.fresh("proto"), b.fresh("repo")
	b.standIn(proto, "content")
	names := numbered(packages)
	b.writeTree(tree, names, func(name string) string {
		const file = "file content owner=root group=bin mode=0444 facet.content=true path="
		var actions strings.Builder
		fmt.Fprintf(&actions, "dir path=usr/lib owner=root group=bin mode=0755\n%susr/lib/lib%s.so.1.0\n", file, name)
		fmt.Fprintf(&actions, "link path=usr/lib/lib%s.so.1 target=lib%[1]s.so.1.0 facet.content=true\n", name)
		for i := range 39 {
			fmt.Fprintf(&actions, "%susr/share/%s/data%d\n", file, name, i)
		}
		return actions.String()
	})
	for _, name := range names {
		b.write(tree+"/"+name+"/version.ips", "1.0-0.1\n") // pkg5's pkglint fails on versions without a branch
	}
	b.time(b.ipsmk, "build", "-b", "--arch", "i386", "-s", repo, "-d", proto, tree)
	return repo
}

func (b *bench) installAll(repo string) (image string) {
	image = b.fresh("image")
	b.time("pkg", "image-create", "-F", "--variant", "variant.arch=i386", "--facet", "facet.content=false", "-p", repo, image)
	b.time("pkg", "-R", image, "install", "-q", "--no-index", "*")
	return image
}

// application returns a package of 100 programs, each of which needs five libraries of the first packages.
func application(among int) string {
	var text strings.Builder
	text.WriteString("set name=pkg.fmri value=pkg:/app@1.0-0.1\nset name=pkg.summary value=App\nset name=variant.arch value=i386\n")
	text.WriteString("dir path=usr/lib owner=root group=bin mode=0755\n")
	for i := range 100 {
		fmt.Fprintf(&text, "file path=usr/bin/app%d owner=root group=bin mode=0555\n", i)
		for j := range 5 {
			fmt.Fprintf(&text, "depend fmri=__TBD type=require pkg.debug.depend.type=elf pkg.debug.depend.reason=usr/bin/app%d "+
				"pkg.debug.depend.file=libp%d.so.1 pkg.debug.depend.path=lib pkg.debug.depend.path=usr/lib\n", i, (7*i+31*j)%among)
		}
	}
	return text.String()
}
