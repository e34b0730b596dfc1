package pkg5check

import (
	"context"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/ipsmk/ipsmk/grammar/ips"
)

const (
	file    = "file owner=root group=bin mode=0644 path="
	dir     = "dir owner=root group=bin mode=0755 path="
	require = "depend type=require fmri="
	renamed = "set name=pkg.renamed value=true\n" + require
	retired = "set name=pkg.obsolete value=true\n"
	legacy  = "legacy category=c desc=d hotline=h name=n vendor=v version=1,REV=1 pkg="
	arches  = "set name=variant.arch value=i386 value=sparc\n"
	class   = "set name=info.classification value=org.opensolaris.category.2008:"

	// quiet leaves out the checks that would speak of nearly every case.
	quiet = "[pkglint]\npkglint.exclude = " + openSolarisClass + "missing_attrs\n  " + manifestClass + "missing_attrs\n"
)

// cases has manifests, for the packages a, b and so on, and the IDs that pkg5's
// pkglint gives them, without "pkglint.". Parentheses mark a waived finding.
var cases = []struct {
	want      string
	manifests []string
}{
	{"", []string{arches + file + "f variant.arch=i386\n" + dir + "d", arches + file + "f variant.arch=sparc\n" + dir + "d"}},
	{"action001.1 action001.2 action001.3", []string{dir + "d a_b=1 restart_fmri=x\nset name=c_d value=1\nset name=info.source_url value=u"}},
	{"action002.1 action002.2 action002.4", []string{"dir owner=root group=bin mode=0644 path=d\ndir owner=root group=bin mode=0000 path=e\ndir owner=root group=bin mode=0577 path=f"}},
	{"action002.3 action009", []string{"file owner=root group=bin mode=55 path=f"}},
	{"action003.1 action003.3", []string{"legacy pkg=x category=c desc=d hotline=h name=n version=1"}},
	{"action003.2", []string{legacy + "b", renamed + "c", ""}},
	{"action003.4 manifest002.3", []string{legacy + "b", renamed + "gone"}},
	{"action003.5 manifest002.4 manifest002.4", []string{legacy + "b", renamed + "c", renamed + "b"}},
	{"", []string{legacy + "b", renamed + "a\n" + require + "c", ""}},
	{"action005 manifest001.3 manifest002.5", []string{require + "b", renamed + "c", retired}},
	{"action005.1 action005.1", []string{require + "gone\n" + require + "b@2", require + "pkg:/gone"}},
	{"", []string{require + "gone@1 pkg.lint.pkglint.action005.1.missing-deps=pkg:/gone"}},
	{"action006", []string{require + "__TBD"}},
	{"action007 manifest016", []string{"license a license=MIT path=p\nlicense b license=MIT"}},
	{"action010.2 action010.3", []string{"user username=Bob group=bin"}},
	{"action010.1", []string{"user group=bin username=" + strings.Repeat("a", 33)}},
	{"action011 action012", []string{"depend type=incorporate fmri=x facet.x=maybe"}},
	{"action013 action013", []string{"set name=pkg.additional-x value=y\nset name=pkg.additional-update-on-uninstall value=y"}},
	{"action014.1 manifest003.3", []string{file + "p elfbits=32 elfarch=i386\n" + file + "libx.so.1 elfbits=32"}},
	{"dupaction001.1", []string{file + "f", arches + file + "f variant.arch=i386"}},
	{"dupaction001.2", []string{arches + file + "f", arches + file + "f variant.arch=i386"}},
	{"", []string{arches + file + "f", "set name=variant.other value=x\n" + file + "f"}},
	{"dupaction002.1 dupaction003.1 dupaction004.1 dupaction005.1 dupaction015.1", []string{
		"driver name=d\nuser username=u uid=7 group=g\ngroup groupname=g gid=7\n" + legacy + "x",
		"driver name=d\nuser username=u uid=7 group=g\ngroup groupname=g gid=7\n" + legacy + "x",
	}},
	{"dupaction007", []string{dir + "d facet.doc=true", "dir owner=root group=sys mode=0755 path=d"}},
	{"dupaction001.1 dupaction008 dupaction011", []string{dir + "d\n" + file + "d/f", file + "d"}},
	{"", []string{file + "f overlay=allow preserve=true", file + "f overlay=true"}},
	{"dupaction009.1 dupaction009.5", []string{file + "f overlay=allow", file + "f overlay=true"}},
	{"dupaction009.4", []string{file + "f overlay=allow preserve=true", file + "f overlay=allow preserve=true", file + "f overlay=true"}},
	{"dupaction001.1 dupaction009.6 dupaction009.7", []string{file + "f overlay=allow preserve=true", file + "f overlay=true sysattr=T", file + "f"}},
	{"", []string{"link path=l target=x mediator=m mediator-version=1", "link path=l target=y mediator=m mediator-version=2"}},
	{"dupaction010.2", []string{"link path=l target=x", "link path=l target=y"}},
	{"dupaction010.1 dupaction010.3", []string{"link path=l target=x mediator=m mediator-version=1", "hardlink path=l target=y mediator=n mediator-version=2"}},
	{"manifest001.1 manifest001.2", []string{retired + "set name=pkg.summary value=s\n" + dir + "d"}},
	{"manifest002.1 manifest002.2", []string{"set name=pkg.renamed value=true\n" + dir + "d"}},
	{"manifest003.1 manifest003.2", []string{arches + dir + "d variant.arch=arm variant.x=y variant.debug.z=true"}},
	{"manifest005.2", []string{require + "b\ndepend type=require-any fmri=b@1 fmri=c", ""}},
	{"", []string{"depend type=require-any fmri=b fmri=c\ndepend type=require-any fmri=b fmri=d"}},
	{"manifest006 opensolaris.manifest005.1", []string{"set name=x value=1\nset name=x value=2\nset name=org.opensolaris.consolidation value=a value=b"}},
	{"manifest008.2 manifest008.3 manifest008.4 manifest008.6", []string{"set name=info.classification value=x", class + "System", class + "No/Core", class + "System/No", class + "System/Core"}},
	{"manifest009.1 manifest009.2 manifest009.3", []string{"set name=pkg.summary value=''\nset name=pkg.description value=''", "set name=pkg.summary value=s\nset name=pkg.description value=s"}},
	{"manifest011", []string{file + "lib/svc/manifest/a.xml"}},
	{"(action007) action008", []string{"license a license=MIT path=p pkg.linted.pkglint.action=True"}},
	{"(action007) manifest007", []string{"set name=pkg.linted value=true\nlicense a license=MIT path=p"}},
	{"action007 action008", []string{"license a license=MIT path=p pkg.linted.pkglint.action002=true pkg.linted=false"}},
}

