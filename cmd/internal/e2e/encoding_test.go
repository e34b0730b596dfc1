package e2e

import (
	"strings"
	"testing"
)

func TestOtherCodePagesAreNotReadInSilence(t *testing.T) {
	t.Parallel()
	const koi8, cause = "\xe4\xd2\xc1\xca\xd7\xc5\xd2", "looks like another encoding"
	dir := t.TempDir()
	manifest := "# " + koi8 + "\nlink target=a path=b\n"
	writeFiles(t, dir, map[string]string{
		"p/pkginfo": "PKG=p\nVERSION=1\nNAME=" + koi8, "p/prototype": "# " + koi8 + "\ns none /" + koi8 + "=a", "m.p5m": manifest,
		"k.p5m": manifest + "set name=pkg.summary value=" + koi8,
	})
	for _, c := range []struct {
		args           string
		code, messages int
	}{
		{"convert p ipsdefs", 0, 2},
		{"build", 0, 5},
		{"fmt m.p5m", 1, 1},
		{"pkgsend -s k.p5p publish --fmri k@1 k.p5m", 0, 1},
	} {
		if r := try(t, dir, "ipsmk", strings.Fields(c.args)...); r.code != c.code || strings.Count(r.stderr, cause) != c.messages {
			t.Errorf("%s: %+v", c.args, r)
		}
	}
	if got := readFile(t, dir, "m.p5m"); got != manifest {
		t.Errorf("fmt left %q", got)
	}
}
