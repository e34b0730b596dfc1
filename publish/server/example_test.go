package server_test

import (
	"context"
	"fmt"
	"log"
	"net/http"
	"net/http/httptest"
	"os"

	"github.com/ipsmk/ipsmk/publish/server"
)

func Example() {
	dir, _ := os.MkdirTemp("", "repo")
	defer os.RemoveAll(dir)
	depot, err := server.New(context.Background(), dir, server.Options{Writable: true, Publisher: "acme"})
	if err != nil {
		log.Fatal(err)
	}
	defer depot.Close()

	// Any net/http server can serve it, at any path.
	web := httptest.NewServer(http.StripPrefix("/ips", depot))
	defer web.Close()
	resp, err := http.Get(web.URL + "/ips/acme/catalog/1/catalog.attrs")
	if err != nil {
		log.Fatal(err)
	}
	defer resp.Body.Close()
	fmt.Println(resp.Status)
	// Output: 200 OK
}
