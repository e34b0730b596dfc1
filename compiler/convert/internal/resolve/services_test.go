package resolve

import (
	"testing"

	"github.com/ipsmk/ipsmk/compiler/internal/draft"
	"github.com/ipsmk/ipsmk/grammar/ips"
)

func TestSiteManifestsTakeFreePaths(t *testing.T) {
	p := &pkg{Package: &draft.Package{Name: "acme"}}
	delivered := map[string]*ips.Action{"/lib/svc/manifest/site/acme-srv.xml": ips.NewAction(ips.File)}
	made := map[string]bool{}
	for _, want := range []string{"lib/svc/manifest/site/acme-srv_.xml", "lib/svc/manifest/site/acme-srv__.xml"} {
		if got := p.siteManifest("srv.xml", delivered, made).Key(); got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}