func manifestText(i int, actions string) string {
	return "set name=pkg.fmri value=" + string(rune('a'+i)) + "@1,5.11-1\n" + actions + "\n"
}

func write(t *testing.T, name, text string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), name)
	if err := os.WriteFile(path, []byte(text), 0o644); err != nil {
		t.Fatal(err)
	}
	return path
}

func parse(t *testing.T, text string) Manifest {
	t.Helper()
	actions, err := ips.ParseActions("m", text)
	if err != nil {
		t.Fatal(err)
	}
	fmri, _ := ips.FMRIOf(actions)
	return Manifest{fmri, actions}
}

func idsOf(t *testing.T, settings string, in Input) string {
	t.Helper()
	config, err := ReadConfig(write(t, "rc", settings))
	if err != nil {
		t.Fatal(err)
	}
	messages, err := Run(t.Context(), config, in)
	if err != nil {
		t.Fatal(err)
	}
	var ids []string
	for _, m := range messages {
		ids = append(ids, brief(m.ID, m.Waived))
	}
	slices.Sort(ids)
	return strings.Join(ids, " ")
}

func brief(id string, waived bool) string {
	id = strings.TrimPrefix(id, "pkglint.")
	if waived {
		return "(" + id + ")"
	}
	return id
}

func TestChecks(t *testing.T) {
	for _, c := range cases {
		var in Input
		for i, actions := range c.manifests {
			in.Manifests = append(in.Manifests, parse(t, manifestText(i, actions)))
		}
		if got := idsOf(t, quiet, in); got != c.want {
			t.Errorf("%q:\n got %s\nwant %s", c.manifests, got, c.want)
		}
	}
}

// TestChecksWithPkglint gives all cases to pkg5 in one run, each with names of its own.
func TestChecksWithPkglint(t *testing.T) {
	if _, err := exec.LookPath("pkglint"); err != nil {
		t.Skip("pkg5's pkglint is not on PATH")
	}
	names := regexp.MustCompile(`(fmri=(?:pkg:/)?|fmri value=|deps=pkg:/|path=|pkg=|driver name=|username=|groupname=|uid=)([a-z7]\w*)`)
	args := []string{"-f", write(t, "rc", quiet)}
	var want, got []string
	for n, c := range cases {
		want = append(want, strings.Fields(c.want)...)
		for i, actions := range c.manifests {
			// The last action has no waiver, since pkg5 would apply it to the next manifest.
			text := names.ReplaceAllString(manifestText(i, actions), "${1}${2}"+strconv.Itoa(n)) + "set name=last value=x\n"
			args = append(args, write(t, "m", strings.ReplaceAll(text, "=lib"+strconv.Itoa(n)+"/", "=lib/")))
		}
	}
	out, _ := exec.Command("pkglint", args...).CombinedOutput() // it fails, since there are errors
	for _, m := range regexp.MustCompile(`(?m)^[A-Z]+ (\S+) +(?:Linted message: (\S+))?`).FindAllStringSubmatch(string(out), -1) {
		if m[2] != "" {
			m[1] = m[2]
		}
		got = append(got, brief(m[1], m[2] != ""))
	}
	slices.Sort(want)
	slices.Sort(got)
	if !slices.Equal(got, want) {
		t.Errorf("pkglint gives\n%s\nand the cases have\n%s\n%s", got, want, out)
	}
}

