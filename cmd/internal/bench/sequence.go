package bench

import (
	"crypto/rand"
	"crypto/rsa"
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/pem"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"time"
)

// sequence times a whole build's packaging, through the links and with pkg5's tools.
func (b *bench) sequence() {
	const packages = 100
	links := b.fresh("links")
	b.time(b.ipsmk, "link", links)
	b.signingKey()
	ours := func(n int) cost { return b.median(func() cost { return b.packageAll(links, n) }) }
	small, large := ours(packages/10), ours(packages)
	var theirs cost
	if b.peer {
		theirs = b.packageAll("", packages)
	}
	b.growth("From generate to receive, for %d packages", packages, small, large, theirs)
}

// packageAll runs the tools in the folder tools, or on PATH for "". As in real builds, most run
// once for each package; resolve, merge, sign and receive run once for all.
func (b *bench) packageAll(tools string, packages int) (total cost) {
	work := b.fresh("sequence")
	at := func(name string) string { return filepath.Join(work, name) }
	// step runs a tool and, unless to is "", saves its output.
	step := func(to, tool string, args ...string) {
		var out strings.Builder
		total = total.plus(b.start(&out, filepath.Join(tools, tool), args...))
		if to != "" {
			b.write(to, out.String())
		}
	}
	var manifests []string
	for i := range packages {
		proto, rules := b.smallProduct(i)
		m := at(fmt.Sprint("p", i))
		step(m+".gen", "pkgsend", "generate", proto)
		step(m+".mog", "pkgmogrify", "-D", "ARCH=i386", rules, m+".gen")
		step("", "pkgfmt", m+".mog")
		step(m+".dep", "pkgdepend", "generate", "-md", proto, m+".mog")
		manifests = append(manifests, m+".dep")
	}
	step("", "pkgdepend", append([]string{"-R", b.emptyImage(), "resolve", "-S", "-m"}, manifests...)...)
	for _, repo := range []string{"built", "merged", "released"} {
		step("", "pkgrepo", "create", at(repo))
		step("", "pkgrepo", "add-publisher", "-s", at(repo), publisher)
	}
	for i, m := range manifests {
		proto, _ := b.smallProduct(i)
		step("", "pkglint", m+".res")
		step("", "pkgsend", "publish", "-s", at("built"), "-d", proto, m+".res")
	}
	b.check(os.CopyFS(at("debug"), os.DirFS(at("built"))))
	step("", "pkgmerge", "-d", at("merged"), "-s", "debug.bench=false,"+at("built"), "-s", "debug.bench=true,"+at("debug"))
	step("", "pkgsign", "-s", at("merged"), "-k", b.path("key.pem"), "-c", b.path("cert.pem"), "*")
	step("", "pkgrecv", "-s", at("merged"), "-d", at("released"), "*")
	if listed := strings.Count(b.output(b.ipsmk, "repo", "contents", "-s", at("released"), "*"), "\nsignature "); listed != packages {
		b.check(fmt.Errorf("the sequence released %d signed packages, not %d", listed, packages))
	}
	return total
}

// smallProduct returns a proto area of 20 files, with a script that needs the first product, and its pkgmogrify input.
func (b *bench) smallProduct(n int) (proto, rules string) {
	name := fmt.Sprint("product", n)
	proto, rules = b.path(name, "proto"), b.path(name, "rules")
	if !b.first(name) {
		return proto, rules
	}
	for i := range 19 {
		b.standIn(proto, fmt.Sprintf("opt/%s/share/data%d", name, i))
	}
	script := filepath.Join(proto, "opt", name, "run")
	b.write(script, "#!/opt/product0/run "+name+"\n")
	b.check(os.Chmod(script, 0o755))
	b.write(rules, `set name=pkg.fmri value=pkg://`+publisher+`/`+name+`@1.0,5.11-0.1
set name=pkg.summary value="A product"
set name=pkg.description value="One of many products."
set name=info.classification value=org.opensolaris.category.2008:Applications/Accessories
set name=variant.arch value=$(ARCH)
<transform dir path=opt$ -> drop>
<transform file path=.*/share/ -> default facet.doc true>
`)
	return proto, rules
}

// emptyImage returns an image for pkg5's pkgdepend, which needs one even with -S.
func (b *bench) emptyImage() string {
	if b.peer && b.first("empty-image") {
		b.time("pkg", "image-create", "-F", b.path("empty-image"))
	}
	return b.path("empty-image")
}

func (b *bench) signingKey() {
	key, err := rsa.GenerateKey(rand.Reader, 2048)
	if err != nil {
		b.check(err)
		return
	}
	c := &x509.Certificate{Subject: pkix.Name{CommonName: publisher}, NotBefore: time.Unix(0, 0), NotAfter: time.Now().Add(24 * time.Hour)}
	der, err := x509.CreateCertificate(rand.Reader, c, c, key.Public(), key)
	b.check(err)
	b.write(b.path("cert.pem"), string(pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: der})))
	b.write(b.path("key.pem"), string(pem.EncodeToMemory(&pem.Block{Type: "RSA PRIVATE KEY", Bytes: x509.MarshalPKCS1PrivateKey(key)})))
}
