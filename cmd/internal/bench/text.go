package bench

import (
	"fmt"
	"os"
	"path/filepath"
)

func (b *bench) convertAndBuild() {
	if !b.haveCorpus("E") {
		return
	}
	ours := b.median(func() cost {
		tree := b.fresh("ipsdefs")
		return b.time(b.ipsmk, "convert", b.pkgdefs, tree).plus(b.time(b.ipsmk, "build", "--arch", "i386", tree))
	})
	_, _, packages := b.corpus()
	var peer cost
	for _, p := range packages {
		args := []string{"-D", "ARCH=i386", "-D", "PKGVERS=" + p.Version.String(), "-O", b.path("merged.p5m")}
		for _, name := range []string{"manifest_meta", "manifest_com", "manifest_i386", "depend_com", "depend_i386"} {
			if _, err := os.Stat(filepath.Join(p.Dir, name)); err == nil {
				args = append(args, filepath.Join(p.Dir, name))
			}
		}
		if b.peer {
			peer = peer.plus(b.time("pkgmogrify", args...))
		}
	}
	b.row("E. Convert and build the corpus", ours, peer, fmt.Sprintf("pkgmogrify once for each of %d packages, with no conversion", len(packages)))
}

// rules are transforms of the kinds that builds commonly have.
const rules = `<transform file dir -> default facet.devel true>
<transform file path=.*\.(md|txt|html)$ -> add facet.doc true>
<transform file path=opt/go/(?!bin/|pkg/) -> set mode 0444>
<transform dir path=opt/go/test(/.*)?$ -> drop>
<transform file path=opt/go/bin/(.*) -> emit link path=usr/bin/%<1> target=../../%(path)>
<transform file dir -> edit path ^opt/go $(PREFIX)>
`

func (b *bench) textTools() {
	p := b.goInstallation()
	text, err := os.ReadFile(p.manifest)
	b.check(err)
	b.write(b.path("rules"), rules)
	b.compareText("F. fmt of A's manifest", "fmt", func(out string) []string {
		b.write(out, string(text))
		return []string{out}
	})
	b.compareText("F. mogrify of A's manifest, with six transforms", "mogrify", func(out string) []string {
		return []string{"-D", "PREFIX=usr/lib/go", "-O", out, p.manifest, b.path("rules")}
	})
}

// compareText times a verb and its pkg5 twin, which must leave the same bytes in the file out.
func (b *bench) compareText(work, verb string, args func(out string) []string) {
	outs := [2]string{b.path("ours.p5m"), b.path("theirs.p5m")}
	ours := b.median(func() cost { return b.time(b.ipsmk, append([]string{verb}, args(outs[0])...)...) })
	if !b.peer {
		b.row(work, ours, cost{}, "")
		return
	}
	peer := b.median(func() cost { return b.time("pkg"+verb, args(outs[1])...) })
	b.time("cmp", outs[0], outs[1])
	b.row(work, ours, peer, "the same bytes as pkg"+verb)
}
