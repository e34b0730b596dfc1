package deps

import (
	"context"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/ipsmk/ipsmk/compiler"
	"github.com/ipsmk/ipsmk/compiler/internal/hostfs/hostfstest"
	"github.com/ipsmk/ipsmk/compiler/internal/payloadscan/elftest"
	"github.com/ipsmk/ipsmk/grammar/ips"
)

const file = "file owner=root group=bin mode=0755 path="

// newTree writes files, and lists each folder that has a fragment as a package.
func newTree(t testing.TB, files map[string]string) *compiler.Tree {
	t.Helper()
	dir := t.TempDir()
	write := func(name, text string) { hostfstest.Write(t, dir, map[string]string{name: text}) }
	var names []string
	for name, text := range files {
		write(name, text)
		if strings.HasSuffix(name, "/manifest_com") {
			names = append(names, filepath.Dir(name))
			write(filepath.Dir(name)+"/version.ips", "1.2")
		}
	}
	slices.Sort(names)
	write("ips.packagelist.ksh", strings.Join(names, "\n"))
	tree, err := compiler.Open(dir)
	if err != nil {
		t.Fatal(err)
	}
	return tree
}

func published(t *testing.T, manifests ...string) (all [][]*ips.Action) {
	for _, text := range manifests {
		actions, err := ips.ParseActions("reference", "set name=pkg.fmri value=pkg://os/"+text)
		if err != nil {
			t.Fatal(err)
		}
		all = append(all, actions)
	}
	return all
}

func service(name string, needs ...string) string {
	text := `<service_bundle><service name="` + name + `"><create_default_instance/>`
	for _, need := range needs {
		text += `<dependency grouping="require_all" type="service"><service_fmri value="` + need + `"/></dependency>`
	}
	return text + "</service></service_bundle>"
}

func object(o elftest.Object) string { return string(o.Bytes()) }

