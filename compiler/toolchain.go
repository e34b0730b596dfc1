package compiler

import (
	"fmt"

	"github.com/ipsmk/ipsmk/compiler/internal/lazy"
)

// Toolchain is the cross toolchain that a tree's recipes build with. The zero
// value is the build machine's own. Its paths are absolute, or relative to the tree.
type Toolchain struct {
	// Host is the system that the programs are to run on, as configure's --host takes it.
	Host string `yaml:"host"`
	// Sysroot is a folder with that system's headers and libraries.
	Sysroot string `yaml:"sysroot"`
	// Tools are the folders of compilers. Each one's bin, or else itself, comes first on PATH.
	Tools []string `yaml:"tools"`
	// Env is exported to every recipe.
	Env map[string]string `yaml:"env"`
}

var hostTriplet = lazy.Regexp(`^\w[\w.]*(-[\w.]+)+$`)

func checkHost(host string) error {
	if !hostTriplet().MatchString(host) {
		return fmt.Errorf("%.60q is not a system's name; write it like x86_64-pc-solaris2.11", host)
	}
	return nil
}
