package payloadscan

import (
	"bytes"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/ipsmk/ipsmk/compiler/internal/payloadscan/elftest"
)

func TestELFOfEveryShape(t *testing.T) {
	for shape := range 8 {
		o := elftest.Object{
			Is64: shape&1 != 0, SPARC: shape&2 != 0, Stripped: shape&4 != 0,
			Needed: []string{"liba.so.1", "libb.so.2", "liba.so.1"}, RunPath: "$ORIGIN/../lib::/opt/x", Filtee: "libf.so:libg.so",
		}
		p, err := ReadProgram(bytes.NewReader(o.Bytes()))
		if err != nil {
			t.Fatalf("%+v: %v", o, err)
		}
		want := &ELF{
			Bits: 32 << (shape & 1), Machine: p.ELF.Machine, Solaris: true,
			Needed: []string{"liba.so.1", "libb.so.2", "libf.so", "libg.so"}, RunPath: []string{"$ORIGIN/../lib", "/opt/x"},
		}
		if diff := cmp.Diff(want, p.ELF); diff != "" {
			t.Errorf("%+v: %s", o, diff)
		}
	}
}

func TestDamagedELF(t *testing.T) {
	whole := elftest.Object{Needed: []string{"liba.so"}}.Bytes()
	many := make([]string, MaxDynamicSection/8)
	for i := range many {
		many[i] = "x"
	}
	for want, data := range map[string][]byte{
		"damaged ELF file":  whole[:len(whole)-30],
		"has no end":        elftest.Object{RunPath: strings.Repeat("x", MaxDynamicString)}.Bytes(),
		"larger than 1 MiB": elftest.Object{Needed: many}.Bytes(),
	} {
		if _, err := ReadProgram(bytes.NewReader(data)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestScripts(t *testing.T) {
	for text, want := range map[string]*Script{
		"#!/bin/sh":                               {Interpreter: "/bin/sh"},
		"#! \t/usr/bin/perl -w\nprint":            {Interpreter: "/usr/bin/perl"},
		"#!/bin/sh\r\n":                           {Interpreter: "/bin/sh\r"},
		"#!/usr/bin/env -S -u A B=1 python3 -u\n": {Interpreter: "/usr/bin/env", Command: "python3", IsPython: true},
		"#!\n/bin/sh":                             nil,
		"#!" + strings.Repeat(" ", MaxInterpreterLine) + "/bin/sh": nil,
		"# no\n": nil,
		"":       nil,
	} {
		p, err := ReadProgram(strings.NewReader(text))
		if diff := cmp.Diff(want, p.Script); err != nil || diff != "" {
			t.Errorf("%q: %v %s", text, err, diff)
		}
	}
}

const manifest = `<?xml version="1.0" encoding="ISO-8859-1"?>
<!DOCTYPE service_bundle SYSTEM "/usr/share/lib/xml/dtd/service_bundle.dtd.1">
<service_bundle type="manifest" name="caf` + "\xe9" + `">
 <service name="site/web" type="service" version="1">
  <create_default_instance enabled="false"/>
  <dependency name="a" grouping="require_all" type="service">
   <service_fmri value="svc:/site/db:main"/><service_fmri value="svc://localhost/site/log"/>
  </dependency>
  <dependency name="b" grouping="optional_all" type="service"><service_fmri value="svc:/site/no"/></dependency>
  <dependency name="c" grouping="require_all" type="path"><service_fmri value="file://localhost/etc/x"/></dependency>
  <dependency name="d" grouping="require_all" type="service" delete="true"><service_fmri value="svc:/site/no"/></dependency>
  <dependent name="e" grouping="require_all"><service_fmri value="svc:/site/no"/></dependent>
  <instance name="tls">
   <dependency name="f" grouping="require_any" type="service">
    <service_fmri value="svc:/site/k1"/><service_fmri value="svc:/site/k2"/>
   </dependency>
  </instance>
 </service>
</service_bundle>`

func TestServices(t *testing.T) {
	got, err := ReadServices("web.xml", strings.NewReader(manifest))
	want := &Services{
		Defines:    []string{"svc:/site/web", "svc:/site/web:tls", "svc:/site/web:default"},
		Required:   []string{"svc:/site/db:main", "svc:/site/log", "svc:/site/db:main", "svc:/site/log"},
		HasDoctype: true,
		Needs:      [][]string{{"svc:/site/db:main"}, {"svc:/site/log"}, {"svc:/site/k1", "svc:/site/k2"}},
	}
	if diff := cmp.Diff(want, got); err != nil || diff != "" {
		t.Error(err, diff)
	}
	for _, bad := range []string{"", "text", "<html/>", manifest[:400]} {
		if _, err := ReadServices("x.xml", strings.NewReader(bad)); err == nil {
			t.Errorf("%q was read", bad)
		}
	}
}

func FuzzPayload(f *testing.F) {
	f.Add(elftest.Object{Needed: []string{"a"}, RunPath: "/b"}.Bytes())
	f.Add(elftest.Object{Is64: true, SPARC: true, Stripped: true, Needed: []string{"a"}}.Bytes())
	f.Add([]byte("#!/usr/bin/env -u"))
	f.Add([]byte(manifest))
	f.Fuzz(func(t *testing.T, data []byte) {
		if p, err := ReadProgram(bytes.NewReader(data)); err != nil && (p.ELF != nil || p.Script != nil) {
			t.Errorf("both %+v and %v", p, err)
		}
		if s, err := ReadServices("x", bytes.NewReader(data)); (s == nil) == (err == nil) {
			t.Errorf("%+v and %v", s, err)
		}
	})
}
