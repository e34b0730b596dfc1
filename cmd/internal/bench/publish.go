package bench

import (
	"fmt"
	"os"
	"path/filepath"

	"github.com/ipsmk/ipsmk/grammar/ips"
)

func (b *bench) send(repo, proto, tree string) cost {
	return b.time(b.ipsmk, "send", "--publisher", publisher, "-s", repo, "-d", proto, tree)
}

// peerRepo makes an empty repository, which is not part of pkgsend's time.
func (b *bench) peerRepo() string {
	repo := b.fresh("repo")
	b.time("pkgrepo", "create", repo)
	b.time("pkgrepo", "add-publisher", "-s", repo, publisher)
	return repo
}

func (b *bench) pkgsend(repo string, p onePackage) cost {
	b.time("sync")
	return b.time("pkgsend", "-s", repo, "publish", "-d", p.proto, p.manifest)
}

// verify has pkg5 judge what was timed.
func (b *bench) verify(repo string) {
	if b.peer {
		b.time("pkgrepo", "verify", "--disable", "dependency", "-s", repo)
	}
}

func (b *bench) manyFiles() { b.toNewRepo("A. The Go installation as one package", b.goInstallation()) }

func (b *bench) largeFiles() {
	b.toNewRepo("B. Go's bin and pkg/tool", b.packageOf("tools", b.goroot, "bin", "pkg/tool"))
}

func (b *bench) toNewRepo(work string, p onePackage) {
	self, err := os.Executable()
	b.check(err)
	var repo string
	ours := b.median(func() cost { repo = b.fresh("repo"); return b.send(repo, p.proto, p.tree) })
	bare := b.median(func() cost { return b.time(self, bareVerb, p.list, b.fresh("bare")) })
	b.verify(repo)
	files, stored := b.size(filepath.Join(repo, "publisher", publisher, "file"))
	notes := fmt.Sprintf("%d payloads; %.2f times the bare loop's %s", files, ours.wall.Seconds()/bare.wall.Seconds(), seconds(bare.wall))
	var peer cost
	if b.peer {
		theirs := b.peerRepo()
		peer = b.pkgsend(theirs, p)
		_, peerStored := b.size(filepath.Join(theirs, "publisher", publisher, "file"))
		notes += fmt.Sprintf("; stored size %.3f times pkgsend's", float64(stored)/float64(peerStored))
		b.peerRepos[p.tree] = theirs
	}
	b.row(work, ours, peer, notes)
}

func (b *bench) unchanged() {
	p, repo := b.goInstallation(), b.fresh("repo")
	b.send(repo, p.proto, p.tree)
	ours := b.median(func() cost { return b.send(repo, p.proto, p.tree) })
	var peer cost
	if b.peer {
		theirs := b.peerRepos[p.tree]
		if theirs == "" {
			theirs = b.peerRepo()
			b.pkgsend(theirs, p)
		}
		peer = b.pkgsend(theirs, p)
	}
	b.row("D. A again, with nothing changed", ours, peer, "")
}

func (b *bench) manyPackages() {
	if !b.haveCorpus("C") {
		return
	}
	tree, proto, packages := b.corpus()
	var repo string
	ours := b.median(func() cost { repo = b.fresh("repo"); return b.send(repo, proto, tree) })
	b.verify(repo)
	var peer cost
	if b.peer {
		theirs, manifest := b.peerRepo(), b.path("one.p5m")
		for _, p := range packages {
			b.write(manifest, fmt.Sprintf("set name=pkg.fmri value=pkg:/%s@%s\n%s", p.Name, p.Version, ips.Text(p.Actions)))
			peer = peer.plus(b.time("pkgsend", "-s", theirs, "publish", "-d", proto, "-d", p.Dir, manifest))
		}
	}
	b.row("C. The i386 corpus with stand-ins", ours, peer, fmt.Sprintf("%d packages; pkgsend once for each", len(packages)))
}