func repository(t *testing.T, manifests ...string) Repository {
	t.Helper()
	var r Repository
	actions := map[ips.FMRI][]*ips.Action{}
	for _, text := range manifests {
		m := parse(t, "set name=pkg.fmri value=pkg://p/"+text)
		r.FMRIs, actions[m.FMRI] = append(r.FMRIs, m.FMRI), m.Actions
	}
	r.Read = func(_ context.Context, fmri ips.FMRI) ([]*ips.Action, error) { return actions[fmri], nil }
	return r
}

func TestRepositories(t *testing.T) {
	own := []Manifest{parse(t, manifestText(0, file+"f\n"+require+"r"))}
	builds := repository(t, "r@1-0.1", "r@1-0.2\n"+file+"f")
	faulty := repository(t, "x/one@1\nlicense l license=L path=p", "x/two@1\n"+require+"x/one\ndepend type=incorporate fmri=y")
	for name, c := range map[string]struct {
		in   Input
		want string
	}{
		"the newest counts":          {Input{Manifests: own, Reference: builds}, "dupaction001.1"},
		"up to a build":              {Input{Manifests: own, Reference: builds, Build: "1"}, ""},
		"an older form is replaced":  {Input{Manifests: own, Reference: repository(t, "r@1", "a@1-1\n"+file+"f")}, ""},
		"a newer one is not":         {Input{Manifests: own, Reference: repository(t, "r@1", "a@2\n"+file+"f")}, "dupaction001.1 manifest004"},
		"published renames":          {Input{Manifests: own, Reference: repository(t, "r@1\n"+renamed+"s", "s@1\n"+retired)}, "action005"},
		"published dependents":       {Input{Manifests: []Manifest{parse(t, manifestText(0, retired))}, Reference: repository(t, "r@1\n"+require+"a")}, "manifest001.3"},
		"a whole repository":         {Input{Lint: faulty}, "action007 action011"},
		"picked by wildcard":         {Input{Lint: faulty, Pattern: "*two*"}, "action011"},
		"picked by an expression":    {Input{Lint: faulty, Pattern: ".*/on[e].*"}, "action007"},
		"a reference is not checked": {Input{Lint: builds, Reference: faulty}, ""},
	} {
		if got := idsOf(t, quiet, c.in); got != c.want {
			t.Errorf("%s: got %q, want %q", name, got, c.want)
		}
	}
}

func TestSettings(t *testing.T) {
	in := Input{Manifests: []Manifest{parse(t, manifestText(0, require+"gone\n"+file+"f variant.x=y elfbits=32\nlicense l license=L path=p pkg.linted=true"))}}
	for settings, want := range map[string]string{
		"[pkglint]": "(action007) action005.1 action008 action014.1 manifest003.1 manifest010.2 opensolaris.manifest001.1 opensolaris.manifest001.1",
		"[pkglint]\nLog_Level: ERROR\npkglint001.5.report-linted = False\ndo_pub_checks = no": "manifest010.2",
		"[pkglint]\npkglint.exclude = " + manifestModule + " " + openSolarisModule + " \\\n\t" + actionClass + "linted\nnames = pkg:/x pkg:/gone\n" +
			"pkglint.action005.1.missing-deps = \\\n  %(names)s\npkglint.action014.report_errors = True": "(action007) action014.2",
	} {
		if got := idsOf(t, settings, in); got != want {
			t.Errorf("%s:\n got %s\nwant %s", settings, got, want)
		}
	}
	for settings, want := range map[string]string{
		"":                                "no [pkglint] section",
		"[pkglint]\nlog_level = LOUD":     "rc:2: log_level",
		"[pkglint]\ndo_pub_checks = Tru":  "rc:2: do_pub_checks is True or False",
		"[pkglint]\na = 1\nA = 2":         "rc:3: a is also set in line 2",
		"[pkglint]\na = %(b)s\nb = %(a)s": "leads back to itself",
	} {
		if _, err := ReadConfig(write(t, "rc", settings)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %s", settings, err, want)
		}
	}
}

func TestEveryCheckIsInTheManual(t *testing.T) {
	manual, err := os.ReadFile("../../../docs/reference/pkglint.md")
	if err != nil {
		t.Fatal(err)
	}
	for _, c := range DefaultConfig().Checks() {
		if !strings.Contains(string(manual), "| `"+c.ID+"` |") {
			t.Errorf("docs/reference/pkglint.md lacks %s", c.ID)
		}
	}
}
