package bench

import (
	"cmp"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strconv"
)

// scale runs three kinds of work at their usual size and at ten times that.
func (b *bench) scale() {
	for _, kind := range []struct {
		work  string
		usual int
		run   func(n int) cost
	}{
		{"Build and send %d packages of 10 files", 500, b.packagesOfSize},
		{"Build and send one package of %d files", 15000, b.filesOfSize},
		{"Send one package to a catalog of %d versions", 5000, b.catalogOfSize},
	} {
		small, large := kind.run(kind.usual), kind.run(10*kind.usual)
		b.row(fmt.Sprintf(kind.work, kind.usual), small, cost{}, "")
		b.row(fmt.Sprintf(kind.work, 10*kind.usual), large, cost{}, fmt.Sprintf("%.1f times the time, %.1f times the memory",
			large.times(small), float64(large.memory)/float64(small.memory)))
	}
}

// syntheticTree makes packages of the given number of files each.
func (b *bench) syntheticTree(packages, files int) (tree, proto string) {
	tree = b.fresh("ipsdefs")
	proto = filepath.Join(tree, "..", "proto")
	b.check(os.MkdirAll(proto, 0o755))
	b.writeTree(tree, numbered(packages), func(name string) string {
		var actions []byte
		for i := range files {
			path := fmt.Sprintf("opt/%s/%d/%d", name, i/100, i)
			b.standIn(proto, path)
			actions = fmt.Appendf(actions, "file path=%s owner=root group=bin mode=0444\n", path)
		}
		return string(actions)
	})
	return tree, proto
}

func (b *bench) buildAndSend(tree, proto string) cost {
	return b.median(func() cost {
		repo := b.fresh("repo")
		return b.time(b.ipsmk, "build", tree).plus(b.send(repo, proto, tree))
	})
}

func (b *bench) packagesOfSize(n int) cost { return b.buildAndSend(b.syntheticTree(n, 10)) }
func (b *bench) filesOfSize(n int) cost    { return b.buildAndSend(b.syntheticTree(1, n)) }

// manyVersions makes a repository with ten versions of each package, which has the given number of files.
func (b *bench) manyVersions(versions, files int) (repo, tree string) {
	const each = 10
	tree, proto := b.syntheticTree(versions/each, files)
	repo = b.fresh("repo")
	for range each {
		b.time(b.ipsmk, "build", "-b", "--force", "-s", repo, "-d", proto, tree)
	}
	return repo, tree
}

func (b *bench) catalogOfSize(versions int) cost {
	repo, tree := b.manyVersions(versions, 0)
	return b.median(func() cost {
		b.time("sync")
		return b.time(b.ipsmk, "send", "--force", "-p", "p0", "-s", repo, tree)
	})
}

// hugeFile sends one file made of copies of Go's compiler, at two sizes.
func (b *bench) hugeFile() {
	tools, err := filepath.Glob(filepath.Join(b.goroot, "pkg", "tool", "*", "compile"))
	if len(tools) == 0 {
		b.check(cmp.Or(err, fmt.Errorf("no compiler in %s", b.goroot)))
		return
	}
	for _, mib := range []int64{512, 5120} {
		proto := b.fresh("proto")
		b.check(os.Mkdir(proto, 0o755))
		b.check(repeatFile(filepath.Join(proto, "huge"), tools[0], mib<<20))
		p := b.packageOf("huge"+strconv.FormatInt(mib, 10), proto, ".")
		ours := b.send(b.fresh("repo"), proto, p.tree)
		b.row(fmt.Sprintf("Send one file of %d MiB", mib), ours, cost{}, fmt.Sprintf("%.2f cores busy", ours.cpu.Seconds()/ours.wall.Seconds()))
		b.check(os.RemoveAll(proto))
	}
}

func repeatFile(path, from string, size int64) error {
	in, err := os.Open(from)
	if err != nil {
		return err
	}
	defer in.Close()
	out, err := os.Create(path)
	if err != nil {
		return err
	}
	defer out.Close()
	for size > 0 {
		n, err := io.Copy(out, io.NewSectionReader(in, 0, size))
		if err != nil || n == 0 {
			return err
		}
		size -= n
	}
	return out.Close()
}
