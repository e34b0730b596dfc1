# make [ARCH=sparc]
# make install REPO=/path/to/repository [PROTO=/path/to/proto]

IPSMK = ipsmk
ARCH =
REPO =
PROTO =
BUILDFLAGS =
SENDFLAGS =

all: FRC
	@arch="$(ARCH)"; $(IPSMK) build $${arch:+--arch "$$arch"} $(BUILDFLAGS) .

install send: all
	@repo="$(REPO)" proto="$(PROTO)"; $(IPSMK) send $${repo:+-s "$$repo"} \
	    $${proto:+-d "$$proto"} $(SENDFLAGS) .

clean clobber: FRC
	rm -f */manifest.ips

FRC:
