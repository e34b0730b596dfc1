package sandbox

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"syscall"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/ipsmk/ipsmk/compiler/recipe/internal/sandboxtest"
)

func TestMain(m *testing.M) {
	Init()
	os.Exit(m.Run())
}

func open(t *testing.T, config Config) *Root {
	t.Helper()
	sandboxtest.Need(t)
	r, err := New(config)
	must(t, err)
	t.Cleanup(func() { must(t, r.Close()) })
	return r
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func shell(t *testing.T, r *Root, script string) string {
	t.Helper()
	var out bytes.Buffer
	err := r.Run(t.Context(), Command{[]string{"/bin/bash", "-ec", script}, []string{"PATH=/usr/bin:/usr/sbin:/bin:/sbin"}, &out})
	if err != nil {
		t.Fatalf("%v\n%s", err, &out)
	}
	return out.String()
}

func put(t *testing.T, dir string, files ...string) {
	t.Helper()
	for _, name := range files {
		must(t, os.MkdirAll(filepath.Dir(filepath.Join(dir, name)), 0o755))
		must(t, os.WriteFile(filepath.Join(dir, name), []byte("old\n"), 0o644))
	}
}

// listing has "name=content" for each file, and "name/" for each folder.
func listing(t *testing.T, dir string) (list []string) {
	t.Helper()
	must(t, filepath.WalkDir(dir, func(name string, entry os.DirEntry, err error) error {
		if name == dir || err != nil {
			return err
		}
		data, _ := os.ReadFile(name)
		if name = name[len(dir)+1:]; entry.IsDir() {
			list = append(list, name+"/")
		} else {
			list = append(list, name+"="+strings.TrimSpace(string(data)))
		}
		return nil
	}))
	return list
}

func changed(t *testing.T, r *Root) (list []string) {
	t.Helper()
	changes, err := r.Changes()
	must(t, err)
	for _, c := range changes {
		if c.Info == nil {
			list = append(list, "-"+c.Path)
		} else if !c.Info.IsDir() {
			list = append(list, "+"+c.Path)
		}
	}
	return list
}

func TestLayersAreNotWrittenUntilApply(t *testing.T) {
	over, elsewhere := filepath.Join(t.TempDir(), "a,b:c"), t.TempDir()
	put(t, over, "etc/edited", "usr/share/canary/gone", "opt/again/old", "top")
	put(t, elsewhere, "canary")
	before := listing(t, over)
	r := open(t, Config{Over: over})
	shell(t, r, fmt.Sprintf(`echo new >> /etc/edited; rm -r /usr/share/canary /top
		rm -r /opt/again; mkdir /opt/again /empty; echo new > /opt/again/new; ln /opt/again/new /opt/again/twin
		test ! -e %[1]s/canary; mkdir -p %[1]s; echo new > %[1]s/canary; echo new > /usr/bin/ipsmk-canary`, elsewhere))
	if diff := cmp.Diff(before, listing(t, over)); diff != "" {
		t.Fatal("Run wrote to a layer:", diff)
	}
	must(t, r.Apply())
	got := slices.DeleteFunc(listing(t, over), func(name string) bool { return strings.HasPrefix(elsewhere[1:]+"/canary=new", name) })
	want := []string{
		"empty/", "etc/", "etc/edited=old\nnew", "opt/", "opt/again/", "opt/again/new=new", "opt/again/twin=new",
		"usr/", "usr/bin/", "usr/bin/ipsmk-canary=new", "usr/share/",
	}
	if diff := cmp.Diff(want, got); diff != "" {
		t.Error(diff)
	}
	if got := listing(t, elsewhere); !slices.Equal(got, []string{"canary=old"}) {
		t.Errorf("the host's folder became %q", got)
	}
	if _, err := os.Lstat("/usr/bin/ipsmk-canary"); err == nil {
		t.Error("the host has /usr/bin/ipsmk-canary")
	}
}

func TestChanges(t *testing.T) {
	r := open(t, Config{})
	for _, name := range []string{"kept", "edited", "gone"} {
		must(t, r.WriteFile("usr/share/canary/"+name, "old", 0o644))
	}
	shell(t, r, `cd /usr/share/canary; echo new > edited; rm gone; echo > /tmp/scratch
		for d in /bin /lib /usr/lib /etc /; do install -o bin -m 0 kept $d/ipsmk-canary; done; mkdir -m 0 /closed`)
	want := []string{
		"+bin/ipsmk-canary", "+etc/ipsmk-canary", "+ipsmk-canary", "+lib/ipsmk-canary", "+usr/lib/ipsmk-canary",
		"+usr/share/canary/edited", "-usr/share/canary/gone",
	}
	if diff := cmp.Diff(want, changed(t, r)); diff != "" {
		t.Error(diff)
	}
	if got := r.ReadFile("lib/ipsmk-canary"); got != "old" {
		t.Errorf("a file of mode 0 reads as %q", got)
	}
}

func TestNoNetworkAndNoPowerOverMounts(t *testing.T) {
	server, err := net.Listen("tcp", "127.0.0.1:0")
	must(t, err)
	defer server.Close()
	out := shell(t, open(t, Config{}), fmt.Sprintf(`(: < /dev/tcp/127.0.0.1/%d) || true
		grep CapBnd /proc/self/status; grep -E ' /(proc|dev/null) ' /proc/self/mounts; grep -c : /proc/net/route || true`,
		server.Addr().(*net.TCPAddr).Port))
	for _, want := range []string{`Connection refused`, `CapBnd:\s0+800004fb\n`, ` /proc proc ro,`, ` /dev/null \w+ ro,`} {
		if !regexp.MustCompile(want).MatchString(out) {
			t.Errorf("no %q in:\n%s", want, out)
		}
	}
}

type cancelOnWrite context.CancelFunc

func (c cancelOnWrite) Write(p []byte) (int, error) { c(); return len(p), nil }

func TestNothingOutlivesRun(t *testing.T) {
	shell(t, open(t, Config{}), "sleep 600 &") // Run would wait for its end of the pipe
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	err := open(t, Config{}).Run(ctx, Command{Args: []string{"/bin/sh", "-c", "echo; sleep 600"}, Output: cancelOnWrite(cancel)})
	if !errors.Is(err, context.Canceled) {
		t.Errorf("Run = %v", err)
	}
}

func TestFolderWithAMountBelowIsTakenApart(t *testing.T) {
	layer := t.TempDir()
	put(t, layer, "file", "plain/a", "mounted/b")
	n := &namespaces{root: open(t, Config{}), obstacles: []string{layer + "/mounted"}}
	must(t, n.show("x", []string{layer}))
	want := []overlay{{"x/mounted", []string{layer + "/mounted"}}, {"x/plain", []string{layer + "/plain"}}}
	if diff := cmp.Diff(want, n.overlays); diff != "" || n.root.ReadFile("x/file") != "old\n" {
		t.Error("the file is not copied, or:", diff)
	}
}

// smallSystem returns a root that has bash and its libraries.
func smallSystem(t *testing.T) string {
	t.Helper()
	libraries, err := exec.Command("ldd", "/bin/bash").Output()
	if err != nil {
		t.Skip("needs ldd: ", err)
	}
	dir := t.TempDir()
	for _, name := range append(regexp.MustCompile(`/\S+`).FindAllString(string(libraries), -1), "/bin/bash") {
		data, err := os.ReadFile(name)
		must(t, errors.Join(err, os.MkdirAll(dir+filepath.Dir(name), 0o755), os.WriteFile(dir+name, data, 0o755)))
	}
	put(t, dir, "etc/canary")
	return dir
}

func TestSuppliedSystem(t *testing.T) {
	system := smallSystem(t)
	for name, isolate := range map[string]func(*Root) (isolation, error){
		"namespaces": platformIsolation,
		"chroot":     func(r *Root) (isolation, error) { return newChroot(r, "linux", []string{"unshare", "--net"}) },
	} {
		t.Run(name, func(t *testing.T) {
			if name == "chroot" && exec.Command("unshare", "--net", "/usr/sbin/chroot", "/", "true").Run() != nil {
				t.Skip("needs the superuser")
			}
			r, err := newRoot(Config{System: system}, isolate)
			must(t, err)
			defer r.Close()
			shell(t, r, "test ! -e /usr/bin/env; echo new > /etc/canary; echo > /bin/new")
			if diff := cmp.Diff([]string{"+bin/new", "+etc/canary"}, changed(t, r)); diff != "" {
				t.Error(diff)
			}
			if got := listing(t, system+"/etc"); !slices.Equal(got, []string{"canary=old"}) {
				t.Errorf("the supplied system became %q", got)
			}
		})
	}
}

func TestRefusals(t *testing.T) {
	sandboxtest.Need(t)
	for want, noNetwork := range map[string][]string{"no means of it on plan9": nil, "give --chroot DIR": {"env"}} {
		_, err := newRoot(Config{}, func(r *Root) (isolation, error) { return newChroot(r, "plan9", noNetwork) })
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("error %v lacks %q", err, want)
		}
	}
}

// The superuser and others take different paths, so the former runs both.
func TestAsAnOrdinaryUser(t *testing.T) {
	if os.Geteuid() != 0 {
		t.Skip("the other tests already are")
	}
	cmd := exec.Command("/proc/self/exe", "-test.run=Layers|Changes|NoNetwork")
	cmd.Dir, cmd.Env = "/", []string{"PATH=/usr/bin:/bin"}
	cmd.SysProcAttr = &syscall.SysProcAttr{Credential: &syscall.Credential{Uid: 65534, Gid: 65534}}
	must(t, os.Chmod("/proc/self/exe", 0o755))
	if out, err := cmd.CombinedOutput(); errors.Is(err, os.ErrPermission) {
		t.Skip("cannot change user: ", err)
	} else if err != nil {
		t.Errorf("%v\n%s", err, out)
	}
}
