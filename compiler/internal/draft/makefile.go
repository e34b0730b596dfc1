package draft

import (
	"fmt"
	"strings"

	"github.com/ipsmk/ipsmk/compiler/internal/layout"
)

const makefile = "Makefile"

// makefileText keeps to what GNU, BSD and illumos make share. Its operands are
// the packages and tree to work on, and their manifests. The only text of the
// user's in it is a legal package name, which is plain to both make and sh.
const makefileText = `# make [ARCH=sparc]
# make install REPO=/path/to/repository [PROTO=/path/to/proto]

IPSMK = ipsmk
ARCH =
REPO =
PROTO =
BUILDFLAGS =
SENDFLAGS =

all: FRC
	@arch="$(ARCH)"; $(IPSMK) build $${arch:+--arch "$$arch"} $(BUILDFLAGS) %[1]s

install send: all
	@repo="$(REPO)" proto="$(PROTO)"; $(IPSMK) send $${repo:+-s "$$repo"} \
	    $${proto:+-d "$$proto"} $(SENDFLAGS) %[1]s

clean clobber: FRC
	rm -f %[2]s

FRC:
`

func treeMakefile() []byte { return fmt.Appendf(nil, makefileText, ".", "*/manifest.ips") }

func packageMakefile(name string) []byte {
	return fmt.Appendf(nil, makefileText, "-p "+name+" .."+strings.Repeat("/..", strings.Count(name, "/")), layout.Manifest)
}
