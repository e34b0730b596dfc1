package depot_test

import (
	"net/http"
	"strings"
	"testing"

	"github.com/ipsmk/ipsmk/publish"
	"github.com/ipsmk/ipsmk/publish/location"
	"github.com/ipsmk/ipsmk/publish/repo"
	"github.com/ipsmk/ipsmk/publish/server"
)

func TestALostCatalogIsNotAnEmptyOne(t *testing.T) {
	export := mode{hidden: `status 0\n|file 0.*\n`}
	for name, c := range map[string]struct {
		mode       mode
		lost, want string
	}{
		"a depot's part":     {serve, "catalog.base.C", "has lost its catalog.base.C"},
		"an export's part":   {export, "catalog.base.C", "has lost its catalog.base.C"},
		"an export's folder": {export, "catalog/1/", "has lost its catalog.attrs"},
	} {
		t.Run(name, func(t *testing.T) {
			g := newRig(t, c.mode, server.Options{})
			sendToFolder(t, g.dir)
			g.setTamper(func(w http.ResponseWriter, r *http.Request, _ http.Handler) bool {
				isLost := strings.Contains(r.URL.Path, c.lost)
				if isLost {
					http.NotFound(w, r)
				}
				return isLost
			})
			_, err := g.Packages(t.Context())
			wantError(t, err, c.want)
		})
	}
}

func sendToFolder(t *testing.T, dir string) {
	t.Helper()
	to, err := location.Open(dir, location.Options{Repo: repo.Options{Create: true}})
	must(t, err)
	must(t, send(t, to, newPackage(t, "pkg://acme/a@1", small), publish.Options{}).Err)
	must(t, to.Close())
}
