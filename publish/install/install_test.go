package install

import (
	"context"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"github.com/ipsmk/ipsmk/grammar/ips"
	"github.com/ipsmk/ipsmk/publish/internal/payload"
)

func TestLifeCycle(t *testing.T) {
	f := newFixture(t)
	f.publish("lib@1", "file L path=usr/lib/l.so.1", "link path=usr/lib/l.so target=l.so.1", "license MIT license=a/b")
	f.publish("app@1", "depend type=require fmri=lib", "dir path=opt/ro mode=0555", "file one path=opt/ro/a mode=0750 timestamp=20200102T030405Z",
		"hardlink path=opt/h target=ro/a", "file x path=opt/gone", "driver name=d", "user username=u group=g", "file s path=opt/s restart_fmri=svc:/s")
	f.opts.DryRun = true
	if report := f.do(Install, "app"); len(report.Changes) != 2 {
		t.Errorf("a dry run gave %v", report.Changes)
	}
	if _, err := os.Stat(f.opts.Root); err == nil {
		t.Error("a dry run made the root")
	}
	f.opts.DryRun = false
	report := f.do(Install, "app")
	f.notes(report, "app@1: not applied: driver d, user u, restart_fmri=svc:/s")
	f.holds("usr/lib/l.so.1=L", "usr/lib/l.so -> l.so.1", "opt/ro/a=one", "opt/h=one", "opt/gone=x", "opt/s=s")
	if a := f.stat("opt/ro/a"); a.Mode() != 0o750 || a.ModTime().Year() != 2020 || f.stat("opt/ro").Mode().Perm() != 0o555 || report.Changes[0].Name != "lib" {
		t.Errorf("mode %v, time %v, order %v", a.Mode(), a.ModTime(), report.Changes)
	}
	f.stat(stateFolder + "/licenses/lib/a%2Fb")
	if report := f.do(Install, "app"); len(report.Changes) != 0 {
		t.Errorf("a second run gave %v", report.Changes)
	}

	f.publish("app@2", "depend type=require fmri=lib", "dir path=opt/ro mode=0555", "file two path=opt/ro/a", "hardlink path=opt/h target=ro/a", "file s path=opt/s mode=0600")
	f.do(Update)
	f.lists("app@2 lib@1")
	f.holds("usr/lib/l.so.1=L", "usr/lib/l.so -> l.so.1", "opt/ro/a=two", "opt/h=two", "opt/s=s")
	if !os.SameFile(f.stat("opt/h"), f.stat("opt/ro/a")) || f.stat("opt/s").Mode() != 0o600 || f.stat("opt/ro").Mode().Perm() != 0o555 {
		t.Error("the hard link or a mode did not follow the update")
	}

	f.opts.Sources = nil
	f.refuse("app@2 requires lib, so uninstall both or neither", Uninstall, "lib")
	f.refuse(`no package matches "x"`, Uninstall, "x")
	f.do(Uninstall, "*")
	f.holds()
	if left, _ := os.ReadDir(f.path(stateFolder + "/" + manifestFolder)); len(left) != 0 {
		t.Errorf("manifests are left: %v", left)
	}
}

