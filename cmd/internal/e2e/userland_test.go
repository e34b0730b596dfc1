package e2e

import (
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
)

// userlandTransforms are those with which oi-userland publishes, in its order.
const userlandTransforms = `license-changes variant-cleanup autopyc python perl defaults actuators devel docs locale
	python-3-soabi python-3-no-32bit libtool-drop ignore-libs ignore-gcc-usr-lib publish-cleanup`

// userlandMacros are an i386 build's. A component's Makefile gives its own COMPONENT_ values.
const userlandMacros = `MACH=i386 MACH32=i86 MACH64=amd64 i386_ONLY= i386_EXCL=# sparc_ONLY=# sparc_EXCL=
	BUILD_VERSION=5.11-2024.0.0.0 OS_VERSION=5.11 CONSOLIDATION=userland GNU_TRIPLET=x86_64-pc-solaris2.11
	USERLAND_GIT_REMOTE=remote USERLAND_GIT_BRANCH=branch USERLAND_GIT_REV=1 COMPONENT=component
	PYVER=3.9 PYV=39 PYTHON_3.9_ONLY= PYTHON_3.9_EXCL=# PYTHON_32_ONLY=# PY3_CPYTHON_NAMING= PY3_ABI3_NAMING=#
	PERLVER=5.38 PLV=538 PERL_ARCH=i86pc-solaris-thread-multi-64 HUMAN_VERSION=1.2.3 IPS_COMPONENT_VERSION=1.2.3`

func TestUserlandAgainstPkg5(t *testing.T) {
	root := os.Getenv("IPSMK_OI_USERLAND")
	if root == "" {
		t.Skip("needs IPSMK_OI_USERLAND, the absolute path of a checkout of OpenIndiana/oi-userland")
	}
	need(t, "pkgmogrify", "pkgfmt")
	var transforms []string
	for name := range strings.FieldsSeq(userlandTransforms) {
		transforms = append(transforms, filepath.Join(root, "transforms", name))
	}
	err := filepath.WalkDir(root, func(path string, _ fs.DirEntry, err error) error {
		if err != nil || filepath.Ext(path) != ".p5m" {
			return err
		}
		t.Run(filepath.Base(path), func(t *testing.T) {
			t.Parallel()
			dir := strings.TrimSuffix(filepath.Dir(path), "/manifests")
			for _, args := range [][]string{
				slices.Concat([]string{"mogrify", "-I", "includes"}, userlandDefines(dir), []string{path}, transforms),
				{"fmt", "-d", "-fv1", path},
				{"fmt", "-d", "-fv2", path},
			} {
				ours, theirs := try(t, dir, "ipsmk", args...), try(t, dir, "pkg"+args[0], args[1:]...)
				if ours.code != theirs.code || ours.stdout != theirs.stdout {
					t.Errorf("differs: %q", args)
				}
			}
		})
		return nil
	})
	if err != nil {
		t.Fatal(err)
	}
}

func userlandDefines(dir string) []string {
	var args []string
	for macro := range strings.FieldsSeq(userlandMacros) {
		args = append(args, "-D", macro)
	}
	makefile, _ := os.ReadFile(filepath.Join(dir, "Makefile")) // some manifests have none
	for _, m := range regexp.MustCompile(`(?m)^(COMPONENT_\w+)[ \t]*=[ \t]*([^$\\"\s][^$\\"\n]*)$`).FindAllSubmatch(makefile, -1) {
		args = append(args, "-D", string(m[1])+"="+strings.TrimSpace(string(m[2])))
	}
	return args
}
