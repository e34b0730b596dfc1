package bench

import (
	"cmp"
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"syscall"
	"time"
)

// cost is what one or more processes took.
type cost struct {
	wall, cpu time.Duration
	memory    int64 // the largest resident size, in bytes
}

func (c cost) plus(d cost) cost {
	return cost{c.wall + d.wall, c.cpu + d.cpu, max(c.memory, d.memory)}
}

// times returns c's wall time as a multiple of d's.
func (c cost) times(d cost) float64 { return c.wall.Seconds() / d.wall.Seconds() }

func seconds(d time.Duration) string { return fmt.Sprintf("%.3g s", d.Seconds()) }

// start runs a program to its end, with its output going to stdout or nowhere.
func (b *bench) start(stdout *strings.Builder, program string, args ...string) cost {
	if b.err != nil {
		return cost{}
	}
	var stderr strings.Builder
	cmd := exec.CommandContext(b.ctx, program, args...)
	cmd.Stderr = &stderr
	if stdout != nil {
		cmd.Stdout = stdout
	}
	began := time.Now()
	err := cmd.Run()
	c := cost{wall: time.Since(began)}
	if err != nil {
		b.check(fmt.Errorf("%s %s: %w\n%.2000s", program, strings.Join(args, " "), err, stderr.String()))
		return cost{}
	}
	c.cpu = cmd.ProcessState.UserTime() + cmd.ProcessState.SystemTime()
	if usage, ok := cmd.ProcessState.SysUsage().(*syscall.Rusage); ok {
		c.memory = usage.Maxrss
		if runtime.GOOS != "darwin" {
			c.memory *= 1024
		}
	}
	return c
}

func (b *bench) time(program string, args ...string) cost { return b.start(nil, program, args...) }

func (b *bench) output(program string, args ...string) string {
	var out strings.Builder
	b.start(&out, program, args...)
	return out.String()
}

func (b *bench) median(run func() cost) cost { return medianOf(b.runs, run) }

// medianOf returns the run of median wall time, with the most memory of any.
func medianOf(runs int, run func() cost) cost {
	costs := make([]cost, runs)
	var most int64
	for i := range costs {
		costs[i] = run()
		most = max(most, costs[i].memory)
	}
	slices.SortFunc(costs, func(x, y cost) int { return cmp.Compare(x.wall, y.wall) })
	middle := costs[len(costs)/2]
	middle.memory = most
	return middle
}

// fresh returns a path that nothing has used, and lets the disk settle, so that
// no run pays for what another wrote or deleted.
func (b *bench) fresh(name string) string {
	dir, err := os.MkdirTemp(b.dir, "run-")
	b.check(err)
	b.time("sync")
	return filepath.Join(dir, name)
}

// size returns the number and the bytes of the regular files below dir.
func (b *bench) size(dir string) (files int, bytes int64) {
	b.check(filepath.WalkDir(dir, func(_ string, entry fs.DirEntry, err error) error {
		if err != nil || !entry.Type().IsRegular() {
			return err
		}
		info, err := entry.Info()
		if err == nil {
			files, bytes = files+1, bytes+info.Size()
		}
		return err
	}))
	return files, bytes
}