func TestPreserveRules(t *testing.T) {
	const lost = "lost/1/c="
	for _, c := range []struct {
		rule, edit string
		choice     Choice
		updated    string // the root after an update
		removed    string // and after removal
	}{
		{"true", "", "", "c=two", ""},
		{"true", "mine", "", "c=mine", lost + "mine"},
		{"strawberry", "mine", "", "c=mine", lost + "mine"},
		{"renamenew", "mine", "", "c=mine c.new=two", "c.new=two " + lost + "mine"},
		{"renamenew", "two", "", "c=two", ""},
		{"renameold", "mine", "", "c=two c.old=mine", "c.old=mine"},
		{"install-only", "", "", "c=one", "c=one"},
		{"abandon", "mine", "", "c=mine", "c=mine"},
		{"abandon", "", "", "", ""},
		{"legacy", "", "", "c=two", ""},
		{"false", "mine", "", "c=two " + lost + "mine", lost + "mine"},
		{"renameold", "mine", Keep, "c=mine c.new=two", "c.new=two " + lost + "mine"},
		{"true", "mine", Replace, "c=two c.old=mine", "c.old=mine"},
	} {
		t.Run(c.rule+"/"+c.edit+"/"+string(c.choice), func(t *testing.T) {
			f := newFixture(t)
			f.publish("p@1", "file one path=c preserve="+c.rule)
			f.do(Install, "p")
			if c.edit != "" {
				f.write("c", c.edit)
			}
			f.publish("p@2", "file two path=c preserve="+c.rule)
			f.opts.Ask = func(context.Context, string, ips.FMRI) (Choice, error) { return c.choice, nil }
			f.do(Update, "p")
			f.holds(strings.Fields(c.updated)...)
			f.do(Uninstall, "p")
			f.holds(strings.Fields(c.removed)...)
		})
	}
}

func TestPreserveAcrossMovesAndDowngrades(t *testing.T) {
	f := newFixture(t)
	f.publish("p@1", "file one path=a preserve=true", "file l path=l preserve=true", "file v1 path=v preserve=true")
	f.publish("p@2", "file one path=etc/b preserve=true original_name=p:a", "file l2 path=l preserve=legacy", "file v2 path=v preserve=true preserve-version=1")
	f.do(Install, "p@1")
	f.write("a", "mine")
	f.do(Update)
	f.holds("etc/b=mine", "l=l2", "l.legacy=l", "v=v2")
	f.write("v", "edit")
	f.do(Update, "p@1")
	f.holds("a=mine", "l=l", "l.legacy=l", "v=v1", "v.update=edit")
}

func TestNothingIsLost(t *testing.T) {
	f := newFixture(t)
	for _, name := range []string{"file", "conf", "dir/inner", "was-file", "link", "same"} {
		f.write(name, "theirs")
	}
	f.publish("p@1", "file F path=file", "file C path=conf preserve=renameold", "file D path=dir", "file I path=was-file/i",
		"link path=link target=x", "file theirs path=same", "dir path=data")
	f.notes(f.do(Install, "p"), "file was there already; it is kept as var/lib/ipsmk/lost+found/1/file")
	lost := []string{"lost/1/file=theirs", "lost/1/conf=theirs", "lost/1/dir/inner=theirs", "lost/1/was-file=theirs", "lost/1/link=theirs"}
	f.holds(append(lost, "file=F", "conf=C", "dir=D", "was-file/i=I", "link -> x", "same=theirs", "data/")...)

	f.write("file", "edited")
	f.write("conf", "edited")
	f.write("conf.old", "older")
	f.write("data/db", "rows")
	f.publish("p@2", "file C2 path=conf preserve=renameold")
	f.notes(f.do(Update), "data stays")
	f.holds(append(lost, "lost/2/file=edited", "lost/1/conf.old=older", "conf.old=edited", "conf=C2", "data/db=rows")...)
}

func TestOverlaysMediatorsVariantsAndFacets(t *testing.T) {
	f := newFixture(t)
	f.publish("base@1", "file base path=motd preserve=true overlay=allow", "file x path=x86 variant.arch=i386", "file s path=sparc variant.arch=sparc",
		"file d path=doc facet.doc.man=true", "file g path=debug facet.debug.x=true", "file z path=ngz variant.opensolaris.zone=nonglobal")
	f.publish("site@1", "file site path=motd overlay=true")
	f.publish("py2@1", "link path=py target=2 mediator=py mediator-version=2.7", "link path=only2 target=2 mediator=py mediator-version=2.7")
	f.publish("py3@1", "link path=py target=3 mediator=py mediator-version=3.11")
	f.publish("sun@1", "set name=variant.arch value=sparc")
	f.do(Install, "base", "site", "py*")
	f.holds("motd=site", "x86=x", "doc=d", "py -> 3")
	f.refuse("sun@1 is for the variant arch=sparc", Install, "sun")
	f.opts.Facets = map[string]bool{"doc.*": false}
	f.do(Uninstall, "py3", "site")
	f.holds("motd=site", "x86=x", "py -> 2", "only2 -> 2")
	f.opts.Variants["arch"] = "sparc"
	f.refuse("the root holds packages for i386", Install, "sun")
}