func TestResolution(t *testing.T) {
	const vendor = "usr/lib/python3.11/vendor-packages/"
	needsX := []string{"libx.so"}
	for _, c := range []struct {
		name      string
		app       string // the actions of the package app
		payload   string // that of its file
		reference []string
		tokens    map[string][]string
		want      string
	}{
		{
			name: "default path through the system's 64 link", app: file + "usr/bin/a", payload: object(elftest.Object{Is64: true, Needed: needsX}),
			reference: []string{"x32@1\nfile path=usr/lib/libx.so", "x64@1\nfile path=usr/lib/amd64/libx.so"}, want: "require x64",
		},
		{
			name: "the first of the run path", app: file + "opt/a/bin/a", payload: object(elftest.Object{Needed: needsX, RunPath: "/none:${ORIGIN}/../lib:/opt/b"}),
			reference: []string{"b@1\nfile path=opt/b/libx.so", "a@1\nfile path=opt/a/lib/libx.so", "sys@1\nfile path=lib/libx.so"}, want: "require a",
		},
		{
			name: "the other class is passed over", app: file + "a", payload: object(elftest.Object{Is64: true, SPARC: true, Needed: needsX, RunPath: "/l:/l/$ISALIST"}),
			reference: []string{"x32@1\nfile path=l/libx.so elfbits=32", "x64@1\nfile path=l/sparcv9/libx.so elfbits=64"}, want: "require x64",
		},
		{
			name: "each link on the way", app: file + "a", payload: object(elftest.Object{Needed: needsX, RunPath: "/opt/cur"}),
			reference: []string{"dir@1\nlink path=opt/cur target=/opt/v1/", "so@1\nlink path=opt/v1/libx.so target=../real/x", "x@1\nfile path=opt/real/x"},
			want:      "require dir; require so; require x",
		},
		{
			name: "kernel module", app: file + "platform/i86pc/kernel/drv/amd64/d", payload: object(elftest.Object{Is64: true, Needed: []string{"misc/mac", "drv/p"}}),
			reference: []string{"m32@1\nfile path=kernel/misc/mac", "m@1\nfile path=kernel/misc/amd64/mac", "p@1\nfile path=platform/i86pc/kernel/drv/amd64/p"},
			want:      "require m; require p",
		},
		{
			name: "platform", app: file + "a", payload: object(elftest.Object{Needed: needsX, RunPath: "/usr/platform/$PLATFORM/lib"}),
			reference: []string{"u@1\nfile path=usr/platform/sun4u/lib/libx.so", "v@1\nfile path=usr/platform/sun4v/lib/libx.so"},
			tokens:    map[string][]string{"PLATFORM": {"sun4v"}}, want: "require v",
		},
		{
			name: "a run path that multiplies", app: file + "a", reference: []string{"x@1\nfile path=libx.so"}, want: "require x",
			payload: object(elftest.Object{Needed: needsX, RunPath: "/:" + strings.Repeat("/$ISALIST", 40)}),
		},
		{name: "unknown token", app: file + "a", payload: object(elftest.Object{Needed: needsX, RunPath: "/$ODD"}), want: "unresolved: the run path has $ODD; give its value with --token ODD=VALUE"},
		{
			name: "off the run path", app: file + "a", payload: object(elftest.Object{Needed: needsX}), reference: []string{"x@1\nfile path=opt/libx.so"},
			want: "unresolved: it is not on the run path, though x delivers opt/libx.so; if it is found there, say so with pkg.depend.runpath",
		},
		{
			name: "pkg.depend.runpath", app: file + "a pkg.depend.runpath=opt:$PKGDEPEND_RUNPATH", payload: object(elftest.Object{Needed: []string{"libx.so", "libc.so"}}),
			reference: []string{"x@1\nfile path=opt/libx.so", "c@1\nfile path=lib/libc.so"}, want: "require c; require x",
		},
		{
			name: "bypass", app: file + "a pkg.depend.bypass-generate=libx.so pkg.depend.bypass-generate=usr/lib/liby.*",
			payload: object(elftest.Object{Needed: []string{"libx.so", "liby.so.1"}}), reference: []string{"x@1\nfile path=lib/libx.so"},
		},
		{
			name: "a bypassed name is an expression too", app: file + `a pkg.depend.bypass-generate=libx\.so pkg.depend.bypass-generate=libc++.so`,
			payload: object(elftest.Object{Needed: []string{"libx.so", "libc++.so"}}),
		},
		{
			name: "imports", app: file + "a", want: "require gi; require plugin; require py; require so; unresolved: no package delivers it",
			payload: "#!/usr/bin/python3\nimport os.path, sys, fast, missing\nfrom gi import plugin, Name\ntry:\n import extra\nexcept ImportError: pass\n",
			reference: []string{
				"py@1\nlink path=usr/bin/python3 target=python3.11\nfile path=usr/bin/python3.11\nfile path=usr/lib/python3.11/os.py",
				"gi@1\nfile path=" + vendor + "gi/__init__.py", "plugin@1\nfile path=" + vendor + "gi/plugin.py", "extra@1\nfile path=" + vendor + "extra.py",
				"so@1\nfile path=" + vendor + "fast.cpython-311-x86_64-pc-solaris2.so", "old@1\nfile path=usr/lib/python3.9/missing.py",
			},
		},
		{
			name: "a module, with no standard library in sight", app: file + vendor + "p/m.py", payload: "import os\nfrom . import n\n",
			reference: []string{"n@1\nfile path=" + vendor + "p/n.py"}, want: "require n",
		},
		{name: "its own", app: file + "a\nhardlink path=usr/bin/sh target=/a", payload: "#!/bin/sh\n", reference: []string{"sh@1\nfile path=usr/bin/sh"}},
		{name: "not executable", app: "file owner=root group=bin mode=0644 path=a", payload: "#!/bin/sh\n"},
		{name: "DOS script", app: file + "a", payload: "#!/bin/sh\r\n", want: "unresolved: the #! line ends in a carriage return, so the script cannot run"},
		{
			name: "env and mediated links", app: file + "a", payload: "#!/usr/bin/env py\n", reference: []string{
				"env@1\nfile path=usr/bin/env", "py2@1\nlink path=usr/bin/py target=py2 mediator=py mediator-version=2\nfile path=usr/bin/py2",
				"py3@1\nlink path=usr/bin/py target=py3 mediator=py mediator-version=3", "py3-bin@1\nfile path=usr/bin/py3",
			},
			want: "require env; require-any py2 py3; conditional py3-bin if py3",
		},
		{
			name: "overlay", app: "hardlink path=h target=etc/c", want: "require base",
			reference: []string{"site@1\nfile path=etc/c overlay=true", "base@1\nfile path=etc/c overlay=allow preserve=true"},
		},
		{
			name: "a provider for each variant", app: "hardlink path=h target=t",
			reference: []string{"g@1\nfile path=t variant.opensolaris.zone=global", "n@1\nset name=variant.opensolaris.zone value=nonglobal\nfile path=t"},
			want:      "require g variant.opensolaris.zone=global; require n variant.opensolaris.zone=nonglobal",
		},
		{
			name: "variants that make no difference", app: "hardlink path=h target=t", want: "require x",
			reference: []string{"x@1\nfile path=t variant.debug.os=true\nfile path=t variant.debug.os=false", "s@1\nfile path=t variant.arch=sparc"},
		},
		{
			name: "a variant of the file", app: "hardlink path=h target=t variant.debug.os=true", reference: []string{"x@1\nfile path=t"},
			want: "require x variant.debug.os=true",
		},
		{name: "loop of links", app: "hardlink path=h target=t", reference: []string{"x@1\nlink path=t target=u/../t"}, want: "unresolved: no package delivers it"},
		{
			name: "services", app: file + "lib/svc/manifest/a.xml", payload: service("a", "svc:/listed", "svc:/read:default", "svc:/a:default", "svc:/none"),
			reference: []string{"l@1\nset name=org.opensolaris.smf.fmri value=svc:/listed:one", "r@1\nfile path=var/svc/manifest/r.xml"},
			want:      "require l; require r; unresolved: no package defines it",
		},
	} {
		t.Run(c.name, func(t *testing.T) {
			tree := newTree(t, map[string]string{"app/manifest_com": strings.Replace(c.app, "file ", "file payload ", 1), "app/payload": c.payload})
			report, err := Analyze(t.Context(), tree, Options{
				Target: compiler.Target{Arch: []string{"i386"}}, Reference: published(t, c.reference...), Tokens: c.tokens,
				OpenReference: func(context.Context, ips.FMRI, *ips.Action) (io.ReadCloser, error) {
					return io.NopCloser(strings.NewReader(service("read"))), nil
				},
			})
			if err != nil || report.Packages[0].Errors != nil {
				t.Fatal(err, report.Packages[0].Errors)
			}
			var got []string
			for _, d := range report.Packages[0].Dependencies {
				words := slices.Concat([]string{d.Type}, d.On, d.Variants)
				if d.Predicate != "" {
					words = append(words, "if", d.Predicate)
				}
				got = append(got, strings.Join(words, " "))
			}
			for _, need := range report.Packages[0].Unresolved {
				got = append(got, "unresolved: "+need.Note)
			}
			if diff := cmp.Diff(c.want, strings.Join(got, "; ")); diff != "" {
				t.Error(diff)
			}
		})
	}
}

