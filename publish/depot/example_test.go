package depot_test

import (
	"context"
	"fmt"
	"log"
	"net/http/httptest"
	"os"

	"github.com/ipsmk/ipsmk/grammar/ips"
	"github.com/ipsmk/ipsmk/publish"
	"github.com/ipsmk/ipsmk/publish/depot"
	"github.com/ipsmk/ipsmk/publish/server"
)

func Example() {
	ctx := context.Background()
	dir, _ := os.MkdirTemp("", "repo")
	defer os.RemoveAll(dir)
	handler, err := server.New(ctx, dir, server.Options{Writable: true, Publisher: "acme"})
	if err != nil {
		log.Fatal(err)
	}
	web := httptest.NewServer(handler)
	defer web.Close()

	d, err := depot.New(web.URL, depot.Options{})
	if err != nil {
		log.Fatal(err)
	}
	defer d.Close()
	results, err := publish.Send(ctx, d, []publish.Package{{
		FMRI:    ips.FMRI{Name: "hello", Version: ips.Version{Release: "1.0"}},
		Actions: []*ips.Action{ips.NewAction(ips.File, "path", "etc/motd", "owner", "root", "group", "sys", "mode", "0644")},
		Find:    func(*ips.Action) (publish.Payload, error) { return publish.Bytes([]byte("hello\n")), nil },
	}}, publish.Options{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(results[0].FMRI.Publisher, results[0].FMRI.Name, results[0].Status)
	// Output: acme hello published
}
