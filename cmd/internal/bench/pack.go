package bench

import "fmt"

// pack times package.yaml against send with a built tree of the same files.
func (b *bench) pack() {
	p, file := b.goInstallation(), b.path("package.yaml")
	b.write(file, fmt.Sprintf("name: go\nversion: 1.0.0\narch: amd64\ncontents:\n  - {src: %q, dst: /opt/go, type: tree}\n", p.proto+"/"))
	var repo string
	ours := b.median(func() cost {
		repo = b.fresh("repo")
		return b.time(b.ipsmk, "pack", "-f", file, "--allow-foreign", "--publisher", publisher, "-s", repo)
	})
	send, _ := b.sendAfresh(p.proto, p.tree)
	b.verify(repo)
	b.row("A from package.yaml, with pack", ours, cost{}, fmt.Sprintf("%.2f times send's %s; %.2f times its CPU time",
		ours.times(send), seconds(send.wall), ours.cpu.Seconds()/send.cpu.Seconds()))
}
