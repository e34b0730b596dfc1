package outdated_test

import (
	"context"
	"fmt"
	"log"
	"net/http"
	"net/http/httptest"
	"os"
	"testing/fstest"

	"github.com/ipsmk/ipsmk/compiler"
	"github.com/ipsmk/ipsmk/compiler/outdated"
)

func ExampleCheck() {
	project := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		fmt.Fprint(w, "Releases: hello-1.9, hello-1.10")
	}))
	defer project.Close()

	dir, err := os.MkdirTemp("", "ipsdefs")
	if err != nil {
		log.Fatal(err)
	}
	defer os.RemoveAll(dir)
	err = os.CopyFS(dir, fstest.MapFS{
		"ips.packagelist.ksh": {Data: []byte("hello")},
		"hello/version.ips":   {Data: []byte("1.9")},
		"hello/recipe.yaml":   {Data: []byte("format: 1\ncheck: {url: '" + project.URL + `', regex: 'hello-([\d.]+)'}`)},
	})
	if err != nil {
		log.Fatal(err)
	}

	tree, err := compiler.Open(dir)
	if err != nil {
		log.Fatal(err)
	}
	for _, r := range outdated.Check(context.Background(), tree, tree.Packages, outdated.Options{}) {
		fmt.Println(r.Package, r.Version, "is", r.Status+":", r.Newest, "is out")
	}
	// Output: hello 1.9 is outdated: 1.10 is out
}
