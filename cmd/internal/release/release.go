// Package release makes the files of a release: a binary for each system, the
// manual pages, ipsmk's own packages, and their checksums.
//
//	go run cmd/internal/release/main.go [-o dist] [--system OS/ARCH]...
package release

import (
	"context"
	"crypto/sha256"
	"fmt"
	"os"
	"os/exec"
	"os/signal"
	"path/filepath"
	"runtime"
	"strings"

	"github.com/spf13/pflag"
)

var allSystems = []string{"linux/amd64", "linux/arm64", "darwin/arm64", "darwin/amd64", "illumos/amd64", "solaris/amd64"}

// Main runs the program.
func Main() {
	out := pflag.StringP("output", "o", "dist", "the `FOLDER` to make, which must not exist")
	systems := pflag.StringSlice("system", allSystems, "the `OS/ARCH` pairs to build for")
	pflag.Parse()
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt)
	err := release(ctx, *out, *systems)
	stop()
	if err != nil {
		fmt.Fprintln(os.Stderr, "release:", err)
		os.Exit(1)
	}
}

// maker makes one release. The folder gets its name only when it is whole.
type maker struct {
	work, dist string
	ipsmk      string // a binary for this machine
	version    string
}

func release(ctx context.Context, out string, systems []string) error {
	out, err := filepath.Abs(out)
	if err != nil {
		return err
	}
	if _, err := os.Lstat(out); err == nil {
		return fmt.Errorf("%s exists; remove it, or choose another folder with -o", out)
	}
	work, err := os.MkdirTemp(filepath.Dir(out), ".release-")
	if err != nil {
		return err
	}
	defer os.RemoveAll(work)
	m := &maker{work: work, dist: filepath.Join(work, "dist"), ipsmk: filepath.Join(work, "ipsmk")}
	if err := compile(ctx, runtime.GOOS, runtime.GOARCH, m.ipsmk); err != nil {
		return err
	}
	banner, err := m.run(ctx, "--version")
	if err != nil {
		return err
	}
	if _, err := fmt.Sscanf(string(banner), "ipsmk %s", &m.version); err != nil {
		return fmt.Errorf("no version in %q: %w", banner, err)
	}
	if _, err := m.run(ctx, "man", filepath.Join(m.dist, "man1")); err != nil {
		return err
	}
	for _, system := range systems {
		if err := m.makeFor(ctx, system); err != nil {
			return fmt.Errorf("%s: %w", system, err)
		}
	}
	if err := m.writeSums(); err != nil {
		return err
	}
	return os.Rename(m.dist, out)
}

func (m *maker) makeFor(ctx context.Context, system string) error {
	goos, goarch, _ := strings.Cut(system, "/")
	binary := filepath.Join(m.dist, fmt.Sprintf("ipsmk-%s-%s-%s", m.version, goos, goarch))
	fmt.Fprintln(os.Stderr, "making", filepath.Base(binary))
	if err := compile(ctx, goos, goarch, binary); err != nil {
		return err
	}
	if goos != "illumos" && goos != "solaris" {
		return nil
	}
	return m.archive(ctx, binary)
}

func compile(ctx context.Context, goos, goarch, binary string) error {
	cmd := exec.CommandContext(ctx, "go", "build", "-trimpath", "-ldflags=-s -w", "-o", binary, "github.com/ipsmk/ipsmk/cmd/ipsmk")
	cmd.Env = append(os.Environ(), "CGO_ENABLED=0", "GOOS="+goos, "GOARCH="+goarch)
	cmd.Stderr = os.Stderr
	return cmd.Run()
}

// run runs the new ipsmk and returns its output.
func (m *maker) run(ctx context.Context, args ...string) ([]byte, error) {
	var stderr strings.Builder
	cmd := exec.CommandContext(ctx, m.ipsmk, args...)
	cmd.Stderr = &stderr
	out, err := cmd.Output()
	if err != nil {
		return nil, fmt.Errorf("ipsmk %s: %w\n%s", args[0], err, stderr.String())
	}
	return out, nil
}

func (m *maker) writeSums() error {
	files, err := filepath.Glob(filepath.Join(m.dist, "ipsmk-*"))
	if err != nil {
		return err
	}
	var sums []byte
	for _, file := range files {
		data, err := os.ReadFile(file)
		if err != nil {
			return err
		}
		sums = fmt.Appendf(sums, "%x  %s\n", sha256.Sum256(data), filepath.Base(file))
	}
	return os.WriteFile(filepath.Join(m.dist, "SHA256SUMS"), sums, 0o644)
}
