package recipe

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"strconv"
	"strings"

	"github.com/ipsmk/ipsmk/compiler/internal/lazy"
	"github.com/ipsmk/ipsmk/compiler/internal/shell"
	"github.com/ipsmk/ipsmk/compiler/recipe/internal/sandbox"
	"github.com/ipsmk/ipsmk/grammar/source"
)

// job is the build of one recipe.
type job struct {
	*run
	*node
	present   []*node             // all that it needs
	delivered map[string]delivery // their paths
	log       io.Writer
	foreign   bool // whether it made a program for another architecture
	warnings  source.ErrorList
}

func (j *job) warnf(format string, args ...any) { j.warnings.Addf(j.pos(), format, args...) }

func (j *job) do(ctx context.Context) (upToDate bool, err error) {
	if err := j.gatherNeeds(ctx, j.node); err != nil {
		return false, err
	}
	stamp, err := j.inputs()
	if err != nil {
		return false, err
	}
	upToDate = j.upToDate(stamp) && !(j.Rebuild && slices.Contains(j.named, j.name))
	if !upToDate {
		if j.Started != nil {
			j.Started(j.name)
		}
		if err := j.build(ctx, stamp); err != nil {
			return false, err
		}
	}
	j.stamp = stamp
	return upToDate, nil
}

func (j *job) build(ctx context.Context, stamp string) (err error) {
	hostErr := j.checkHost(ctx)
	sources, err := j.fetchSources(ctx)
	if err := errors.Join(hostErr, err); err != nil {
		return err
	}
	box, err := sandbox.New(sandbox.Config{System: j.Chroot, Lend: j.lent})
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, box.Close()) }()
	if err := j.furnish(ctx, box, sources); err != nil {
		return err
	}
	log, err := os.Create(filepath.Join(j.dir, logFile))
	if err != nil {
		return err
	}
	defer log.Close()
	j.log = log
	before := readAccounts(box)
	if err := j.runScripts(ctx, box); err != nil {
		return err
	}
	return j.capture(box, before, stamp)
}

// furnish puts in the root all that the scripts use, and the script that runs them.
func (j *job) furnish(ctx context.Context, box *sandbox.Root, sources []string) error {
	var out script
	out.set("JOBS", strconv.Itoa(cmp.Or(j.Jobs, runtime.GOMAXPROCS(0))))
	out.export("IPS_ARCH", j.target.Arch[0])
	out.set("_DIRECTORY", j.Directory)
	j.writeToolchain(&out)
	j.variables(&out, j.name)
	err := errors.Join(j.placeNeeds(box, &out), j.placeSources(ctx, box, sources, &out), j.placeFolder(box, "shared", j.Shared))
	if _, statErr := os.Lstat(filepath.Join(j.dir, filesFolder)); statErr == nil {
		err = errors.Join(err, j.placeFolder(box, "files", filesFolder))
	}
	for _, dir := range []string{"var/cache", "var/lib", "var/log", "var/spool", "var/mail", "home", "root", "usr/src"} {
		err = errors.Join(err, box.Mkdir(dir, 0o755))
	}
	s := j.Steps
	for name, text := range map[string]string{"prepare": s.Prepare, "build": s.Build, "install": s.Install, "finish": s.Finish} {
		if text != "" {
			err = errors.Join(err, box.WriteFile(sandbox.Work+"/steps/"+name, shell.Tidy(text)+"\n", 0o644))
		}
	}
	return errors.Join(err, box.Mkdir("var/tmp", fs.ModeSticky|0o777),
		box.WriteFile(sandbox.Work+"/functions", j.library(), 0o644),
		box.WriteFile(sandbox.Work+"/run", out.String()+". /ipsmk/functions\n_run_steps\n", 0o644))
}

// nativeScript matches the files, of a package or shared, that the systems read as shell.
var nativeScript = lazy.Regexp(`^(([^/]+/)?(DETAILS|FINAL|(\w+_)?FUNCTIONS|(PRE_|POST_)?(BUILD|INSTALL|REMOVE))(\.x86_64|\.i686|\.aarch64)?` +
	`|INSTALL_EXTRAS|control|install|(pre|post)-build\.sh|canohome/lib/common\.sh|build-control/\w+\.sh)$`)

// placeFolder copies a folder of the tree into the root. All but its scripts
// may be payloads, and stay as they are.
func (j *job) placeFolder(box *sandbox.Root, as, name string) error {
	if name == "" {
		return nil
	}
	dir, err := j.inTree(name)
	if err != nil {
		return err
	}
	if err := box.CopyTree(sandbox.Work+"/"+as, dir); err != nil || j.System == "" {
		return err
	}
	return fs.WalkDir(os.DirFS(dir), ".", func(name string, entry fs.DirEntry, err error) error {
		if err != nil || !entry.Type().IsRegular() || !nativeScript().MatchString(name) {
			return err
		}
		if strings.Contains(name, "/") && !strings.HasSuffix(name, ".sh") && (as == "files" || j.System != SourceMage) {
			return nil
		}
		data, err := os.ReadFile(filepath.Join(dir, name))
		if err != nil {
			return err
		}
		text, err := readableScript(filepath.Join(dir, name), data)
		if err != nil || text == string(data) {
			return err
		}
		return box.WriteFile(sandbox.Work+"/"+as+"/"+name, text, 0o755)
	})
}

func (j *job) runScripts(ctx context.Context, box *sandbox.Root) error {
	var last tail
	writers := []io.Writer{j.log, &last}
	if j.Output != nil {
		writers = append(writers, j.Output)
	}
	err := box.Run(ctx, sandbox.Command{
		Args: []string{"/bin/bash", "/ipsmk/run"}, Env: slices.Concat(rootEnv, j.Environ), Output: io.MultiWriter(writers...),
	})
	if _, exited := errors.AsType[*exec.ExitError](err); err != nil && !exited {
		return err
	}
	if missing := strings.Fields(box.ReadFile(sandbox.Work + "/missing")); len(missing) > 0 {
		slices.Sort(missing)
		j.warnf("the scripts call what their root lacks: %.200s", strings.Join(slices.Compact(missing), ", "))
	}
	step := strings.TrimSpace(box.ReadFile(sandbox.Work + "/step"))
	if err == nil && step == "done" {
		return nil
	}
	what := "the " + step + " step"
	if !slices.Contains([]string{"prepare", "build", "install", "finish"}, step) {
		what = "the build"
	}
	if err == nil {
		err = errors.New("a script called exit before the last step")
	}
	return fmt.Errorf("%s failed (%w); %s ends:\n%s", what, err, filepath.Join(j.dir, logFile), last.lines())
}

// tail keeps the end of what is written to it.
type tail []byte

func (t *tail) Write(p []byte) (int, error) {
	const size = 2048
	*t = append(*t, p...)
	*t = (*t)[max(len(*t)-size, 0):]
	return len(p), nil
}

func (t tail) lines() string {
	const count = 12
	lines := strings.Split(strings.TrimRight(strings.ToValidUTF8(string(t), "?"), "\n"), "\n")
	return "    " + strings.Join(lines[max(len(lines)-count, 0):], "\n    ")
}
