package release

import (
	"context"
	"embed"
	"errors"
	"fmt"
	"os"
	"path/filepath"
)

//go:embed ipsdefs
var definitions embed.FS

// archive has ipsmk package one of its own binaries as BINARY.p5p.
func (m *maker) archive(ctx context.Context, binary string) error {
	dir := filepath.Join(m.work, filepath.Base(binary))
	if err := os.CopyFS(dir, definitions); err != nil {
		return err
	}
	program, err := os.ReadFile(binary)
	if err != nil {
		return err
	}
	bash, bashErr := m.run(ctx, "completion", "bash")
	zsh, zshErr := m.run(ctx, "completion", "zsh")
	pages, pagesErr := os.ReadDir(filepath.Join(m.dist, "man1"))
	if err := errors.Join(bashErr, zshErr, pagesErr); err != nil {
		return err
	}
	var manual []byte
	for _, page := range pages {
		manual = fmt.Appendf(manual, "file man1/%s path=usr/share/man/man1/%[1]s owner=root group=bin mode=0444 facet.doc.man=true\n", page.Name())
	}
	for name, data := range map[string][]byte{
		"version.ips":         []byte(m.version + "\n"),
		"manifest_i386":       manual,
		"proto/usr/bin/ipsmk": program,
		"proto/usr/share/bash-completion/completions/ipsmk": bash,
		"proto/usr/share/zsh/site-functions/_ipsmk":         zsh,
	} {
		path := filepath.Join(dir, "ipsdefs", "ipsmk", name)
		if err := errors.Join(os.MkdirAll(filepath.Dir(path), 0o755), os.WriteFile(path, data, 0o644)); err != nil {
			return err
		}
	}
	_, err = m.run(ctx, "build", "-b", "-s", binary+".p5p", "-d", m.dist, filepath.Join(dir, "ipsdefs"))
	return err
}