// pkg asks only that the file below has a preserve attribute, whatever its value.
func TestOverlayNeedsAnyPreserve(t *testing.T) {
	f := newFixture(t)
	f.publish("base@1", "file base path=motd preserve=false overlay=allow", "file base path=issue overlay=allow")
	f.publish("site@1", "file site path=motd overlay=true")
	f.publish("other@1", "file other path=issue overlay=true")
	f.do(Install, "base", "site")
	f.holds("motd=site", "issue=base")
	f.refuse("both deliver issue", Install, "other")
}

func TestRefusals(t *testing.T) {
	for want, lines := range map[string][]string{
		"both deliver f":                {"file b path=f"},
		"different owners or modes":     {"dir path=d mode=0700"},
		"which is a link of a@1":        {"file b path=l/x"},
		"which is a file of a@1":        {"dir path=f/x"},
		"would have no such file":       {"hardlink path=h target=../../../etc/passwd"},
		`holds ".."`:                    {"file b path=../x"},
		"where ipsmk keeps its records": {"file b path=var/lib/ipsmk/installed.json"},
		"keeps its records below it":    {"link path=var target=/tmp"},
		"longer than 255 bytes":         {"file b path=" + strings.Repeat("n", maxName+1)},
		"target longer than 1023":       {"link path=far target=" + strings.Repeat("t", maxTarget+1)},
		"give --accept":                 {"license terms license=EULA must-accept=true"},
		"not have the manifest's hash":  {"file good path=g", "file spoilt path=s"},
	} {
		t.Run(want, func(t *testing.T) {
			f := newFixture(t)
			f.publish("a@1", "file a path=f", "dir path=d", "link path=l target=d")
			f.publish("b@1", lines...)
			f.repo.payloads[payload.HashOf([]byte("spoilt"))] = "SPOILT"
			f.do(Install, "a")
			f.refuse(want, Install, "b")
			f.lists("a@1")
		})
	}
	f := newFixture(t)
	f.publish("a@1", "file a path=f")
	f.write("var/pkg/pkg5.image", "")
	f.refuse("an image that pkg manages", Install, "a")
}

func TestLicenses(t *testing.T) {
	f := newFixture(t)
	f.publish("p@1", "license terms license=EULA must-accept=true must-display=true")
	f.opts.Accept = true
	if report := f.do(Install, "p"); len(report.Licenses) != 1 || report.Licenses[0].Text != "terms" {
		t.Errorf("shown: %v", report.Licenses)
	}
	f.opts.Accept = false
	f.publish("p@2", "license terms license=EULA must-accept=true must-display=true")
	f.do(Update) // the same terms are not asked about again

	long := strings.Repeat("x", maxText+1)
	f.repo.payloads[payload.HashOf([]byte(long))] = long
	f.repo.manifests[ips.FMRI{Publisher: "test", Name: "long"}] = []byte("license " + payload.HashOf([]byte(long)) + " license=L must-display=true")
	f.refuse("larger than 16 MiB", Install, "long")
}

