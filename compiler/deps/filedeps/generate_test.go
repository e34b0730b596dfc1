package filedeps

import (
	"strings"
	"testing"

	"github.com/ipsmk/ipsmk/compiler/internal/hostfs/hostfstest"
	"github.com/ipsmk/ipsmk/compiler/internal/payloadscan/elftest"
	"github.com/ipsmk/ipsmk/grammar/ips"
)

func object(o elftest.Object) string { return string(o.Bytes()) }

func service(name, needs string) string {
	return `<!DOCTYPE service_bundle SYSTEM "/usr/share/lib/xml/dtd/service_bundle.dtd.1"><service_bundle><service name="` + name + `">
		<create_default_instance/><dependency grouping="require_all" type="service"><service_fmri value="` + needs + `"/></dependency>
		<dependency grouping="require_any" type="service"><service_fmri value="svc:/other"/></dependency></service></service_bundle>`
}

func TestGenerate(t *testing.T) {
	const at = "file payload owner=root group=bin mode=0755 path="
	libx := object(elftest.Object{Needed: []string{"libx.so"}})
	for _, c := range []struct {
		name, manifest, payload string
		opts                    GenerateOptions
		want                    string // without what all actions have, and then the errors
	}{
		{
			name: "run path", manifest: at + "opt/bin/a", opts: GenerateOptions{Tokens: map[string][]string{"ISALIST": {"i", "j"}}},
			payload: object(elftest.Object{Is64: true, Needed: []string{"libx.so"}, RunPath: "$ORIGIN/../lib/:/l/${ISALIST}"}),
			want:    "file=libx.so path=l/i path=l/j path=lib/64 path=opt/bin/../lib path=usr/lib/64 type=elf",
		},
		{
			name: "unknown token", manifest: at + "a", payload: object(elftest.Object{Needed: []string{"libx.so"}, RunPath: "/$ODD"}),
			want: "file=libx.so path=lib path=usr/lib type=elf\nm:1: the run path of a has /$ODD; give the token's value with -D ODD=VALUE",
		},
		{
			name: "kernel module", manifest: at + "kernel/drv/amd64/d", opts: GenerateOptions{Tokens: map[string][]string{"PLATFORM": {"pc"}}},
			payload: object(elftest.Object{Is64: true, Needed: []string{"misc/mac"}}),
			want:    "file=mac path=kernel/misc/amd64 path=platform/pc/kernel/misc/amd64 path=usr/kernel/misc/amd64 type=elf",
		},
		{name: "-k", manifest: at + "a", payload: libx, opts: GenerateOptions{RunPath: []string{"k"}}, want: "file=libx.so path=k type=elf"},
		{
			name: "runpath wins", manifest: "set name=pkg.depend.runpath value=r:$PKGDEPEND_RUNPATH\n" + at + "a", payload: libx,
			opts: GenerateOptions{RunPath: []string{"k"}}, want: "file=libx.so path=lib path=r path=usr/lib type=elf",
		},
		{
			name: "bypass of one path", manifest: at + "a pkg.depend.bypass-generate=lib/libx.so", payload: libx,
			want: "fullpath=usr/lib/libx.so type=elf\nset name=bypassed value=lib/libx.so",
		},
		{name: "bypass of all", manifest: at + "a pkg.depend.bypass-generate=.*", payload: "\x7fELF", want: "set name=bypassed value=a:.*"},
		{name: "off the run path", manifest: at + "opt/libx.so", payload: libx, want: "file=libx.so path=lib path=usr/lib severity=warning type=elf"},
		{name: "its own, through a link", manifest: at + "opt/x\nlink path=usr/lib/libx.so target=/opt/x", payload: libx},
		{
			name: "its own for one variant", manifest: abc + at + "f variant.v=a\nhardlink path=h target=f",
			want: "file=f path=\"\" type=hardlink variant.v=b\nfile=f path=\"\" type=hardlink variant.v=c",
		},
		{name: "-I", manifest: at + "d/f\nhardlink path=h target=d/f", opts: GenerateOptions{KeepInternal: true}, want: "file=f path=d type=hardlink"},
		{name: "script", manifest: at + "a", payload: "#! /bin/sh -e\n", want: "file=sh path=usr/bin type=script"},
		{
			name: "imports", manifest: at + "a pkg.depend.runpath=v", payload: "#!/usr/bin/python2.7\nimport sys, p.m\nfrom p.m import x\n",
			want: "file=64/m.so file=64/mmodule.so file=m.py file=m.pyc file=m.pyo file=m.so file=m/__init__.py file=mmodule.so path=v/p type=python\n" +
				"file=p/__init__.py path=v type=python\nfile=python2.7 path=usr/bin type=script",
		},
		{
			name: "no version of Python", manifest: at + "a", payload: "#!/usr/bin/env python3\nimport os\n",
			want: "file=env path=usr/bin type=script\nm:1: neither the #! line of a nor its path tells its version of Python; " +
				"write a line such as #!/usr/bin/python3.11, or add pkg.depend.bypass-generate=.*",
		},
		{
			name: "services", manifest: at + "lib/svc/manifest/a.xml", payload: service("a", "svc:/b"),
			want: "file=b.xml path=var/svc/manifest type=smf_manifest\nset name=org.opensolaris.smf.fmri value=svc:/a value=svc:/a:default",
		},
	} {
		c.opts.Proto = []string{t.TempDir(), t.TempDir()}
		hostfstest.Write(t, c.opts.Proto[1], map[string]string{"payload": c.payload, "var/svc/manifest/b.xml": service("b", "svc:/c")})
		r, err := Generate(t.Context(), parse(t, "m", c.manifest).Actions, c.opts)
		if err != nil {
			t.Fatal(err)
		}
		for _, a := range r.Actions {
			a.Delete(reasonAttr)
		}
		got := strings.NewReplacer("depend fmri=__TBD ", "", " type=require", "", debugPrefix+".", "").Replace(string(ips.Text(r.Actions)))
		if err := r.Errors.Err(); err != nil {
			got += err.Error()
		}
		if strings.TrimSpace(got) != c.want {
			t.Errorf("%s:\n got %s\nwant %s", c.name, got, c.want)
		}
	}
}