func TestKeepsTheLineEndsAndTheLastLine(t *testing.T) {
	tree := newTree(t, map[string]string{
		"a/manifest_com": "hardlink path=h target=t", "a/depend_com": "# mine\r\n# ends in \\", "b/manifest_com": file + "t", "b/t": "",
	})
	report, err := Analyze(t.Context(), tree, Options{})
	if err != nil || report.Packages[0].Write() != nil {
		t.Fatal(err)
	}
	text, _ := os.ReadFile(filepath.Join(tree.Dir, "a/depend_com"))
	actions, _ := ips.ParseActions("", strings.ReplaceAll(string(text), "\r\n", "\n"))
	if !strings.HasPrefix(string(text), "# mine\r\n# ends in \\\r\n") || len(actions) != 1 {
		t.Errorf("%q", text)
	}
}

func TestACommentStaysWithItsDependency(t *testing.T) {
	const own = "# Only z can read our logs.\ndepend type=require fmri=z\n"
	tree := newTree(t, map[string]string{
		"a/manifest_com": "hardlink path=h target=t", "a/depend_com": "# Licence\n\n" + own, "b/manifest_com": file + "t", "b/t": "",
	})
	report, err := Analyze(t.Context(), tree, Options{})
	if err != nil || report.Packages[0].Write() != nil {
		t.Fatal(err)
	}
	text, _ := os.ReadFile(filepath.Join(tree.Dir, "a/depend_com"))
	if !strings.HasPrefix(string(text), "# Licence\n\ndepend type=require fmri=pkg:/b") || !strings.HasSuffix(string(text), own) {
		t.Errorf("%q", text)
	}
}

// BenchmarkAnalyze shows how time grows with the number of packages.
func BenchmarkAnalyze(b *testing.B) {
	for _, n := range []int{500, 5000} {
		b.Run(fmt.Sprint(n), func(b *testing.B) {
			files := map[string]string{}
			for i := range n {
				lib := fmt.Sprintf("lib%d.so", i)
				files[fmt.Sprintf("p%d/manifest_com", i)] = "dir path=usr owner=root group=sys mode=0755\n" + file + "usr/lib/" + lib
				files[fmt.Sprintf("p%d/usr/lib/%s", i, lib)] = object(elftest.Object{Needed: []string{"lib0.so", fmt.Sprintf("lib%d.so", i/2), "libc.so"}})
			}
			tree := newTree(b, files)
			for b.Loop() {
				if _, err := Analyze(b.Context(), tree, Options{}); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}