func TestLinksInTheRootCannotLeadOutside(t *testing.T) {
	f := newFixture(t)
	outside := filepath.Join(filepath.Dir(f.opts.Root), "outside")
	f.must(os.Mkdir(outside, 0o755))
	f.must(os.WriteFile(outside+"/file", []byte("host"), 0o644))
	f.link("absolute", outside)
	f.link("relative", "../outside")
	f.link("loop", "loop")
	f.link("last", outside+"/file")
	f.link("lib", "/usr/lib")
	f.write("usr/lib/keep", "k")
	for _, name := range []string{"absolute", "relative", "loop"} {
		f.publish(name+"@1", "file x path="+name+"/file")
		f.refuse("no folder within the root", Install, name)
	}
	f.publish("p@1", "dir path=lib mode=0700", "file l path=lib/l", "file x path=last", "link path=out target="+outside)
	f.publish("alias@1", "file other path=usr/lib/l")
	f.do(Install, "p")
	f.refuse("both deliver usr/lib/l", Install, "alias")
	f.publish("p@2", "file l path=lib/l", "file mine path=out/file")
	f.do(Update)
	f.holds("absolute -> "+outside, "relative -> ../outside", "loop -> loop", "lib -> /usr/lib", "usr/lib/keep=k", "usr/lib/l=l",
		"out/file=mine", "lost/1/last -> "+outside+"/file")

	// A folder that a person replaced with a link out is not followed at removal.
	f.must(os.RemoveAll(f.path("out")))
	f.link("out", outside)
	f.do(Uninstall, "p")
	if entries, _ := os.ReadDir(outside); len(entries) != 1 {
		t.Errorf("outside holds %v", entries)
	}
	if text, _ := os.ReadFile(outside + "/file"); string(text) != "host" {
		t.Errorf("the file outside holds %q", text)
	}
}

func TestOwnersComeFromTheRoot(t *testing.T) {
	f := newFixture(t)
	f.write("etc/group", "staff::77:\n")
	f.publish("p@1", "file daemon:x:4242:1::/: path=etc/passwd", "user username=web uid=81 group=staff",
		"file a path=a owner=daemon group=staff mode=4755", "file b path=b owner=web", "file c path=c owner=nobody mode=4755")
	report := f.do(Install, "p")
	if f.stat("c").Mode()&fs.ModeSetuid != 0 {
		t.Error("c is set-id for an owner that it does not have")
	}
	a, b := f.stat("a").Sys().(*syscall.Stat_t), f.stat("b").Sys().(*syscall.Stat_t)
	if os.Geteuid() != 0 || strings.Contains(strings.Join(report.Notes, ""), "the system refuses") {
		f.notes(report, "not applied, since")
		return
	}
	f.notes(report, "the root has no user nobody")
	if a.Uid != 4242 || a.Gid != 77 || b.Uid != 81 || f.stat("a").Mode()&fs.ModeSetuid == 0 {
		t.Errorf("a is %d:%d %v, b is %d", a.Uid, a.Gid, f.stat("a").Mode(), b.Uid)
	}
}

func TestHooks(t *testing.T) {
	f := newFixture(t)
	hooks := func(version string, events ...string) (lines []string) {
		for _, event := range events {
			lines = append(lines, "file "+event+version+" path=hooks/"+event+" ipsmk.hook="+event)
		}
		return append(lines, "file v"+version+" path=v")
	}
	f.publish("p@1", hooks("1", "pre-install", "post-install")...)
	f.notes(f.do(Install, "p"), "its post-install hook is not run")
	f.do(Uninstall, "p")

	var log []string
	var failing string
	f.opts.RunHook = func(_ context.Context, h Hook) error {
		if h.Event == failing {
			return errors.New("exit status 1")
		}
		v, _ := os.ReadFile(filepath.Join(h.Root, "v"))
		log = append(log, string(h.Script)+":"+string(v))
		return nil
	}
	failing = "pre-install"
	f.refuse("p@1: the pre-install hook: exit status 1", Install, "p")
	failing = ""
	f.do(Install, "p")
	f.publish("p@2", hooks("2", "post-install")...)
	f.do(Update)
	f.publish("p@3", hooks("3", "post-install", "pre-update", "post-update", "pre-remove", "post-remove", "purge")...)
	f.do(Update)
	f.opts.Sources, f.opts.Purge = nil, true
	f.write("hooks/purge", "tampered")
	f.refuse("missing or was edited", Uninstall, "p")
	f.write("hooks/purge", "purge3")
	f.do(Uninstall, "p")
	want := "pre-install1: post-install1:v1 post-install2:v2 pre-update3:v2 post-update3:v3 pre-remove3:v3 post-remove3: purge3:"
	if got := strings.Join(log, " "); got != want {
		t.Errorf("ran %s\nwant %s", got, want)
	}
}
