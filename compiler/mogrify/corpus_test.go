package mogrify_test

import (
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"io"
	"path/filepath"
	"testing"

	"github.com/ipsmk/ipsmk/compiler/mogrify"
	"github.com/ipsmk/ipsmk/grammar/ips"
	"github.com/ipsmk/ipsmk/grammar/source"
)

const sunCorpus = "../../../shared/corpus/on-2010/sun-ips"

// checkDigest compares what write gives for all of Sun's manifests, in the order
// of their names, with the SHA-256 of what pkg5's tool printed for them.
func checkDigest(t *testing.T, want string, write func(w io.Writer, path string) error) {
	t.Helper()
	paths, _ := filepath.Glob(sunCorpus + "/manifests/*")
	if len(paths) == 0 {
		t.Skipf("needs the reference material %s", sunCorpus)
	}
	sum := sha256.New()
	for _, path := range paths {
		if err := write(sum, path); err != nil {
			t.Error(err)
		}
	}
	if got := hex.EncodeToString(sum.Sum(nil)); got != want {
		t.Errorf("the output for %d manifests has the digest %s, and pkg5's has %s", len(paths), got, want)
	}
}

func TestSunsManifestsMogrifyAsInPkg5(t *testing.T) {
	for _, c := range []struct{ arch, arch32, arch64, digest string }{
		{"i386", "i86", "amd64", "a968044fe5350781024d6dbfb5231e985e12591ff0f72ac5f2f68d9c96a42d88"},
		{"sparc", "sparcv7", "sparcv9", "a46cc9db1b6eb60a90fb085454b3205ff3230ecdd02e7c3be3a654fe21369575"},
	} {
		opts := mogrify.Options{Include: []string{sunCorpus + "/transforms"}, Macros: map[string]string{
			"ARCH": c.arch, "ARCH32": c.arch32, "ARCH64": c.arch64, "i386_ONLY": "#", "sparc_ONLY": "#",
			"PKGVERS": "0.5.11,5.11-0.136", "PKGVERS_BUILTON": "5.11", "PKGVERS_BRANCH": "0.136",
			"OPEN_BUILD": "", "USE_INTERNAL_CRYPTO": "#",
		}}
		opts.Macros[c.arch+"_ONLY"] = ""
		checkDigest(t, c.digest, func(w io.Writer, path string) error {
			result, err := mogrify.Run(t.Context(), []string{path, "publish", "restart_fmri", "defaults", "extract_metadata"}, opts)
			if exit, ok := errors.AsType[*mogrify.Exit](err); ok && exit.Code == 0 {
				return nil
			} else if err != nil {
				return err
			}
			for _, line := range result.Printed {
				fmt.Fprintln(w, line)
			}
			_, err = w.Write(result.Manifest)
			return err
		})
	}
}

func TestSunsManifestsFormatAsInPkg5(t *testing.T) {
	for style, digest := range map[ips.Style]string{
		{V1: true}: "39833b04db2ccc63b4bd5a23fac2184a7c18af008b8f7c36abda69de19b46aac",
		{}:         "aa9a469b46a9f51d26552ee28acb0f09824940b6945363a621c93d01f9059f8a",
	} {
		checkDigest(t, digest, func(w io.Writer, path string) error {
			text, err := source.ReadFile(path)
			formatted, _ := ips.Format(path, text, style)
			fmt.Fprint(w, formatted)
			return err
		})
	}
}
