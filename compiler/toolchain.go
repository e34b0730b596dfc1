package compiler

import (
	"fmt"

	"gopkg.in/yaml.v3"
	"mvdan.cc/sh/v3/syntax"

	"github.com/ipsmk/ipsmk/compiler/internal/lazy"
	"github.com/ipsmk/ipsmk/compiler/internal/yamlfile"
)

// Toolchain is the cross toolchain that a tree's recipes build with. The zero
// value is the build machine's own. Its paths are absolute, or relative to the tree.
type Toolchain struct {
	// Host is the system that the programs are to run on, as configure's --host takes it.
	Host string
	// Sysroot is a folder with that system's headers and libraries.
	Sysroot string
	// Tools are the folders of compilers. Each one's bin, or else itself, comes first on PATH.
	Tools []string
	// Env is exported to every recipe.
	Env map[string]string
}

var hostTriplet = lazy.Regexp(`^\w[\w.]*(-[\w.]+)+$`)

func (t *Toolchain) read(r *yamlfile.Reader, section *yaml.Node) {
	for _, p := range r.Pairs(section) {
		switch p.Key.Value {
		case "host":
			t.Host = r.Text(p.Value, func(host string) error {
				if !hostTriplet().MatchString(host) {
					return fmt.Errorf("%.60q is not a system's name; write it like x86_64-pc-solaris2.11", host)
				}
				return nil
			})
		case "sysroot":
			t.Sysroot = r.Text(p.Value, nil)
		case "tools":
			t.Tools = r.List(p.Value, nil)
		case "env":
			t.Env = map[string]string{}
			for _, v := range r.Pairs(p.Value) {
				if !syntax.ValidName(v.Key.Value) {
					r.Errs.Addf(r.Pos(v.Key), "%.60q is not a variable's name; use letters, digits and _", v.Key.Value)
				}
				t.Env[v.Key.Value] = r.Text(v.Value, nil)
			}
		default:
			r.Errs.Addf(r.Pos(p.Key), "unknown key %q; the keys of toolchain are env, host, sysroot, tools", p.Key.Value)
		}
	}
}
