package bench

import (
	"fmt"
	"os"
	"path/filepath"

	"github.com/ipsmk/ipsmk/grammar/ips"
)

func (b *bench) send(repo, proto, tree string, flags ...string) cost {
	return b.time(b.ipsmk, append([]string{"send", "--publisher", publisher, "-s", repo, "-d", proto, tree}, flags...)...)
}

// sendAfresh times send to a new repository for each run, and returns the last one.
func (b *bench) sendAfresh(proto, tree string, flags ...string) (c cost, repo string) {
	c = b.median(func() cost {
		repo = b.fresh("repo")
		return b.send(repo, proto, tree, flags...)
	})
	return c, repo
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

func (b *bench) manyFiles() {
	b.toNewRepo("A", "The Go installation as one package", b.goInstallation())
}

func (b *bench) largeFiles() { b.toNewRepo("B", "Go's bin and pkg/tool", b.goTools()) }

// toNewRepo gives a row for each compression, both against one run of pkgsend.
func (b *bench) toNewRepo(letter, work string, p onePackage) {
	self, err := os.Executable()
	b.check(err)
	ours, repo := b.sendAfresh(p.proto, p.tree)
	fast, fastRepo := b.sendAfresh(p.proto, p.tree, "--compression", "fast")
	bare := b.median(func() cost { return b.time(self, bareVerb, p.list, b.fresh("bare")) })
	b.verify(repo)
	files, stored := b.size(filepath.Join(repo, "publisher", publisher, "file"))
	_, fastStored := b.size(filepath.Join(fastRepo, "publisher", publisher, "file"))
	notes := fmt.Sprintf("%d payloads", files)
	var peer cost
	if b.peer {
		theirs := b.peerRepo()
		peer = b.pkgsend(theirs, p)
		notes += "; " + b.sameAsPeer(repo, theirs)
		b.peerRepos[p.tree] = theirs
	}
	b.row(letter+". "+work, ours, peer, notes)
	b.row(letter+". The same with --compression fast", fast, peer, fmt.Sprintf("%.2f times the bare loop's %s; %.3f times the stored size",
		fast.times(bare), seconds(bare.wall), float64(fastStored)/float64(stored)))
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
	ours, repo := b.sendAfresh(proto, tree)
	b.verify(repo)
	notes := fmt.Sprintf("%d packages", len(packages))
	var peer cost
	if b.peer {
		theirs, manifest := b.peerRepo(), b.path("one.p5m")
		for _, p := range packages {
			b.write(manifest, fmt.Sprintf("set name=pkg.fmri value=pkg:/%s@%s\n%s", p.Name, p.Version, ips.Text(p.Actions)))
			peer = peer.plus(b.time("pkgsend", "-s", theirs, "publish", "-d", proto, "-d", p.Dir, manifest))
		}
		notes += "; pkgsend once for each; " + b.sameAsPeer(repo, theirs)
	}
	b.row("C. The i386 corpus with stand-ins", ours, peer, notes)
}
