package sandbox

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"slices"
	"strings"
	"syscall"
	"time"
)

// chroot isolates a program in a copy of a root that the user supplies.
type chroot struct {
	root *Root
	// noNetwork is a command that runs its arguments with no network.
	noNetwork []string
}

func newChroot(r *Root, goos string, noNetwork []string) (isolation, error) {
	from := cmp.Or(r.Over, r.System)
	switch {
	case noNetwork == nil:
		return nil, fmt.Errorf("scripts run only in isolation, and ipsmk has no means of it on %s; use Linux", goos)
	case from == "":
		return nil, fmt.Errorf("scripts run only in isolation, which on %s takes a chroot: give --chroot DIR, with bash, the build tools and /dev/null in it", goos)
	case os.Geteuid() != 0:
		return nil, errors.New("scripts run only in isolation, and only root can enter a chroot; run as root")
	case within(r.temp, from):
		return nil, fmt.Errorf("%s holds the temporary folder, so it cannot be copied there; set TMPDIR", from)
	}
	err := r.copyTree(".", from, true)
	for name, dir := range r.Lend {
		err = errors.Join(err, r.CopyTree(name, dir))
	}
	return chroot{r, noNetwork}, err
}

// within reports whether the clean, absolute name is dir or below it.
func within(name, dir string) bool {
	return name == dir || strings.HasPrefix(name, strings.TrimSuffix(dir, "/")+"/")
}

func (chroot) lent(string) string { return "" }

func (c chroot) run(ctx context.Context, command Command) error {
	args := slices.Concat(c.noNetwork, []string{"/usr/sbin/chroot", c.root.dir()}, command.Args)
	cmd := exec.CommandContext(ctx, args[0], args[1:]...)
	cmd.Env, cmd.Stdout, cmd.Stderr = command.Env, command.Output, command.Output
	cmd.SysProcAttr = &syscall.SysProcAttr{Setsid: true}
	cmd.Cancel = func() error { return syscall.Kill(-cmd.Process.Pid, syscall.SIGKILL) }
	cmd.WaitDelay = time.Second
	if err := cmd.Start(); err != nil {
		return err
	}
	err := cmd.Wait()
	_ = cmd.Cancel() // ends what the program left running, if anything
	if errors.Is(err, exec.ErrWaitDelay) {
		return nil
	}
	return err
}
