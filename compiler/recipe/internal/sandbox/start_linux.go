package sandbox

import (
	"bytes"
	"context"
	"encoding/gob"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"runtime"
	"strings"
	"syscall"
)

// reentry is the only argument of the program when it is to build the root.
// Go can run no code of its own between fork and exec, so it starts itself anew.
const reentry = "--enter-isolated-root"

// plan is what the new process reads on standard input. It reports any fault of
// its own on descriptor 3.
type plan struct {
	Temp, Root, Over string
	Overlays         []overlay
	// OneUser says that the namespace has no user but its root, who owns none
	// of the system's files.
	OneUser   bool
	Args, Env []string
}

const refusal = "scripts run only in isolation, which here takes Linux 5.11 or later with user namespaces allowed " +
	"(sysctl user.max_user_namespaces, kernel.apparmor_restrict_unprivileged_userns; in a container, --privileged)"

func (n *namespaces) run(ctx context.Context, command Command) error {
	attr, oneUser := newNamespaces()
	var input bytes.Buffer
	err := gob.NewEncoder(&input).Encode(plan{n.root.temp, n.root.dir(), n.root.Over, n.overlays, oneUser, command.Args, command.Env})
	if err != nil {
		return err
	}
	faults, faultWriter, err := os.Pipe()
	if err != nil {
		return err
	}
	defer faults.Close()
	// The streams are pipes: a file of the host could be reopened through /proc.
	output := struct{ io.Writer }{command.Output}
	cmd := exec.CommandContext(ctx, "/proc/self/exe")
	cmd.Args, cmd.Env, cmd.SysProcAttr = []string{"ipsmk", reentry}, []string{}, attr
	cmd.Stdin, cmd.Stdout, cmd.Stderr, cmd.ExtraFiles = &input, output, output, []*os.File{faultWriter}

	// The death signal comes when the thread that started the process ends.
	runtime.LockOSThread()
	defer runtime.UnlockOSThread()
	err = cmd.Start()
	faultWriter.Close()
	if errors.Is(err, syscall.ENOSPC) {
		err = errors.New("the system allows no more namespaces") // and no disk is full
	}
	if err != nil {
		return fmt.Errorf("%s: %w", refusal, err)
	}
	fault, _ := io.ReadAll(faults)
	if err = cmd.Wait(); len(fault) > 0 {
		return fmt.Errorf("%s", fault)
	}
	return err
}

func newNamespaces() (attr *syscall.SysProcAttr, oneUser bool) {
	attr = &syscall.SysProcAttr{
		Cloneflags: syscall.CLONE_NEWUSER | syscall.CLONE_NEWNS | syscall.CLONE_NEWPID | syscall.CLONE_NEWNET |
			syscall.CLONE_NEWIPC | syscall.CLONE_NEWUTS,
		Setsid: true, Pdeathsig: syscall.SIGKILL,
		UidMappings: allIDs("/proc/self/uid_map"), GidMappings: allIDs("/proc/self/gid_map"),
	}
	oneUser = os.Geteuid() != 0 || len(attr.UidMappings) == 0 || len(attr.UidMappings) == 1 && attr.UidMappings[0].Size == 1
	if oneUser {
		attr.UidMappings = []syscall.SysProcIDMap{{HostID: os.Geteuid(), Size: 1}}
		attr.GidMappings = []syscall.SysProcIDMap{{HostID: os.Getegid(), Size: 1}}
	}
	attr.GidMappingsEnableSetgroups = !oneUser
	return attr, oneUser
}

// allIDs maps each id of this process's own namespace to itself.
func allIDs(file string) (ranges []syscall.SysProcIDMap) {
	table, _ := os.ReadFile(file)
	for line := range strings.Lines(string(table)) {
		var first, outside, size uint32
		if _, err := fmt.Sscan(line, &first, &outside, &size); err == nil {
			ranges = append(ranges, syscall.SysProcIDMap{ContainerID: int(first), HostID: int(first), Size: int(min(size, 1<<31-1))})
		}
	}
	return ranges
}

// Init builds the root and becomes its program, if that is what this process
// was started for. Otherwise it returns at once.
func Init() {
	if len(os.Args) != 2 || os.Args[1] != reentry || os.Getpid() != 1 {
		return
	}
	// Privileges belong to a thread, so one thread must drop them and exec.
	runtime.LockOSThread()
	syscall.CloseOnExec(3)
	var p plan
	err := gob.NewDecoder(os.Stdin).Decode(&p)
	if err == nil {
		err = p.enter()
	}
	if err != nil {
		err = fmt.Errorf("%s: %w", refusal, err)
	} else {
		err = fmt.Errorf("the isolated root cannot run %s: %w", p.Args[0], syscall.Exec(p.Args[0], p.Args, p.Env))
	}
	fmt.Fprint(os.NewFile(3, "faults"), err)
	os.Exit(1)
}
